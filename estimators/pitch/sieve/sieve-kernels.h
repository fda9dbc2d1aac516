/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The hot loops of the sieve. Complex arrays are n real parts, then n
 * imaginary ones. */
#pragma once

#include <complex.h>

#include "dsp/cpu.h"

/* Chosen, to fill whole vectors. */
#define SM_SIEVE_BLOCK 64
#define SM_SIEVE_TAPS 4 /* points that a cubic goes through */

typedef struct {
  /* Adds sample * turn^(i - 1) to point i. n is a multiple of SM_SIEVE_BLOCK,
   * and |turn| is 1. */
  void (*add_sample) (
      float *spectrum, int n, float sample, double complex turn);
  /* out[k] = the power at point 1 + k * step of the spectrum, by cubic
   * interpolation. `scratch` holds SM_SIEVE_TAPS * count values. */
  void (*read_powers) (const float *spectrum, int n, float step, int count,
      float *scratch, float *out);
  /* The sum of samples[i] e^(-2 pi j bin i / period) for first <= i < end. */
  float complex (*transform) (
      const float *samples, int first, int end, int bin, int period);
  /* out[i] += Re (amplitude e^(2 pi j bin i / period)) */
  void (*synthesise) (
      float complex amplitude, int bin, int period, int n, float *out);
} SmSieveKernels;

SM_KERNELS_DECLARE (SmSieveKernels, sm_sieve_kernels);
