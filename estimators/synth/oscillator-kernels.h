/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The innermost loop of synthesis. */
#pragma once

#include "dsp/cpu.h"

/* Cubics in the sample index, constant term first. */
typedef struct {
  float turns[4];
  float amplitude[4];
} SmTone;

typedef struct {
  /* out[i] += amplitude (i) cos (2 pi turns (i)) */
  void (*add_tone) (float *out, int n, const SmTone *tone);
} SmOscillatorKernels;

SM_KERNELS_DECLARE (SmOscillatorKernels, sm_oscillator_kernels);
