/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/harmonic/model.h"

#include "dsp/config.h"

/* Chosen. Unless the window is set, min-frequency is stretched into this range.
 */
#define LOWEST_MINIMUM 38.0
#define HIGHEST_MINIMUM 300.0

/* The networks are fitted by training/pitch/. The rest is chosen: the
 * spans of the fit and the bias on the labelled recordings of docs/pitch.md. */
static const SmPitchModel solo = {
  .windows = { 192, 384, 768 },
  .fft_size = 1024,
  .n_proposals = 8,
  .n_candidates = 4,
  .least_salience = 0.45f,
  .valley_weight = 0.5f,
  .most_change = 0.06f,
  .clean_fit = 256,
  .noisy_fit = 448,
  .steady_below = 250,
  .logit_bias = 0.3f,
  .past = { 1, 2, 3, 4, 6, 9, 13, 18 },
  .future = { 1, 2, 3, 4, 5, 6, 7, 8 },
  .lookahead_ms = 100,
  .frame_weights = &sm_pitch_solo_frame_weights,
  .context_weights = &sm_pitch_solo_context_weights,
};

static const SmPitchModel ensemble = {
  .windows = { 320, 640, 1408 },
  .fft_size = 2048,
  .n_proposals = 28,
  .n_candidates = 12,
  .least_salience = 0.15f,
  .valley_weight = 0.15f,
  .most_change = 0.04f,
  .clean_fit = 480,
  .noisy_fit = 640,
  .steady_below = SM_NOMINAL_BAND,
  .logit_bias = -0.4f,
  .past = { 1, 2, 4, 6, 9, 13, 19, 28 },
  .future = { 1, 2, 4, 6, 9, 13, 19, 28 },
  .lookahead_ms = 350,
  .frame_weights = &sm_pitch_ensemble_frame_weights,
  .context_weights = &sm_pitch_ensemble_context_weights,
};

const SmPitchModel *
sm_pitch_model_get (const SmPitchConfig *config)
{
  return config->voices > 1 ? &ensemble : &solo;
}

double
sm_pitch_model_get_stretch (const SmPitchConfig *config)
{
  double lowest = config->analysis.min_frequency;
  int nominal = sm_pitch_model_get (config)->windows[SM_LONG];

  if (config->analysis.window_ms > 0)
    return config->analysis.window_ms / 1000 * SM_NOMINAL_RATE / nominal;
  return CLAMP (lowest, LOWEST_MINIMUM, HIGHEST_MINIMUM) / lowest;
}

double
sm_pitch_model_get_step (const SmPitchConfig *config)
{
  int rate = config->analysis.rate;

  return sm_ms_to_samples (config->analysis.hop_ms, rate) /
      (rate * sm_pitch_model_get_stretch (config));
}
