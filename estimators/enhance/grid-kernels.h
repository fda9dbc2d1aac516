/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The loops behind grid.h and the comb. */
#pragma once

#include <complex.h>

#include "dsp/cpu.h"

/* Combines each of n values with the two that are `step` away. The ends act as
 * mirrors, and n must exceed twice the step. */
typedef void SmGridPass (const float *in, float *out, int n, int step);

typedef struct {
  float (*sum) (const float *row, int n);
  void (*add_power) (
      const float complex *spectrum, float scale, float *power, int n);
  /* rest = (1 - gains) * spectrum */
  void (*take_rest) (const float complex *spectrum, const float *gains,
      float complex *rest, int n);
  /* out = ln (above / below + knee) */
  void (*log_ratio) (
      const float *above, const float *below, float knee, float *out, int n);
  /* out = the sum over i of weights[i] * rows[i], for rows of n values. */
  void (*mix_rows) (const float *const *rows, const float *weights, int n_rows,
      float *out, int n);

  /* A pass in which each neighbour has the weight `side`. */
  void (*average) (const float *in, float *out, int n, int step, float side);
  SmGridPass *least, *greatest;
} SmGridKernels;

SM_KERNELS_DECLARE (SmGridKernels, sm_grid_kernels);
