/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lets fit.py see the networks' inputs, as the library computes them. Each
 * function writes a row of features, a frame number and a frequency for each
 * candidate of every `every`th frame, and returns the number of rows.
 * `samples` is at the nominal rate, with a second of zeros on either side. */
#include "pitch/context.h"
#include "pitch/evidence.h"
#include "pitch/methods.h"

#define HOP 80

typedef struct {
  const float *samples;
  float *features, *frequencies;
  int *frames;
  int n_frames, every, voices;
  double min_frequency, max_frequency;
} Job;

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
  config.analysis.window_ms = 1000.0 *
      sm_pitch_profile_get (&config)->windows[SM_LONG] / SM_NOMINAL_RATE;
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
  SmSpectra *spectra = sm_spectra_new (&config);
  SmSalience *salience =
      sm_salience_new (spectra, job->min_frequency, job->max_frequency);
  SmProposal proposals[SM_MAX_PROPOSALS];
  SmCandidate candidates[SM_MAX_PROPOSALS];
  int row = 0;

  for (int frame = 0; frame < job->n_frames; frame++) {
    if (!sm_spectra_advance (spectra, get_centre (job, frame)) ||
        frame % job->every)
      continue;
    int count = sm_salience_propose (salience, spectra, proposals);
    sm_evidence_gather (spectra, proposals, count,
        job->features + (ptrdiff_t) row * SM_EVIDENCE_SIZE, candidates);
    for (int i = 0; i < count; i++, row++) {
      job->frames[row] = frame;
      job->frequencies[row] = proposals[i].bin * spectra->bin_hz;
    }
  }
  sm_salience_free (salience);
  sm_spectra_free (spectra);
  return row;
}

int
probe_context (const Job *job)
{
  SmPitchConfig config = configure (job);
  SmMeter *meter = sm_harmonic_meter_new (&config, NULL);
  SmContext *context = sm_context_new (&config);
  SmTrail trail = { g_new (SmCandidates, job->n_frames), job->n_frames,
    job->n_frames };
  int row = 0;

  for (int frame = 0; frame < job->n_frames; frame++)
    meter->measure (meter, get_centre (job, frame), &trail.frames[frame]);
  for (int frame = 0; frame < job->n_frames; frame++) {
    const SmCandidates *candidates = &trail.frames[frame];

    int count = sm_context_describe (context, &trail, frame,
        job->features + (ptrdiff_t) row * SM_CONTEXT_SIZE);
    for (int i = 0; i < count && frame % job->every == 0; i++, row++) {
      job->frames[row] = frame;
      job->frequencies[row] = candidates->all[i].frequency;
    }
  }
  g_free (trail.frames);
  sm_context_free (context);
  meter->free (meter);
  return row;
}
