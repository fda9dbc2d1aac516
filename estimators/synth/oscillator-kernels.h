/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The innermost loop of synthesis. */
#pragma once

#include "dsp/cpu.h"

/* Floats keep the phase to 90 dB over this many samples. */
#define SM_OSCILLATOR_BLOCK 256

/* Cubics in the sample index, constant term first. */
typedef struct {
  float turns[4];
  float amplitude[4];
} SmTone;

typedef struct {
  /* out[i] += amplitude (i) cos (2 pi turns (i)), over at most a block */
  void (*add_tone) (float *out, int n, const SmTone *tone);
} SmOscillatorKernels;

SM_KERNELS_DECLARE (SmOscillatorKernels, sm_oscillator_kernels);
