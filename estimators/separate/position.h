/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where a sound lies between two sides, as the Stokes parameters of their
 * covariance. One point source is a unit vector, which holds its differences of
 * level and of phase. Diffuse sound is near zero. */
#pragma once

#include <complex.h>

typedef struct {
  float power;
  float vector[3]; /* times the power; the centre is (0, 1, 0) */
} SmPosition;

static inline SmPosition
sm_position_of_bin (float complex left, float complex right)
{
  const float a = crealf (left), b = cimagf (left);
  const float c = crealf (right), d = cimagf (right);
  const float on_left = (a * a + b * b) / 2, on_right = (c * c + d * d) / 2;

  return (SmPosition){ on_left + on_right,
    { on_left - on_right, a * c + b * d, b * c - a * d } };
}

static inline void
sm_position_add (SmPosition *self, const SmPosition *other, float weight)
{
  self->power += weight * other->power;
  for (int i = 0; i < 3; i++)
    self->vector[i] += weight * other->vector[i];
}
