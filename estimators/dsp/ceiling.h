/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "dsp/maths.h"

/* The amplitude of the loudest sinusoid that the n samples can hold: the
 * fundamental of a square wave of their peak. */
static inline double
sm_find_ceiling (const float *samples, int n)
{
  float peak = 0;

#pragma omp simd reduction(max : peak)
  for (int i = 0; i < n; i++)
    peak = sm_maxf (fabsf (samples[i]), peak);
  return peak * (4 / G_PI);
}
