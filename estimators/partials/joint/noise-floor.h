/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The power that noise gives a bin of a residual. It is a geometric mean over a
 * wide band, which the peaks that are left hardly raise. */
#pragma once

/* Chosen, to make the mean cheap. */
#define SM_FLOOR_BLOCK 8 /* bins that share a value */

typedef struct {
  int n_blocks, radius;
  float least;
  float *levels, *sums;
} SmNoiseFloor;

/* `least` is a power too small to matter. */
void sm_noise_floor_init (
    SmNoiseFloor *self, int length, double bin_hz, float least);
void sm_noise_floor_clear (SmNoiseFloor *self);

void sm_noise_floor_measure (SmNoiseFloor *self, const float *power);

static inline float
sm_noise_floor_at (const SmNoiseFloor *self, int bin)
{
  return self->levels[bin / SM_FLOOR_BLOCK];
}
