/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The harmonic method's meter: a comb proposes pitches, a network weighs the
 * evidence for each, and the likely ones are fitted exactly.
 *
 * It works in four stages, which may run on different threads. Each member of
 * Harmonic that changes belongs to one stage, and all else goes in a Frame.
 */
#include "pitch/harmonic/noise-floor.h"
#include "pitch/harmonic/frame-features.h"
#include "pitch/harmonic/f0-refine.h"
#include "pitch/methods.h"
#include "pitch/harmonic/plain-tone.h"
#include "pitch/harmonic/spectrometer.h"

#define WORTH_FITTING (-1.5f)     /* odds */
#define CLEAN_HARMONICITY (-1.0f) /* dB */
#define NOISY_HARMONICITY (-4.0f) /* dB */
#define STEADY_SLOPE 0.25f        /* of the frequency, a second */
#define STEADY_AGREEMENT 0.003f   /* 5 cents */
#define RANGE_SLACK 1.02f /* a pitch this near the range is moved into it */

typedef struct {
  SmMeter meter;
  SmSpectraShape shape;
  float min_frequency, max_frequency;
  SmSpectrometer *spectrometer;
  SmBackground *background;
  SmSalience *salience;
  float features[SM_MAX_PROPOSALS * SM_EVIDENCE_SIZE];
  SmPlainTone plain_tone;
  SmGlide *glide;
} Harmonic;

/* The measurement. The follower reads only its first member. */
typedef struct {
  SmCandidates result;
  int count;
  SmProposal proposals[SM_MAX_PROPOSALS];
  SmCandidate candidates[SM_MAX_PROPOSALS];
  SmSpectra spectra;
  _Alignas(SM_ALIGNMENT) float arrays[]; /* of the spectra */
} Frame;

static void
transform (SmMeter *meter, const float *centre, void *measurement)
{
  Harmonic *self = (Harmonic *) meter;
  Frame *frame = measurement;

  sm_spectra_init (&frame->spectra, &self->shape, frame->arrays);
  sm_spectrometer_advance (self->spectrometer, centre, &frame->spectra);
}

static void
propose (SmMeter *meter, const float *centre, void *measurement)
{
  Harmonic *self = (Harmonic *) meter;
  Frame *frame = measurement;

  sm_background_advance (self->background, &frame->spectra);
  frame->count = frame->spectra.audible
      ? sm_salience_propose (self->salience, &frame->spectra, frame->proposals)
      : 0;
}

static void
weigh (SmMeter *meter, const float *centre, void *measurement)
{
  Harmonic *self = (Harmonic *) meter;
  Frame *frame = measurement;

  if (frame->count == 0)
    return;
  for (int i = 0; i < frame->count; i++)
    frame->candidates[i] = (SmCandidate){
      .frequency = frame->proposals[i].bin * self->shape.bin_hz,
    };
  sm_evidence_gather (&frame->spectra, frame->proposals, frame->count,
      self->features, frame->candidates);
  sm_network_run (self->shape.profile->frame_network, self->features,
      frame->candidates, frame->count);
}

static void
fit (Harmonic *self, const SmSpectra *spectra, SmCandidate *candidate)
{
  const SmSpectraShape *shape = &self->shape;
  float trust[SM_GLIDE_HARMONICS], bin = candidate->frequency / shape->bin_hz;

  for (int h = 0; h < SM_GLIDE_HARMONICS; h++) {
    int k = (int) ((float) (h + 1) * bin + 0.5f);
    trust[h] = 1 + spectra->prominence[MIN (k, shape->n_bins - 1)];
  }

  const SmPitchProfile *profile = shape->profile;
  float noisiness =
      sm_clampf (candidate->harmonicity / NOISY_HARMONICITY, 0, 1);
  float span = (float) profile->clean_fit +
      noisiness * (float) (profile->noisy_fit - profile->clean_fit);
  sm_glide_fit (self->glide, spectra->centre,
      span * (float) shape->size / (float) profile->fft_size, trust, candidate);

  /* A longer fit is more exact, but flattens the turns of a vibrato. */
  if (bin * shape->nominal_bin_hz < profile->steady_below &&
      (candidate->harmonicity > CLEAN_HARMONICITY / 2 ||
          fabsf (candidate->slope) < STEADY_SLOPE * candidate->frequency)) {
    SmCandidate steady = *candidate;

    sm_glide_fit (self->glide, spectra->centre,
        (float) shape->lengths[SM_LONG] - (float) shape->size / bin, trust,
        &steady);
    if (fabsf (steady.frequency / candidate->frequency - 1) < STEADY_AGREEMENT)
      *candidate = steady;
  }
}

