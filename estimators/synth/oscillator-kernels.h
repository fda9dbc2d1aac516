/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The innermost loop of synthesis. */
#pragma once

#include "dsp/cpu.h"
#include "dsp/vector.h"

/* Chosen. Running sums keep the phase to 90 dB over this many samples. */
#define SM_OSCILLATOR_BLOCK 512

/* Cubics in the sample index, constant term first. */
typedef struct {
  double turns[4];
  double amplitude[4];
} SmTone;

typedef struct {
  /* out[i] += amplitude (i) cos (2 pi turns (i)), over at most a block. `out`
   * has room for SM_LANES more, which keep their values. */
  void (*add_tone) (float *out, int n, const SmTone *tone);
} SmOscillatorKernels;

SM_KERNELS_DECLARE (SmOscillatorKernels, sm_oscillator_kernels);
