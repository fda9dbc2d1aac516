/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=harmonic: harmonic summation proposes f0 candidates, a small
 * recurrent network classifies them, and the likely ones are refined by a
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
#include "pitch/harmonic/harmonic.h"

#include "pitch/harmonic/f0-refine.h"
#include "pitch/harmonic/frame-features.h"
#include "pitch/harmonic/frame-network.h"
#include "pitch/harmonic/plain-tone.h"
#include "pitch/harmonic/proposer.h"
#include "pitch/methods.h"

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
  SmProposer *proposer;
  SmFrameNetwork *network;
  float features[SM_MAX_PROPOSALS * SM_FRAME_FEATURES_SIZE];
  SmPlainTone plain_tone;
  SmF0Refiner *refiner;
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
  sm_proposer_transform (self->proposer, centre, &frame->spectra);
}

static void
propose (SmFrameEstimator *estimator, const float *centre, void *measurement)
{
  Harmonic *self = (Harmonic *) estimator;
  Frame *frame = measurement;

  frame->count =
      sm_proposer_propose (self->proposer, &frame->spectra, frame->proposals);
}

static void
weigh (SmFrameEstimator *estimator, const float *centre, void *measurement)
{
  Harmonic *self = (Harmonic *) estimator;
  Frame *frame = measurement;

  for (int i = 0; i < frame->count; i++)
    frame->candidates[i] = (SmCandidate){
      .frequency = frame->proposals[i].bin * self->shape.bin_hz,
    };
  if (frame->count > 0)
    sm_frame_features_compute (&frame->spectra, frame->proposals, frame->count,
        self->features, frame->candidates);
  sm_frame_network_run (self->network, self->features, frame->proposals,
      frame->count, frame->spectra.on_grid, frame->candidates);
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
      sm_spectra_get_onset_strength (spectra, &candidate);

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
  if (!spectra->audible)
    return;
  frame->result.level = spectra->highest[SM_SHORT];

  sm_plain_tone_mark (
      &self->plain_tone, spectra, frame->candidates, frame->count);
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

  sm_proposer_reset (self->proposer);
  sm_frame_network_reset (self->network);
  self->plain_tone = (SmPlainTone){ 0 };
}

static void
free_harmonic (SmFrameEstimator *estimator)
{
  Harmonic *self = (Harmonic *) estimator;

  sm_proposer_free (self->proposer);
  sm_frame_network_free (self->network);
  sm_f0_refiner_free (self->refiner);
  g_free (self);
}

SmFrameEstimator *
sm_harmonic_estimator_new_with_weights (
    const SmPitchConfig *config, const SmWeightFile *frame_weights)
{
  Harmonic *self = g_new0 (Harmonic, 1);
  const SmSpectraShape *shape = &self->shape;

  self->shape = sm_spectra_choose_shape (config);
  self->min_frequency = (float) config->analysis.min_frequency;
  self->max_frequency =
      (float) MIN (config->analysis.max_frequency, config->analysis.rate / 2.0);
  self->proposer = sm_proposer_new (shape, &config->analysis);
  self->network = sm_frame_network_new (frame_weights);
  self->refiner = sm_f0_refiner_new (shape->rate, shape->lengths[SM_LONG]);
  self->estimator = (SmFrameEstimator){
    .prepare = { transform, propose, weigh },
    .measure = refine,
    .reset = reset,
    .free = free_harmonic,
    .half_span = sm_proposer_get_half_span (self->proposer),
    .measurement_size =
        sizeof (Frame) + sm_spectra_count_floats (shape) * sizeof (float),
  };
  return &self->estimator;
}

SmFrameEstimator *
sm_harmonic_estimator_new (const SmPitchConfig *config, GError **error)
{
  return sm_harmonic_estimator_new_with_weights (
      config, sm_pitch_model_get (config)->frame_weights);
}