static void
keep (Harmonic *self, const SmSpectra *spectra, SmCandidate candidate,
    SmCandidates *out)
{
  /* A hopeless candidate is reported only as the best of an unvoiced frame. */
  candidate.harmonicity = candidate.odds > SM_HOPELESS_ODDS || out->count == 0
      ? sm_spectra_get_harmonicity (spectra, candidate.frequency)
      : SM_LEAST_HARMONICITY;

  if (candidate.odds > WORTH_FITTING ||
      (out->count == 0 && candidate.harmonicity > CLEAN_HARMONICITY))
    fit (self, spectra, &candidate);
  if (candidate.frequency * RANGE_SLACK < self->min_frequency ||
      candidate.frequency > self->max_frequency * RANGE_SLACK)
    return;

  candidate.frequency =
      sm_clampf (candidate.frequency, self->min_frequency, self->max_frequency);
  candidate.octave = sm_log2f (candidate.frequency);

  out->all[out->count++] = candidate;
}

static void
refine (SmMeter *meter, const float *centre, void *measurement)
{
  Harmonic *self = (Harmonic *) meter;
  Frame *frame = measurement;
  const SmSpectra *spectra = &frame->spectra;
  float odds[SM_MAX_PROPOSALS] = { 0 };
  int order[SM_MAX_CANDIDATES] = { 0 };

  frame->result.count = 0;
  frame->result.level = SM_SILENT_DB;
  if (!spectra->audible)
    return;
  frame->result.level = spectra->highest[SM_SHORT];

  sm_plain_tone_mark (
      &self->plain_tone, spectra, frame->candidates, frame->count);
  for (int i = 0; i < frame->count; i++)
    odds[i] = frame->candidates[i].odds;

  int count =
      sm_rank (odds, frame->count, self->shape.profile->n_candidates, order);
  for (int i = 0; i < count; i++)
    keep (self, spectra, frame->candidates[order[i]], &frame->result);
}

static void
forget (SmMeter *meter)
{
  Harmonic *self = (Harmonic *) meter;

  sm_spectrometer_reset (self->spectrometer);
  sm_background_reset (self->background);
  self->plain_tone = (SmPlainTone){ 0 };
}

static void
free_harmonic (SmMeter *meter)
{
  Harmonic *self = (Harmonic *) meter;

  sm_spectrometer_free (self->spectrometer);
  sm_background_free (self->background);
  sm_salience_free (self->salience);
  sm_glide_free (self->glide);
  g_free (self);
}

SmMeter *
sm_harmonic_meter_new (const SmPitchConfig *config, GError **error)
{
  Harmonic *self = g_new0 (Harmonic, 1);
  const SmSpectraShape *shape = &self->shape;

  self->shape = sm_spectra_choose_shape (config);
  self->min_frequency = (float) config->analysis.min_frequency;
  self->max_frequency =
      (float) MIN (config->analysis.max_frequency, config->analysis.rate / 2.0);
  self->spectrometer = sm_spectrometer_new (shape, &config->analysis);
  self->background = sm_background_new (shape);
  self->salience =
      sm_salience_new (shape, self->min_frequency, self->max_frequency);
  self->glide = sm_glide_new (shape->rate, shape->lengths[SM_LONG]);
  self->meter = (SmMeter){
    .prepare = { transform, propose, weigh },
    .measure = refine,
    .forget = forget,
    .free = free_harmonic,
    .reach = sm_spectrometer_get_reach (self->spectrometer),
    .measurement_size =
        sizeof (Frame) + sm_spectra_count_floats (shape) * sizeof (float),
  };
  return &self->meter;
}
