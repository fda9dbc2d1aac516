/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=harmonic: harmonic summation proposes f0 candidates, a small
 * multilayer perceptron classifies them, and the likely ones are refined by a
 * fit in time.
 *
 * The salience is a comb on a logarithmic frequency axis, as in Hermes's (1988)
 * subharmonic summation, with negative teeth between the harmonics, as in SWIPE
 * (Camacho and Harris, 2008). The features are levels at and between the
 * harmonics, noise floors, and the normalised cross-correlation of RAPT
 * (Talkin, 1995). pitch-decoder.c then decides among the candidates.
 *
 * It works in four stages, which may be on different threads. Each field of
 * Harmonic that changes belongs to one stage, and all else goes in a Frame. */
#include "pitch/harmonic/f0-refine.h"
#include "pitch/harmonic/flux.h"
#include "pitch/harmonic/frame-features.h"
#include "pitch/harmonic/noise-floor.h"
#include "pitch/harmonic/spectra.h"
#include "pitch/methods.h"

/* A tuner or a test tone must not depend on what the networks were trained on.
 * So two sounds are voiced by rule: a lone tone, and a held note as it slowly
 * fades. This is the note that is being held; all zero at the start. */
typedef struct {
  float frequency; /* Hz */
  float time;      /* nominal seconds that it has lasted */
  float level;     /* dB, over the last tenth of a second */
} PlainTone;

/* Chosen: what counts as a lone tone, and as a held note. */
#define LONE_PERIODICITY 0.98f
#define LONE_DEPTH 10.0f /* dB under the loudest of the last seconds */
#define HELD_PERIODICITY 0.9f
#define HELD_TIME 0.4f
#define HELD_DRIFT 0.02f /* of the frequency, between frames */
#define LEVEL_TIME 0.1f
#define HELD_DROP 3.0f /* dB in that time: reverberation dies faster */

static float
get_periodicity (const SmSpectra *spectra, float frequency)
{
  return sm_frame_features_correlate (spectra,
      spectra->shape->lengths[SM_LONG] * 5 / 8,
      (float) spectra->shape->size * spectra->shape->bin_hz / frequency);
}

static bool
is_lone (const SmSpectra *spectra, float frequency)
{
  int k = MIN ((int) (frequency / spectra->shape->bin_hz + 0.5f),
      spectra->shape->n_bins - 1);
  float fundamental = spectra->levels[SM_LONG][k];
  bool background = fundamental < spectra->slow_floor[k] + SM_NOVELTY_MARGIN &&
      spectra->loudest_novelty > spectra->highest[SM_LONG] - SM_NOVELTY_MARGIN;

  return !background && fundamental > spectra->loudest - LONE_DEPTH &&
      get_periodicity (spectra, frequency) > LONE_PERIODICITY;
}

static bool
carries_on (const PlainTone *self, float frequency)
{
  return fabsf (frequency - self->frequency) < HELD_DRIFT * frequency;
}

static bool
is_held (const PlainTone *self, const SmSpectra *spectra, float frequency)
{
  return self->time > HELD_TIME && carries_on (self, frequency) &&
      spectra->highest[SM_LONG] > self->level - HELD_DROP &&
      get_periodicity (spectra, frequency) > HELD_PERIODICITY;
}

static void
hold (PlainTone *self, const SmSpectra *spectra, float frequency)
{
  float level = spectra->highest[SM_LONG];

  if (!carries_on (self, frequency))
    *self = (PlainTone){ .level = level };
  self->frequency = frequency;
  self->time = sm_minf (self->time + spectra->shape->step, 2 * HELD_TIME);
  self->level +=
      sm_minf (spectra->shape->step / LEVEL_TIME, 1) * (level - self->level);
}

/* Takes each frame's candidates in turn, and makes at most one certain. */
static void
mark_plain_tone (PlainTone *self, const SmSpectra *spectra,
    SmCandidate *candidates, int count)
{
  SmCandidate *voiced = NULL;

  for (int i = 0; i < count; i++)
    if (candidates[i].logit > (voiced ? voiced->logit : 0))
      voiced = &candidates[i];

  /* The rules never overrule a pitch that the network believes. */
  for (SmCandidate *one = candidates; one < candidates + count; one++) {
    if ((!voiced || one == voiced) &&
        (is_held (self, spectra, one->frequency) ||
            is_lone (spectra, one->frequency))) {
      one->certain = true;
      one->logit = sm_maxf (one->logit, 0);
      voiced = one;
    }
  }
  if (voiced)
    hold (self, spectra, voiced->frequency);
  else
    *self = (PlainTone){ 0 };
}

