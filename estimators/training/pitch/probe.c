/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lets probe.py see the networks' inputs, as the library computes them. Each
 * function writes a row of features, a frame number and a frequency for each
 * candidate of every `every`th frame, and returns the number of rows.
 * `samples` is at the nominal rate, with a second of zeros on either side. */
#include "pitch/harmonic/context-features.h"
#include "pitch/harmonic/frame-features.h"
#include "pitch/harmonic/noise-floor.h"
#include "pitch/harmonic/spectra.h"
#include "pitch/methods.h"

#define HOP 80

typedef struct {
  const float *samples;
  float *features, *frequencies;
  int *frames;
  int n_frames, every, voices;
  double min_frequency, max_frequency;
} Job;

const int probe_frame_size = SM_FRAME_FEATURES_SIZE;
const int probe_context_size = SM_CONTEXT_FEATURES_SIZE;
const int probe_max_candidates = SM_MAX_PROPOSALS;

int probe_frame (const Job *job);
int probe_context (const Job *job);

static SmPitchConfig
configure (const Job *job)
{
  SmPitchConfig config;

  sm_pitch_config_init (&config);
  config.voices = job->voices;
  config.analysis.rate = SM_NOMINAL_RATE;
  config.analysis.min_frequency = job->min_frequency;
  config.analysis.max_frequency = job->max_frequency;
  config.analysis.window_ms =
      1000.0 * sm_pitch_model_get (&config)->windows[SM_LONG] / SM_NOMINAL_RATE;
  return config;
}

static const float *
get_centre (const Job *job, int frame)
{
  return job->samples + SM_NOMINAL_RATE + (ptrdiff_t) frame * HOP;
}

int
probe_frame (const Job *job)
{
  SmPitchConfig config = configure (job);
  SmSpectraShape shape = sm_spectra_choose_shape (&config);
  SmPitchStft *stft = sm_pitch_stft_new (&shape, &config.analysis);
  SmPitchNoiseFloor *noise_floor = sm_pitch_noise_floor_new (&shape);
  SmSalience *salience =
      sm_salience_new (&shape, job->min_frequency, job->max_frequency);
  SmProposal proposals[SM_MAX_PROPOSALS];
  SmCandidate candidates[SM_MAX_PROPOSALS];
  g_autofree float *arrays = g_new0 (float, sm_spectra_count_floats (&shape));
  SmSpectra spectra;
  int row = 0;

  sm_spectra_init (&spectra, &shape, arrays);
  for (int frame = 0; frame < job->n_frames; frame++) {
    sm_pitch_stft_advance (stft, get_centre (job, frame), &spectra);
    sm_pitch_noise_floor_advance (noise_floor, &spectra);
    if (!spectra.audible || frame % job->every)
      continue;
    int count = sm_salience_propose (salience, &spectra, proposals);
    sm_frame_features_compute (&spectra, proposals, count,
        job->features + (ptrdiff_t) row * SM_FRAME_FEATURES_SIZE, candidates);
    for (int i = 0; i < count; i++, row++) {
      job->frames[row] = frame;
      job->frequencies[row] = proposals[i].bin * shape.bin_hz;
    }
  }
  sm_salience_free (salience);
  sm_pitch_noise_floor_free (noise_floor);
  sm_pitch_stft_free (stft);
  return row;
}

int
probe_context (const Job *job)
{
  SmPitchConfig config = configure (job);
  SmFrameEstimator *estimator = sm_harmonic_estimator_new (&config, NULL);
  void *measurement = sm_aligned_new (guint8, estimator->measurement_size);
  SmContextFeatures *context = sm_context_features_new (&config);
  SmRing history;
  int row = 0;

  sm_ring_init (&history, sizeof (SmCandidates), job->n_frames);
  for (int frame = 0; frame < job->n_frames; frame++) {
    for (int i = 0; i < SM_MAX_PREPARATIONS && estimator->prepare[i]; i++)
      estimator->prepare[i](estimator, get_centre (job, frame), measurement);
    estimator->measure (estimator, get_centre (job, frame), measurement);
    sm_candidates_push (&history, measurement);
  }
  for (int frame = 0; frame < job->n_frames; frame++) {
    const SmCandidates *candidates = sm_ring_get (&history, frame);

    int count = sm_context_features_compute (context, &history, frame,
        job->features + (ptrdiff_t) row * SM_CONTEXT_FEATURES_SIZE);
    for (int i = 0; i < count && frame % job->every == 0; i++, row++) {
      job->frames[row] = frame;
      job->frequencies[row] = candidates->all[i].frequency;
    }
  }
  sm_ring_clear (&history);
  g_aligned_free (measurement);
  sm_context_features_free (context);
  estimator->free (estimator);
  return row;
}
