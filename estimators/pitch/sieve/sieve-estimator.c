/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=sieve as a frame estimator. The paper has no rule for when a voice
 * sounds, and no slope. Here the score and the voice's share of the frame give
 * its logit, and its f0 is refined on what the other voices leave. */
#include "dsp/config.h"
#include "dsp/periodogram.h"
#include "dsp/resampler.h"
#include "dsp/sample-kernels.h"
#include "pitch/harmonic/f0-refine.h"
#include "pitch/methods.h"
#include "pitch/onset.h"
#include "pitch/sieve/sieve.h"

/* Chosen: the frames that are sieved, unless the range needs more. */
#define USUAL_RATE 16000.0
#define USUAL_WINDOW_MS 32.0
#define USUAL_PERIODS 3.1
#define MARGIN 16

/* Chosen. In dB: where the logit is 0. */
#define VOWEL_SCORE (-2.0f)
#define CHORUS_SCORE (-3.5f)
#define LEAST_SHARE (-13.0f)
#define LEAKAGE_DEPTH 55.0f

typedef struct {
  SmFrameEstimator estimator;
  SmSieveConfig config;
  SmResampler *resampler;
  SmSieve *sieve;
  SmF0Refiner *refiner;
  float *alone;                /* one voice and the residual, between margins */
  SmPeriodogram *early, *late; /* of the frame's two ends, for onsets */
} SieveEstimator;

static const float *
measure_levels (SmPeriodogram *periodogram, const float *centre)
{
  float *levels = sm_periodogram_measure (periodogram, centre);

  for (int k = 0; k < periodogram->n_bins; k++)
    levels[k] = sm_power_to_db (levels[k] + 1e-30f);
  return levels;
}

/* This estimator has no memory, so both spectra come from the one frame. */
static SmSpectrumPair
compare_ends (SieveEstimator *self, const float *frame)
{
  const int half = self->early->length / 2;
  const int lag = self->config.length - self->early->length;

  return (SmSpectrumPair){ measure_levels (self->early, frame + half),
    measure_levels (self->late, frame + half + lag), self->early->n_bins,
    (float) (self->config.rate / self->early->size),
    (float) (lag / self->config.rate) };
}

static SmCandidate
describe (SieveEstimator *self, const SmSieveVoice *voice, float frame_level,
    const SmSpectrumPair *ends)
{
  const float *residual = sm_sieve_get_residual (self->sieve);
  const SmSieveConfig *config = &self->config;
  SmCandidate candidate = {
    .frequency = (float) voice->frequency,
    .harmonicity = (float) voice->score,
    .level = sm_measure_level (voice->waveform, config->length),
  };
  float even = config->voices > 1 ? CHORUS_SCORE : VOWEL_SCORE;
  float logit = sm_minf (3 * (candidate.harmonicity - even),
      candidate.level - frame_level - LEAST_SHARE);

  for (int n = 0; n < config->length; n++)
    self->alone[MARGIN + n] = residual[n] + voice->waveform[n];
  sm_f0_refine (self->refiner, self->alone + MARGIN + config->length / 2,
      0.75f * (float) config->length, NULL, &candidate);
  candidate.frequency = sm_clampf (candidate.frequency,
      (float) config->min_frequency, (float) config->max_frequency);
  candidate.octave = sm_log2f (candidate.frequency);
  candidate.logit = sm_maxf (logit, SM_LEAST_LOGIT);
  candidate.total_level = candidate.level;
  candidate.onset_strength = sm_onset_measure (ends, &candidate);
  return candidate;
}

static void
measure (SmFrameEstimator *estimator, const float *centre, void *measurement)
{
  SieveEstimator *self = (SieveEstimator *) estimator;
  SmCandidates *out = measurement;
  int length = self->config.length;
  const float *frame =
      sm_resampler_advance (self->resampler, centre) - length / 2;

  out->count = 0;
  out->level = sm_measure_level (frame, length);
  if (out->level < sm_measure_level (centre - estimator->half_span / 2,
                       estimator->half_span) -
          LEAKAGE_DEPTH)
    return;

  const SmSieveVoice *voices = sm_sieve_run (self->sieve, frame);
  const SmSpectrumPair ends = compare_ends (self, frame);
  for (int v = 0; v < self->config.voices; v++)
    if (voices[v].frequency > 0)
      out->all[out->count++] = describe (self, &voices[v], out->level, &ends);
}

static void
reset (SmFrameEstimator *estimator)
{
  sm_resampler_reset (((SieveEstimator *) estimator)->resampler);
}

static void
free_sieve_estimator (SmFrameEstimator *estimator)
{
  SieveEstimator *self = (SieveEstimator *) estimator;

  sm_resampler_free (self->resampler);
  sm_sieve_free (self->sieve);
  sm_f0_refiner_free (self->refiner);
  sm_periodogram_free (self->early);
  sm_periodogram_free (self->late);
  g_free (self->alone);
  g_free (self);
}

SmFrameEstimator *
sm_sieve_estimator_new (const SmPitchConfig *config, GError **error)
{
  const SmAnalysisConfig *analysis = &config->analysis;
  double rate =
      MIN (analysis->rate, MAX (USUAL_RATE, 2.5 * analysis->max_frequency));
  double ms = analysis->window_ms > 0
      ? analysis->window_ms
      : MAX (USUAL_WINDOW_MS, 1000 * USUAL_PERIODS / analysis->min_frequency);
  int length = sm_ms_to_samples (ms, (int) rate);

  if (length > SM_MAX_SIEVE_LENGTH) {
    g_set_error (error, SM_ERROR, SM_ERROR_CONFIG,
        "A window of %g ms is too long for method=sieve with max-frequency=%g: "
        "set window-ms to at most %g, or narrow the range of frequencies",
        ms, analysis->max_frequency, floor (1000 * SM_MAX_SIEVE_LENGTH / rate));
    return NULL;
  }

  SieveEstimator *self = g_new0 (SieveEstimator, 1);
  self->config = (SmSieveConfig){
    .rate = rate,
    .length = length,
    .harmonics = config->sieve_harmonics,
    .voices = config->voices,
    .min_frequency = analysis->min_frequency,
    .max_frequency = analysis->max_frequency,
    .least_bin = 2,
    .octave_guard = SM_SIEVE_OCTAVE_GUARD,
    .rounds = config->voices > 1,
    .centred = true,
  };
  self->resampler = sm_resampler_new (analysis->rate / rate, length / 2,
      sm_ms_to_samples (analysis->hop_ms, analysis->rate));
  self->sieve = sm_sieve_new (&self->config);
  self->refiner = sm_f0_refiner_new (rate, length);
  self->alone = g_new0 (float, length + 2 * MARGIN);

  const int part = MAX (length - (int) (SM_ONSET_LAG * rate), 2 * length / 3);
  const int size = 2 << g_bit_storage (part);
  self->early = sm_periodogram_new (&sm_window_hann, part, size);
  self->late = sm_periodogram_new (&sm_window_hann, part, size);
  self->estimator = (SmFrameEstimator){
    .measure = measure,
    .reset = reset,
    .free = free_sieve_estimator,
    .half_span = sm_resampler_get_half_span (self->resampler),
    .measurement_size = sizeof (SmCandidates),
    .reset_period = 1,
  };
  return &self->estimator;
}