/* Chosen: which candidates are refined, and over how long a span. */
#define REFINE_LOGIT (-1.5f)      /* logit */
#define CLEAN_HARMONICITY (-1.0f) /* dB */
#define NOISY_HARMONICITY (-4.0f) /* dB */
#define STEADY_SLOPE 0.25f        /* of the frequency, a second */
#define STEADY_AGREEMENT 0.003f   /* 5 cents */
#define RANGE_SLACK 1.02f /* a pitch this near the range is moved into it */

typedef struct {
  SmFrameEstimator estimator;
  SmSpectraShape shape;
  float min_frequency, max_frequency;
  SmPitchStft *stft;
  SmPitchNoiseFloor *noise_floor;
  SmSalience *salience;
  SmCandidateNetwork *network;
  float features[SM_MAX_PROPOSALS * SM_FRAME_FEATURES_SIZE];
  PlainTone plain_tone;
  SmF0Refiner *refiner;
  SmPitchFlux *flux;
} Harmonic;

/* The measurement. The tracker reads only its first member. */
typedef struct {
  SmCandidates result;
  int count;
  SmProposal proposals[SM_MAX_PROPOSALS];
  SmCandidate candidates[SM_MAX_PROPOSALS];
  SmSpectra spectra;
  _Alignas(SM_ALIGNMENT) float arrays[]; /* of the spectra */
} Frame;

static void
transform (SmFrameEstimator *estimator, const float *centre, void *measurement)
{
  Harmonic *self = (Harmonic *) estimator;
  Frame *frame = measurement;

  sm_spectra_init (&frame->spectra, &self->shape, frame->arrays);
  sm_pitch_stft_advance (self->stft, centre, &frame->spectra);
}

static void
propose (SmFrameEstimator *estimator, const float *centre, void *measurement)
{
  Harmonic *self = (Harmonic *) estimator;
  Frame *frame = measurement;

  sm_pitch_noise_floor_advance (self->noise_floor, &frame->spectra);
  frame->count = frame->spectra.audible
      ? sm_salience_propose (self->salience, &frame->spectra, frame->proposals)
      : 0;
}

static void
weigh (SmFrameEstimator *estimator, const float *centre, void *measurement)
{
  Harmonic *self = (Harmonic *) estimator;
  Frame *frame = measurement;

  if (frame->count == 0)
    return;
  for (int i = 0; i < frame->count; i++)
    frame->candidates[i] = (SmCandidate){
      .frequency = frame->proposals[i].bin * self->shape.bin_hz,
    };
  sm_frame_features_compute (&frame->spectra, frame->proposals, frame->count,
      self->features, frame->candidates);
  sm_candidate_network_run (
      self->network, self->features, frame->candidates, frame->count);
}

static void
fit (Harmonic *self, const SmSpectra *spectra, SmCandidate *candidate)
{
  const SmSpectraShape *shape = &self->shape;
  float weights[SM_REFINE_HARMONICS],
      bin = candidate->frequency / shape->bin_hz;

  for (int h = 0; h < SM_REFINE_HARMONICS; h++) {
    int k = (int) ((float) (h + 1) * bin + 0.5f);
    weights[h] = 1 + spectra->prominence[MIN (k, shape->n_bins - 1)];
  }

  const SmPitchModel *model = shape->model;
  float noisiness =
      sm_clampf (candidate->harmonicity / NOISY_HARMONICITY, 0, 1);
  float span = (float) model->clean_fit +
      noisiness * (float) (model->noisy_fit - model->clean_fit);
  sm_f0_refine (self->refiner, spectra->centre,
      span * (float) shape->size / (float) model->fft_size, weights, candidate);

  /* A longer fit is more exact, but flattens the turns of a vibrato. */
  if (bin * shape->nominal_bin_hz < model->steady_below &&
      (candidate->harmonicity > CLEAN_HARMONICITY / 2 ||
          fabsf (candidate->slope) < STEADY_SLOPE * candidate->frequency)) {
    SmCandidate steady = *candidate;

    sm_f0_refine (self->refiner, spectra->centre,
        (float) shape->lengths[SM_LONG] - (float) shape->size / bin, weights,
        &steady);
    if (fabsf (steady.frequency / candidate->frequency - 1) < STEADY_AGREEMENT)
      *candidate = steady;
  }
}

