/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/joint/noise-floor.h"

#include "dsp/maths.h"
#include "dsp/spectrum-kernels.h"

/* Chosen: half the width of the mean, so that peaks are a small part of it. */
#define RADIUS_HZ 8000
#define LEAST_RADIUS 4 /* blocks */
/* Derived, as e to Euler's constant: the mean of a noise's power over its
 * geometric mean. */
#define MEAN_OVER_GEOMETRIC 1.781f

void
sm_noise_floor_init (SmNoiseFloor *self, int length, double bin_hz, float least)
{
  self->n_blocks = (length / 2 + 1) / SM_FLOOR_BLOCK + 1;
  self->radius =
      (int) MAX (LEAST_RADIUS, RADIUS_HZ / (bin_hz * SM_FLOOR_BLOCK));
  self->least = least;
  self->levels = g_new0 (float, self->n_blocks);
  self->sums = g_new0 (float, self->n_blocks *SM_FLOOR_BLOCK);
}

void
sm_noise_floor_clear (SmNoiseFloor *self)
{
  g_clear_pointer (&self->levels, g_free);
  g_clear_pointer (&self->sums, g_free);
}

void
sm_noise_floor_measure (SmNoiseFloor *self, const float *power)
{
  const int n = self->n_blocks, radius = self->radius;
  float *sums = self->sums;

  /* The logarithms become running sums over the blocks, in place. */
  sm_spectrum_kernels ()->log2 (sums, power, self->least, n * SM_FLOOR_BLOCK);
  float total = 0;
  for (int b = 0; b < n; b++) {
    float sum = 0;
    for (int i = 0; i < SM_FLOOR_BLOCK; i++)
      sum += sums[b * SM_FLOOR_BLOCK + i];
    sums[b] = total += sum;
  }

  for (int b = 0; b < n; b++) {
    int first = MAX (0, b - radius), last = MIN (n - 1, b + radius);
    float sum = sums[last] - (first > 0 ? sums[first - 1] : 0);
    self->levels[b] = sum / (float) ((last + 1 - first) * SM_FLOOR_BLOCK);
  }
#pragma omp simd
  for (int b = 0; b < n; b++)
    self->levels[b] = MEAN_OVER_GEOMETRIC * sm_exp2f (self->levels[b]);
}
