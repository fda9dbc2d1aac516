/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "enhance/comb.h"

#include "enhance/grid-kernels.h"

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
  const SmGridKernels *kernels;
  float spacing; /* Hz */
  int delay;
  int pitches;       /* the state after these is the unvoiced one */
  int bins;          /* below TOP_HZ */
  int salience_bins; /* below SALIENCE_TOP_HZ */
  SmComb comb;

  float **weights;            /* a row of pitches for each salience bin */
  float **teeth, **contrasts; /* a row of bins for each pitch */

  /* A value for each state. */
  float *likelihoods[SM_COMB_MAX_DELAY + 1]; /* the oldest frame's first */
  float *forward, *backward, *from_below, *from_above;

  /* For each pitch that is not negligible. */
  const float **likely_teeth, **likely_contrasts;
  float *shares;

  float *scratch; /* a row of bins */
};

/* The height of a comb at `harmonic` times its pitch. */
SM_INLINE float
get_comb_height (float harmonic, float deviation)
{
  const float nearest = sm_roundf (harmonic);
  float height = 0;

#pragma GCC unroll 5
  for (int away = -2; away <= 2; away++) {
    float tooth = nearest + (float) away;
    float distance = (harmonic - tooth) / deviation;
    /* The bound keeps clear of denormals. */
    float bell = sm_expf (sm_maxf (-0.5f * distance * distance, -60));

    height += tooth >= 1 ? bell : 0;
  }
  return height;
}

static void
tabulate (SmCombTracker *self, int state, float pitch)
{
  const float spacing = self->spacing, width = TOOTH_BINS * spacing;
  float *teeth = self->teeth[state], *contrasts = self->contrasts[state];
  float *weights = self->scratch;
  int bins = self->bins;

#pragma omp simd
  for (int k = 0; k < bins; k++) {
    float hz = (float) k * spacing, corner = hz / SALIENCE_CORNER_HZ;
    float glide = TOOTH_GLIDE * hz;
    float deviation = sqrtf (width * width + glide * glide) / pitch;
    float mean = sqrtf (SM_TWO_PI) * deviation;
    /* Teeth that merge say nothing. */
    float height = mean < 1 ? get_comb_height (hz / pitch, deviation) : mean;

    weights[k] = (height - mean) / (1 + corner * corner);
    teeth[k] = sm_maxf (height - mean, 0) * (1 + mean);
    contrasts[k] = sm_logf ((height + GAP_POWER) / (mean + GAP_POWER));
  }
  for (int k = 0; k < self->salience_bins; k++)
    self->weights[k][state] = weights[k];
}

static float **
new_table (const SmGrid *grid, int n_rows, int length)
{
  float **rows = g_new (float *, n_rows);

  for (int i = 0; i < n_rows; i++)
    rows[i] = sm_grid_new_values (grid, length);
  return rows;
}

SmCombTracker *
sm_comb_tracker_new (
    const SmGrid *grid, double min_frequency, double max_frequency, int delay)
{
  SmCombTracker *self = g_new0 (SmCombTracker, 1);
  double octaves = log2 (MIN (max_frequency, SALIENCE_TOP_HZ) / min_frequency);

  self->kernels = sm_grid_kernels_at (grid->cpu);
  self->spacing = grid->spacing;
  self->delay = delay;
  self->pitches = 1 + (int) (STATES_PER_OCTAVE * MAX (octaves, 0));
  self->bins = sm_grid_count_bins (grid, TOP_HZ);
  self->salience_bins = sm_grid_count_bins (grid, SALIENCE_TOP_HZ);
  self->comb.teeth = sm_grid_new_row (grid);
  self->comb.contrast = sm_grid_new_row (grid);
  self->scratch = sm_grid_new_row (grid);

  int states = self->pitches + 1;
  self->weights = new_table (grid, self->salience_bins, self->pitches);
  self->teeth = new_table (grid, self->pitches, self->bins);
  self->contrasts = new_table (grid, self->pitches, self->bins);
  for (int i = 0; i <= delay; i++)
    self->likelihoods[i] = sm_grid_new_values (grid, states);
  self->forward = sm_grid_new_values (grid, states);
  self->backward = sm_grid_new_values (grid, states);
  self->from_below = sm_grid_new_values (grid, states);
  self->from_above = sm_grid_new_values (grid, states);
  self->likely_teeth = g_new (const float *, states);
  self->likely_contrasts = g_new (const float *, states);
  self->shares = sm_grid_new_values (grid, states);

  for (int s = 0; s < self->pitches; s++)
    tabulate (self, s,
        (float) (min_frequency * exp2 ((double) s / STATES_PER_OCTAVE)));
  sm_comb_tracker_reset (self);
  return self;
}

