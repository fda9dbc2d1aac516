/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Loops over raw input samples. */
#pragma once

#include <stdbool.h>

#include "dsp/cpu.h"

typedef struct {
  bool (*any_broken) (const float *samples, size_t n);
  /* The largest magnitude. */
  float (*find_peak) (const float *samples, size_t n);
  /* out[i] += gain * in[i * stride], reading broken samples as zero. */
  void (*mix) (
      float *out, const float *in, size_t n, size_t stride, float gain);
} SmSampleKernels;

SM_KERNELS_DECLARE (SmSampleKernels, sm_sample_kernels);
