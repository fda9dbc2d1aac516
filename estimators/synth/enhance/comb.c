/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/enhance/comb.h"

#include "pitch/pitch-kernels.h"

#define STATES_PER_OCTAVE 48
#define TOP_HZ 7000.0f /* a glide smears higher harmonics into each other */

/* A tooth is a Gaussian, whose deviation grows with frequency as glides do. */
#define TOOTH_BINS 0.794f
#define TOOTH_GLIDE 0.00828f
#define GAP_POWER 0.102f /* between the teeth, relative to their peaks */

/* A state's salience is the correlation of its comb with the frame's levels. */
#define SALIENCE_TOP_HZ 4000.0f
#define SALIENCE_CORNER_HZ 1160.0f /* bins above count ever less */
#define SALIENCE_KNEE 0.875f
#define SALIENCE_WEIGHT 0.824f
#define UNVOICED_SALIENCE 0.613f
#define SURE_SALIENCE 2.9f /* above that of no voice */
#define CONFIDENCE_RATE 0.193f

/* Probabilities for one frame. */
#define GLIDE_DECAY 0.82f /* for each further state */
#define JUMP 0.01f
#define ONSET 0.058f
#define OFFSET 0.031f
#define NEGLIGIBLE 0.001f

struct SmCombTracker {
  SmGrid grid;
  int delay;
  int pitches; /* the state after these is the unvoiced one */
  int bins;    /* below TOP_HZ */
  SmComb comb;

  /* A row of bins for each pitch. */
  float *weights, *teeth, *contrasts;

  /* A value for each state. */
  float *likelihoods[SM_COMB_MAX_DELAY + 1]; /* the oldest frame's first */
  float *forward, *backward, *scratch;

  float *levels;
};

/* The height of a comb at `harmonic` times its pitch. */
static float
get_comb_height (float harmonic, float deviation)
{
  int nearest = (int) (harmonic + 0.5f);
  float height = 0;

  for (int h = MAX (1, nearest - 2); h <= nearest + 2; h++) {
    float distance = (harmonic - (float) h) / deviation;
    height += sm_expf (-0.5f * distance * distance);
  }
  return height;
}

static void
tabulate (SmCombTracker *self, int state, float pitch)
{
  for (int k = 0; k < self->bins; k++) {
    float hz = (float) k * self->grid.spacing, corner = hz / SALIENCE_CORNER_HZ;
    float deviation =
        hypotf (TOOTH_BINS * self->grid.spacing, TOOTH_GLIDE * hz) / pitch;
    float mean = sqrtf (SM_TWO_PI) * deviation;
    /* Teeth that merge say nothing. */
    float height = mean < 1 ? get_comb_height (hz / pitch, deviation) : mean;
    int i = state * self->bins + k;

    self->weights[i] = (height - mean) / (1 + corner * corner);
    self->teeth[i] = sm_maxf (height - mean, 0) * (1 + mean);
    self->contrasts[i] = sm_logf ((height + GAP_POWER) / (mean + GAP_POWER));
  }
}

SmCombTracker *
sm_comb_tracker_new (
    const SmGrid *grid, double min_frequency, double max_frequency, int delay)
{
  SmCombTracker *self = g_new0 (SmCombTracker, 1);
  double octaves = log2 (MIN (max_frequency, SALIENCE_TOP_HZ) / min_frequency);

  self->grid = *grid;
  self->delay = delay;
  self->pitches = 1 + (int) (STATES_PER_OCTAVE * MAX (octaves, 0));
  self->bins = sm_grid_count_bins (grid, TOP_HZ);
  self->comb.teeth = g_new0 (float, grid->bins);
  self->comb.contrast = g_new0 (float, grid->bins);
  self->levels = g_new (float, self->bins);

  int states = self->pitches + 1, cells = self->pitches * self->bins;
  self->weights = g_new (float, cells);
  self->teeth = g_new (float, cells);
  self->contrasts = g_new (float, cells);
  for (int i = 0; i <= delay; i++)
    self->likelihoods[i] = g_new (float, states);
  self->forward = g_new (float, states);
  self->backward = g_new (float, states);
  self->scratch = g_new (float, states);

  for (int s = 0; s < self->pitches; s++)
    tabulate (self, s,
        (float) (min_frequency * exp2 ((double) s / STATES_PER_OCTAVE)));
  sm_comb_tracker_reset (self);
  return self;
}

void
sm_comb_tracker_free (SmCombTracker *self)
{
  g_free (self->comb.teeth);
  g_free (self->comb.contrast);
  g_free (self->levels);
  g_free (self->weights);
  g_free (self->teeth);
  g_free (self->contrasts);
  for (int i = 0; i <= self->delay; i++)
    g_free (self->likelihoods[i]);
  g_free (self->forward);
  g_free (self->backward);
  g_free (self->scratch);
  g_free (self);
}

static void
flatten_comb (SmCombTracker *self)
{
  memset (self->comb.teeth, 0, self->bins * sizeof (float));
  memset (self->comb.contrast, 0, self->bins * sizeof (float));
}

