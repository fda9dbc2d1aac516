/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Loops over samples. */
#pragma once

#include <stdbool.h>

#include "dsp/cpu.h"
#include "dsp/vector.h"

typedef struct {
  bool (*any_broken) (const float *samples, size_t n);
  /* The largest magnitude. */
  float (*find_peak) (const float *samples, size_t n);
  /* out[i] += gain * in[i * stride], reading broken samples as zero. */
  void (*mix) (
      float *out, const float *in, size_t n, size_t stride, float gain);
  float (*dot) (const float *a, const float *b, int n);
  /* out[i] is `in` at time first + i * step, which is not negative, through the
   * row of `filters` for that time's fraction. n_taps is a multiple of
   * SM_LANES. */
  void (*resample) (const float *in, double first, double step,
      const float *filters, int n_phases, int n_taps, int n, float *out);
} SmSampleKernels;

SM_KERNELS_DECLARE (SmSampleKernels, sm_sample_kernels);

/* The mean power of n samples, in dB. */
static inline float
sm_measure_level (const float *samples, int n)
{
  float power = sm_sample_kernels ()->dot (samples, samples, n) / (float) n;
  return sm_power_to_db (power + 1e-30f);
}
