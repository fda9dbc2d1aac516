/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/joint/noise-floor.h"

#include "dsp/maths.h"

/* Chosen: half the width of the mean, so that peaks are a small part of it. */
#define RADIUS_HZ 14000
#define LEAST_RADIUS 4  /* blocks */
#define NARROW_RADIUS 2 /* blocks */
/* Chosen: a power too small to matter. */
#define LEAST_POWER 1e-30f
/* Derived, as e to Euler's constant: the mean of a noise's power over its
 * geometric mean. */
#define MEAN_OVER_GEOMETRIC 1.781f
/* Derived: the bits of a float x are 2^23 (log2 (x) + 127), less up to 0.086,
 * and on average less 3/2 - 1 / ln 2. */
#define BITS_BIAS (127 - 0.0573f)

void
sm_noise_floor_init (SmNoiseFloor *self, int length, double bin_hz)
{
  self->n_blocks = (length / 2 + 1) / SM_FLOOR_BLOCK + 1;
  self->radius =
      (int) MAX (LEAST_RADIUS, RADIUS_HZ / (bin_hz * SM_FLOOR_BLOCK));
  self->levels = g_new0 (float, self->n_blocks);
  self->sums = g_new0 (float, self->n_blocks + 1);
}

void
sm_noise_floor_clear (SmNoiseFloor *self)
{
  g_clear_pointer (&self->levels, g_free);
  g_clear_pointer (&self->sums, g_free);
}

/* The mean of log2 (power) over a block, roughly. */
static float
average_logarithms (const float *power)
{
  guint32 sum = 0;

#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < SM_FLOOR_BLOCK; i++) {
    const float value = power[i] + LEAST_POWER;
    guint32 bits;

    memcpy (&bits, &value, sizeof bits);
    sum += bits / SM_FLOOR_BLOCK;
  }
  return (float) sum * 0x1p-23f - BITS_BIAS;
}

static float
average_around (const SmNoiseFloor *self, int block, int radius)
{
  const int first = MAX (0, block - radius);
  const int end = MIN (self->n_blocks, block + radius + 1);

  return (self->sums[end] - self->sums[first]) / (float) (end - first);
}

void
sm_noise_floor_measure (SmNoiseFloor *self, const float *power, float colour_db)
{
  const int n = self->n_blocks;
  const float most = colour_db / SM_DB_PER_DOUBLING;
  float *levels = self->levels, total = 0;

  for (int b = 0; b < n; b++, power += SM_FLOOR_BLOCK)
    self->sums[b + 1] = total += average_logarithms (power);
  for (int b = 0; b < n; b++)
    levels[b] = average_around (self, b, self->radius);
  for (int b = 0; most > 0 && b < n; b++)
    levels[b] = sm_clampf (
        average_around (self, b, NARROW_RADIUS), levels[b], levels[b] + most);
#pragma omp simd
  for (int b = 0; b < n; b++)
    levels[b] = MEAN_OVER_GEOMETRIC * sm_exp2f (levels[b]);
}
