/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The loops behind grid.h. */
#pragma once

#include "dsp/cpu.h"

/* Combines each of n values with the two that are `step` away. The ends act as
 * mirrors, and n must exceed twice the step. */
typedef void SmGridPass (const float *in, float *out, int n, int step);

typedef struct {
  /* These work in place. */
  void (*log) (float *row, int n, float knee);
  void (*exp) (float *row, int n);
  void (*logistic) (float *row, int n);

  /* A pass in which each neighbour has the weight `side`. */
  void (*average) (const float *in, float *out, int n, int step, float side);
  SmGridPass *least, *greatest;
} SmGridKernels;

SM_KERNELS_DECLARE (SmGridKernels, sm_grid_kernels);
