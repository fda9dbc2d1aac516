/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "enhance/noise-kernels.h"

#define BLUR 0.101f
#define RECENT_RATE 0.439f /* for a frame */

/* A peak is a partial if its level above the valleys passes a threshold, which
 * is lower on the comb. */
#define PARTIAL_LEVEL 3.43f
#define PARTIAL_ON_COMB 2.51f
#define PARTIAL_AT_START 1.45f
#define PARTIAL_STEEPNESS 3.68f

/* A bin is busy, and teaches nothing, if it and its neighbours stand above the
 * noise. */
#define BUSY_KNEE 0.3f
#define BUSY_BLUR 0.27f
#define BUSY_BIN 2.57f
#define BUSY_BAND 3.25f
#define BUSY_THRESHOLD 5.49f
#define BUSY_AT_START 3.68f
#define MOST_RISE 2.51f /* that one frame can claim, as a ratio */

/* Fine detail needs long averages, but the level of a wide band can be followed
 * quickly. */
#define BIN_SECONDS 0.481f
#define BAND_SECONDS 0.51f
#define REGION_SECONDS 0.109f

/* At first the noise may rise freely, since many recordings fade in. */
#define FADE_IN_SECONDS 0.15f
#define START_FRAMES 1.53f

/* A sudden rise makes every bin busy. The least recent power then lifts the
 * estimate, once the rise has lasted for all the blocks. */
#define BLOCK_SECONDS 0.192f
#define LIFT_SHARE 0.638f
#define LIFT_SECONDS 0.105f

/* 1 at the start, when nothing is known, and falling as in a plain mean. */
static float
get_haste (const SmNoiseTracker *self)
{
  float whole_frames = (float) MAX (self->frames - SM_PARTIAL_FRAMES, 0);
  return START_FRAMES / (whole_frames + START_FRAMES);
}

static void
cut_partials (SmNoiseTracker *self, float *power, const SmComb *comb)
{
  const SmGrid *grid = &self->grid;
  const float haste = get_haste (self), rate = sm_maxf (RECENT_RATE, haste);
  const float threshold = PARTIAL_LEVEL - PARTIAL_AT_START * haste;
  const float on_comb = PARTIAL_ON_COMB * comb->confidence,
              *teeth = comb->teeth;
  float *recent = self->recent, *background = self->background;
  float *heights = self->scratch[1], *cuts = self->scratch[2];
  int bins = grid->bins;

#pragma omp simd
  for (int k = 0; k < bins; k++)
    recent[k] = (1 - rate) * recent[k] + rate * power[k];

  sm_grid_erode (grid, recent, cuts, self->scratch[3]);
  sm_grid_dilate (grid, cuts, heights, self->scratch[3]);
#pragma omp simd
  for (int k = 0; k < bins; k++)
    heights[k] = sm_logf (recent[k] / heights[k]);
#pragma omp simd
  for (int k = 0; k < bins; k++)
    cuts[k] = heights[k] *
        sm_logistic (
            PARTIAL_STEEPNESS * (heights[k] + on_comb * teeth[k] - threshold));
#pragma omp simd
  for (int k = 0; k < bins; k++) {
    power[k] = power[k] * sm_expf (-cuts[k]) + SM_LEAST_POWER;
    background[k] = (1 - rate) * background[k] + rate * power[k];
  }
}

/* By what share the noise is too low in each bin, as far as the bin can tell.
 */
static void
measure_errors (SmNoiseTracker *self, const float *power, float *errors)
{
  const float haste = get_haste (self), *noise = self->noise;
  const float threshold = BUSY_THRESHOLD + BUSY_AT_START * haste;
  const float most = MOST_RISE / (1.001f - haste);
  float *bin = self->scratch[2], *band = self->scratch[3];
  int bins = self->grid.bins;

  sm_grid_log_ratio (&self->grid, power, noise, BUSY_KNEE, errors);
  sm_grid_blur (&self->grid, errors, bin, BUSY_BLUR);
  sm_grid_smooth (&self->grid, errors, band, self->scratch[4], 1, 8);
#pragma omp simd
  for (int k = 0; k < bins; k++)
    errors[k] =
        sm_logistic (threshold - BUSY_BIN * bin[k] - BUSY_BAND * band[k]) *
        (sm_minf (power[k] / noise[k], most) - 1);
}

static void
correct_noise (SmNoiseTracker *self, const float *errors)
{
  const SmGrid *grid = &self->grid;
  const float haste = get_haste (self);
  const float bin_rate = sm_maxf (sm_grid_get_rate (grid, BIN_SECONDS), haste);
  const float band_rate = (1 - haste) * sm_grid_get_rate (grid, BAND_SECONDS);
  const float region_rate =
      (1 - haste) * sm_grid_get_rate (grid, REGION_SECONDS);
  float *noise = self->noise, *band = self->scratch[2],
        *region = self->scratch[3];
  int bins = grid->bins;

  sm_grid_smooth (grid, errors, band, self->scratch[4], 1, 8);
  sm_grid_smooth (grid, band, region, self->scratch[4], 8, 64);
#pragma omp simd
  for (int k = 0; k < bins; k++)
    noise[k] *= sm_maxf (1 + bin_rate * errors[k] + band_rate * band[k] +
            region_rate * region[k],
        0.1f);
}

/* Starts the newest block of minima afresh when it is due, and returns it. */
static float *
turn_blocks (SmNoiseTracker *self)
{
  const gint64 block_frames = lroundf (BLOCK_SECONDS / self->grid.hop);
  const bool fading_in =
      (float) self->frames * self->grid.hop < FADE_IN_SECONDS;
  float *newest = self->minima[self->frames / block_frames % SM_NOISE_BLOCKS];
  float *least = self->least;
  int bins = self->grid.bins;

  if (!fading_in && self->frames % block_frames != 0)
    return newest;
  memcpy (least, self->background, bins * sizeof (float));
  for (int i = 0; i < SM_NOISE_BLOCKS; i++) {
    float *minima = self->minima[i];

    if (fading_in || minima == newest)
      memcpy (minima, self->background, bins * sizeof (float));
#pragma omp simd
    for (int k = 0; k < bins; k++)
      least[k] = sm_minf (least[k], minima[k]);
  }
  return newest;
}

static void
lift_noise (SmNoiseTracker *self, const float *ceiling)
{
  const float rate =
      sm_maxf (sm_grid_get_rate (&self->grid, LIFT_SECONDS), get_haste (self));
  const float *background = self->background;
  float *newest = turn_blocks (self), *least = self->least,
        *noise = self->noise;
  int bins = self->grid.bins;

#pragma omp simd
  for (int k = 0; k < bins; k++) {
    newest[k] = sm_minf (newest[k], background[k]);
    least[k] = sm_minf (least[k], background[k]);
    noise[k] = sm_minf (ceiling[k],
        noise[k] + rate * sm_maxf (LIFT_SHARE * least[k] - noise[k], 0));
  }
}

static void
track (SmNoiseTracker *self, const float *power, const float *ceiling,
    const SmComb *comb)
{
  float *cut = self->scratch[0], *errors = self->scratch[1];

  sm_grid_blur (&self->grid, power, cut, BLUR);
  cut_partials (self, cut, comb);
  if (self->frames == 0)
    memcpy (self->noise, cut, self->grid.bins * sizeof (float));
  measure_errors (self, cut, errors);
  correct_noise (self, errors);
  lift_noise (self, ceiling);
}

SM_KERNELS_DEFINE (SmNoiseKernels, sm_noise_kernels) = { track };
