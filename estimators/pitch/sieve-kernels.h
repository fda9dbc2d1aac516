/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The hot loops of the sieve. Complex arrays are n real parts, then n
 * imaginary ones. */
#pragma once

#include <complex.h>

#include "dsp/cpu.h"

typedef struct {
  /* spectrum += sample * phasors; phasors *= turns, or their conjugates if
   * `direction` is -1. */
  void (*add_sample) (float *spectrum, float *phasors, const float *turns,
      float sample, float direction, int n);
  /* out[k] = the power at point 1 + k * step of the spectrum, by cubic
   * interpolation. `powers` is scratch for n values. */
  void (*read_powers) (const float *spectrum, int n, float step, int count,
      float *powers, float *out);
  /* The sum of samples[i] e^(-2 pi j bin i / period) for first <= i < end. */
  float complex (*transform) (
      const float *samples, int first, int end, int bin, int period);
  /* out[i] += Re (amplitude e^(2 pi j bin i / period)) */
  void (*synthesise) (
      float complex amplitude, int bin, int period, int n, float *out);
} SmSieveKernels;

SM_KERNELS_DECLARE (SmSieveKernels, sm_sieve_kernels);