static void
keep (Harmonic *self, const SmSpectra *spectra, SmCandidate candidate,
    SmCandidates *out)
{
  /* A negligible candidate is reported only as the best of an unvoiced frame.
   */
  candidate.harmonicity =
      candidate.logit > SM_NEGLIGIBLE_LOGIT || out->count == 0
      ? sm_spectra_get_harmonicity (spectra, candidate.frequency)
      : SM_LEAST_HARMONICITY;

  if (candidate.logit > REFINE_LOGIT ||
      (out->count == 0 && candidate.harmonicity > CLEAN_HARMONICITY))
    fit (self, spectra, &candidate);
  if (candidate.frequency * RANGE_SLACK < self->min_frequency ||
      candidate.frequency > self->max_frequency * RANGE_SLACK)
    return;

  candidate.frequency =
      sm_clampf (candidate.frequency, self->min_frequency, self->max_frequency);
  candidate.octave = sm_log2f (candidate.frequency);
  candidate.total_level = sm_spectra_get_level (spectra, candidate.frequency);
  candidate.onset_strength =
      sm_pitch_flux_measure (self->flux, spectra, &candidate);

  out->all[out->count++] = candidate;
}

static void
refine (SmFrameEstimator *estimator, const float *centre, void *measurement)
{
  Harmonic *self = (Harmonic *) estimator;
  Frame *frame = measurement;
  const SmSpectra *spectra = &frame->spectra;
  float logits[SM_MAX_PROPOSALS] = { 0 };
  int order[SM_MAX_CANDIDATES] = { 0 };

  frame->result.count = 0;
  frame->result.level = SM_SILENT_DB;
  sm_pitch_flux_advance (self->flux, spectra);
  if (!spectra->audible)
    return;
  frame->result.level = spectra->highest[SM_SHORT];

  mark_plain_tone (&self->plain_tone, spectra, frame->candidates, frame->count);
  for (int i = 0; i < frame->count; i++)
    logits[i] = frame->candidates[i].logit;

  int count =
      sm_rank (logits, frame->count, self->shape.model->n_candidates, order);
  for (int i = 0; i < count; i++)
    keep (self, spectra, frame->candidates[order[i]], &frame->result);
}

static void
reset (SmFrameEstimator *estimator)
{
  Harmonic *self = (Harmonic *) estimator;

  sm_pitch_stft_reset (self->stft);
  sm_pitch_noise_floor_reset (self->noise_floor);
  sm_pitch_flux_reset (self->flux);
  self->plain_tone = (PlainTone){ 0 };
}

static void
free_harmonic (SmFrameEstimator *estimator)
{
  Harmonic *self = (Harmonic *) estimator;

  sm_pitch_stft_free (self->stft);
  sm_pitch_noise_floor_free (self->noise_floor);
  sm_salience_free (self->salience);
  sm_candidate_network_free (self->network);
  sm_f0_refiner_free (self->refiner);
  sm_pitch_flux_free (self->flux);
  g_free (self);
}

SmFrameEstimator *
sm_harmonic_estimator_new (const SmPitchConfig *config, GError **error)
{
  Harmonic *self = g_new0 (Harmonic, 1);
  const SmSpectraShape *shape = &self->shape;

  self->shape = sm_spectra_choose_shape (config);
  self->min_frequency = (float) config->analysis.min_frequency;
  self->max_frequency =
      (float) MIN (config->analysis.max_frequency, config->analysis.rate / 2.0);
  self->stft = sm_pitch_stft_new (shape, &config->analysis);
  self->noise_floor = sm_pitch_noise_floor_new (shape);
  self->salience =
      sm_salience_new (shape, self->min_frequency, self->max_frequency);
  self->network = sm_candidate_network_new (shape->model->frame_weights);
  self->refiner = sm_f0_refiner_new (shape->rate, shape->lengths[SM_LONG]);
  self->flux = sm_pitch_flux_new (shape);
  self->estimator = (SmFrameEstimator){
    .prepare = { transform, propose, weigh },
    .measure = refine,
    .reset = reset,
    .free = free_harmonic,
    .half_span = sm_pitch_stft_get_half_span (self->stft),
    .measurement_size =
        sizeof (Frame) + sm_spectra_count_floats (shape) * sizeof (float),
  };
  return &self->estimator;
}
