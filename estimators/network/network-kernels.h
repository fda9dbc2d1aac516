/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The hot loops of the trained networks. */
#pragma once

#include "dsp/cpu.h"

/* Chosen: the outputs that are summed together, which fill a cache line. */
#define SM_LAYER_BLOCK 16

typedef struct {
  /* out += in * weights, where `weights` has a row for each input. n_in is a
   * multiple of four, and n_out of SM_LAYER_BLOCK. */
  void (*multiply_add) (const float *in, int n_rows, int n_in,
      const float *weights, int n_out, float *out);
  /* Each row of the first two holds the sums for the reset gates, the update
   * gates and the candidates. */
  void (*update_gru) (const float *from_input, const float *from_state,
      int n_rows, int n_units, float *state);
} SmNetworkKernels;

SM_KERNELS_DECLARE_UP_TO (SmNetworkKernels, sm_network_kernels, avx512);