void
sm_comb_tracker_reset (SmCombTracker *self)
{
  for (int s = 0; s <= self->pitches; s++) {
    self->forward[s] = s < self->pitches ? 1 / (float) self->pitches : 1;
    for (int i = 0; i <= self->delay; i++)
      self->likelihoods[i][s] = 1;
  }
  flatten_comb (self);
  self->comb.voicing = self->comb.confidence = 0;
}

static void
measure_likelihoods (SmCombTracker *self, const float *power,
    const float *noise, float *likelihoods)
{
  const SmPitchKernels *kernels = sm_pitch_kernels ();
  float *levels = self->levels, best = UNVOICED_SALIENCE;
  int bins = sm_grid_count_bins (&self->grid, SALIENCE_TOP_HZ);
  int pitches = self->pitches;

#pragma omp simd
  for (int k = 0; k < bins; k++)
    levels[k] = sm_logf (1 + SALIENCE_KNEE * power[k] / noise[k]);
  for (int s = 0; s < pitches; s++) {
    likelihoods[s] =
        kernels->dot (levels, self->weights + s * self->bins, bins);
    best = sm_maxf (best, likelihoods[s]);
  }
  likelihoods[pitches] = UNVOICED_SALIENCE;
  /* The bound keeps the product of three frames within a float. */
#pragma omp simd
  for (int s = 0; s <= pitches; s++)
    likelihoods[s] =
        sm_expf (sm_maxf (SALIENCE_WEIGHT * (likelihoods[s] - best), -20));

  float confidence = sm_minf ((best - UNVOICED_SALIENCE) / SURE_SALIENCE, 1);
  self->comb.confidence +=
      CONFIDENCE_RATE * (confidence - self->comb.confidence);
}

/* Carries the states' weights over one frame. `to_voiced` and `to_unvoiced` are
 * what each pitch gets from the unvoiced state and gives to it. */
static void
cross_frame (
    SmCombTracker *self, float *states, float to_voiced, float to_unvoiced)
{
  const int pitches = self->pitches;
  const float decay = GLIDE_DECAY;
  const float glide = (1 - OFFSET - JUMP) * (1 - decay) / (1 + decay);
  float *from_below = self->scratch, sum = 0, tail = 0;

  for (int s = 0; s < pitches; s++) {
    from_below[s] = tail;
    tail = decay * (tail + states[s]);
    sum += states[s];
  }

  float anywhere = to_voiced * states[pitches] + JUMP * sum / (float) pitches;
  tail = 0;
  for (int s = pitches - 1; s >= 0; s--) {
    tail = decay * tail + states[s];
    states[s] = glide * (tail + from_below[s]) + anywhere;
  }
  states[pitches] = (1 - ONSET) * states[pitches] + to_unvoiced * sum;
}

/* Multiplies the weights, and scales them to a sum of 1. */
static void
weigh (const SmCombTracker *self, float *states, const float *factors)
{
  int n = self->pitches + 1;
  float scale = 1 / sm_pitch_kernels ()->dot (states, factors, n);

#pragma omp simd
  for (int s = 0; s < n; s++)
    states[s] *= scale * factors[s];
}

static void
average_combs (SmCombTracker *self, const float *probabilities)
{
  float *teeth = self->comb.teeth, *contrast = self->comb.contrast;
  int bins = self->bins;

  flatten_comb (self);
  for (int s = 0; s < self->pitches; s++) {
    const float *own_teeth = self->teeth + s * bins;
    const float *own_contrast = self->contrasts + s * bins;
    float probability = probabilities[s];

    if (probability < NEGLIGIBLE)
      continue;
#pragma omp simd
    for (int k = 0; k < bins; k++) {
      teeth[k] += probability * own_teeth[k];
      contrast[k] += probability * own_contrast[k];
    }
  }
  self->comb.voicing = 1 - probabilities[self->pitches];
}

/* The forward-backward algorithm, with a fixed lag. */
void
sm_comb_tracker_push (
    SmCombTracker *self, const float *power, const float *noise)
{
  float *newest = self->likelihoods[0];
  float onset = ONSET / (float) self->pitches;

  memmove (
      self->likelihoods, self->likelihoods + 1, self->delay * sizeof (float *));
  self->likelihoods[self->delay] = newest;
  measure_likelihoods (self, power, noise, newest);

  cross_frame (self, self->forward, onset, OFFSET);
  weigh (self, self->forward, self->likelihoods[0]);

  for (int s = 0; s <= self->pitches; s++)
    self->backward[s] = 1;
  for (int i = self->delay; i > 0; i--) {
    weigh (self, self->backward, self->likelihoods[i]);
    cross_frame (self, self->backward, OFFSET, onset);
  }
  weigh (self, self->backward, self->forward);
  average_combs (self, self->backward);
}

const SmComb *
sm_comb_tracker_get (const SmCombTracker *self)
{
  return &self->comb;
}