void
sm_comb_tracker_free (SmCombTracker *self)
{
  g_free (self->weights);
  g_free (self->teeth);
  g_free (self->contrasts);
  g_free (self->likely_teeth);
  g_free (self->likely_contrasts);
  g_free (self);
}

void
sm_comb_tracker_reset (SmCombTracker *self)
{
  for (int s = 0; s <= self->pitches; s++) {
    self->forward[s] = s < self->pitches ? 1 / (float) self->pitches : 1;
    for (int i = 0; i <= self->delay; i++)
      self->likelihoods[i][s] = 1;
  }
  memset (self->comb.teeth, 0, self->bins * sizeof (float));
  memset (self->comb.contrast, 0, self->bins * sizeof (float));
  self->comb.voicing = self->comb.confidence = 0;
}

static void
measure_likelihoods (SmCombTracker *self, const float *power,
    const float *noise, float *likelihoods)
{
  float *levels = self->scratch, best = UNVOICED_SALIENCE;
  int bins = self->salience_bins, pitches = self->pitches;

#pragma omp simd
  for (int k = 0; k < bins; k++)
    levels[k] = sm_logf (1 + SALIENCE_KNEE * power[k] / noise[k]);
  self->kernels->mix_rows (
      (const float *const *) self->weights, levels, bins, likelihoods, pitches);
  for (int s = 0; s < pitches; s++)
    best = sm_maxf (best, likelihoods[s]);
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
  float *from_below = self->from_below, *from_above = self->from_above;
  float sum = 0, rising = 0, falling = 0;

  /* Each sweep waits on its own last step, so both at once cost no more. */
  for (int up = 0, down = pitches - 1; down >= 0; up++, down--) {
    from_below[up] = rising = decay * rising + states[up];
    from_above[down] = falling = decay * falling + states[down];
    sum += states[up];
  }

  float anywhere = to_voiced * states[pitches] + JUMP * sum / (float) pitches;
  /* Both sweeps count the state itself. */
#pragma omp simd
  for (int s = 0; s < pitches; s++)
    states[s] = glide * (from_below[s] + from_above[s] - states[s]) + anywhere;
  states[pitches] = (1 - ONSET) * states[pitches] + to_unvoiced * sum;
}

/* Multiplies the weights, and scales them to a sum of 1. */
static void
weigh (const SmCombTracker *self, float *states, const float *factors)
{
  int n = self->pitches + 1;

#pragma omp simd
  for (int s = 0; s < n; s++)
    states[s] *= factors[s];

  float scale = 1 / self->kernels->sum (states, n);
#pragma omp simd
  for (int s = 0; s < n; s++)
    states[s] *= scale;
}

static void
average_combs (SmCombTracker *self, const float *probabilities)
{
  int n = 0;

  for (int s = 0; s < self->pitches; s++) {
    self->likely_teeth[n] = self->teeth[s];
    self->likely_contrasts[n] = self->contrasts[s];
    self->shares[n] = probabilities[s];
    n += probabilities[s] >= NEGLIGIBLE;
  }
  self->kernels->mix_rows (
      self->likely_teeth, self->shares, n, self->comb.teeth, self->bins);
  self->kernels->mix_rows (
      self->likely_contrasts, self->shares, n, self->comb.contrast, self->bins);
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
