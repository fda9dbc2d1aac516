/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The harmonic method's meter: a comb proposes pitches, a network weighs the
 * evidence for each, and the likely ones are fitted exactly. */
#include "pitch/evidence.h"
#include "pitch/glide.h"
#include "pitch/methods.h"
#include "pitch/plain-tone.h"

#define WORTH_FITTING (-1.5f)     /* odds */
#define CLEAN_HARMONICITY (-1.0f) /* dB */
#define NOISY_HARMONICITY (-4.0f) /* dB */
#define STEADY_SLOPE 0.25f        /* of the frequency, a second */
#define STEADY_AGREEMENT 0.003f   /* 5 cents */
#define RANGE_SLACK 1.02f /* a pitch this near the range is moved into it */

typedef struct {
  SmMeter meter;
  SmSpectra *spectra;
  SmSalience *salience;
  SmGlide *glide;
  SmPlainTone plain_tone;
  float min_frequency, max_frequency;
  float features[SM_MAX_PROPOSALS * SM_EVIDENCE_SIZE];
} Harmonic;

static void
fit (Harmonic *self, SmCandidate *candidate)
{
  const SmSpectra *spectra = self->spectra;
  float trust[SM_GLIDE_HARMONICS], bin = candidate->frequency / spectra->bin_hz;

  for (int h = 0; h < SM_GLIDE_HARMONICS; h++) {
    int k = (int) ((float) (h + 1) * bin + 0.5f);
    trust[h] = 1 + spectra->prominence[MIN (k, spectra->n_bins - 1)];
  }

  const SmPitchProfile *profile = spectra->profile;
  float noisiness =
      sm_clampf (candidate->harmonicity / NOISY_HARMONICITY, 0, 1);
  float span = (float) profile->clean_fit +
      noisiness * (float) (profile->noisy_fit - profile->clean_fit);
  sm_glide_fit (self->glide, spectra->centre,
      span * (float) spectra->size / (float) profile->fft_size, trust,
      candidate);

  /* A longer fit is more exact, but flattens the turns of a vibrato. */
  if (bin * spectra->nominal_bin_hz < profile->steady_below &&
      (candidate->harmonicity > CLEAN_HARMONICITY / 2 ||
          fabsf (candidate->slope) < STEADY_SLOPE * candidate->frequency)) {
    SmCandidate steady = *candidate;

    sm_glide_fit (self->glide, spectra->centre,
        (float) spectra->lengths[SM_LONG] - (float) spectra->size / bin, trust,
        &steady);
    if (fabsf (steady.frequency / candidate->frequency - 1) < STEADY_AGREEMENT)
      *candidate = steady;
  }
}

static void
keep (Harmonic *self, SmCandidate candidate, SmCandidates *out)
{
  /* A hopeless candidate is reported only as the best of an unvoiced frame. */
  candidate.harmonicity = candidate.odds > SM_HOPELESS_ODDS || out->count == 0
      ? sm_spectra_get_harmonicity (self->spectra, candidate.frequency)
      : SM_LEAST_HARMONICITY;

  if (candidate.odds > WORTH_FITTING ||
      (out->count == 0 && candidate.harmonicity > CLEAN_HARMONICITY))
    fit (self, &candidate);
  if (candidate.frequency * RANGE_SLACK < self->min_frequency ||
      candidate.frequency > self->max_frequency * RANGE_SLACK)
    return;

  candidate.frequency =
      sm_clampf (candidate.frequency, self->min_frequency, self->max_frequency);
  candidate.octave = sm_log2f (candidate.frequency);

  out->all[out->count++] = candidate;
}

static void
measure (SmMeter *meter, const float *centre, void *measurement)
{
  Harmonic *self = (Harmonic *) meter;
  const SmPitchProfile *profile = self->spectra->profile;
  SmCandidates *out = measurement;
  SmProposal proposals[SM_MAX_PROPOSALS];
  SmCandidate candidates[SM_MAX_PROPOSALS];
  float odds[SM_MAX_PROPOSALS] = { 0 };
  int order[SM_MAX_CANDIDATES] = { 0 };

  out->count = 0;
  out->level = SM_SILENT_DB;
  if (!sm_spectra_advance (self->spectra, centre))
    return;
  out->level = self->spectra->highest[SM_SHORT];

  int count = sm_salience_propose (self->salience, self->spectra, proposals);
  sm_evidence_gather (
      self->spectra, proposals, count, self->features, candidates);
  sm_network_run (profile->frame_network, self->features, candidates, count);
  for (int i = 0; i < count; i++) {
    candidates[i].frequency = proposals[i].bin * self->spectra->bin_hz;
    candidates[i].slope = 0;
    candidates[i].certain = false;
  }
  sm_plain_tone_mark (&self->plain_tone, self->spectra, candidates, count);
  for (int i = 0; i < count; i++)
    odds[i] = candidates[i].odds;
  count = sm_rank (odds, count, profile->n_candidates, order);
  for (int i = 0; i < count; i++)
    keep (self, candidates[order[i]], out);
}

static void
forget (SmMeter *meter)
{
  Harmonic *self = (Harmonic *) meter;

  sm_spectra_reset (self->spectra);
  self->plain_tone = (SmPlainTone){ 0 };
}

static void
free_harmonic (SmMeter *meter)
{
  Harmonic *self = (Harmonic *) meter;

  sm_salience_free (self->salience);
  sm_spectra_free (self->spectra);
  sm_glide_free (self->glide);
  g_free (self);
}

SmMeter *
sm_harmonic_meter_new (const SmPitchConfig *config, GError **error)
{
  Harmonic *self = g_new0 (Harmonic, 1);

  self->min_frequency = (float) config->analysis.min_frequency;
  self->max_frequency =
      (float) MIN (config->analysis.max_frequency, config->analysis.rate / 2.0);
  self->spectra = sm_spectra_new (config);
  self->salience =
      sm_salience_new (self->spectra, self->min_frequency, self->max_frequency);

  const SmSpectra *spectra = self->spectra;

  self->glide = sm_glide_new (
      (double) spectra->bin_hz * spectra->size, spectra->lengths[SM_LONG]);
  self->meter = (SmMeter){
    .measure = measure,
    .forget = forget,
    .free = free_harmonic,
    .reach = self->spectra->reach,
    .measurement_size = sizeof (SmCandidates),
  };
  return &self->meter;
}
