/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The power that noise gives a bin of a residual. It is a geometric mean over a
 * wide band, which the peaks that are left hardly raise. */
#pragma once

/* Chosen, to make the mean cheap. */
#define SM_FLOOR_BLOCK 8 /* bins that share a value */

typedef struct {
  int n_blocks, radius;
  float *levels;
  float *sums; /* of log2 (power), over the blocks before each */
} SmNoiseFloor;

void sm_noise_floor_init (SmNoiseFloor *self, int length, double bin_hz);
void sm_noise_floor_clear (SmNoiseFloor *self);

/* With a `colour_db` over 0 the floor rises to the mean over a narrow band,
 * where that is higher, but by no more than so many decibels. */
void sm_noise_floor_measure (
    SmNoiseFloor *self, const float *power, float colour_db);

static inline float
sm_noise_floor_at (const SmNoiseFloor *self, int bin)
{
  return self->levels[(unsigned) bin / SM_FLOOR_BLOCK];
}
