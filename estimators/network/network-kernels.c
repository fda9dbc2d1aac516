/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "network/network-kernels.h"

#include "dsp/vector.h"

/* One, two or four rows. Fewer rows share their inputs among more sums. */
SM_INLINE void
multiply_rows (const float *restrict in, int n_rows, ptrdiff_t n_in,
    const float *restrict weights, ptrdiff_t n_out, float *restrict out)
{
  for (int block = 0; block < n_out; block += SM_LAYER_BLOCK) {
    float sums[SM_CHAINS][SM_LAYER_BLOCK];

    for (int c = 0; c < SM_CHAINS; c++) {
#pragma omp simd
      for (int k = 0; k < SM_LAYER_BLOCK; k++)
        sums[c][k] = c < n_rows ? out[c * n_out + block + k] : 0;
    }
    for (ptrdiff_t i = 0; i < n_in; i += SM_CHAINS / n_rows) {
      for (int c = 0; c < SM_CHAINS; c++) {
        ptrdiff_t input = i + c / n_rows;
        const float *row = weights + input * n_out + block;
#pragma omp simd
        for (int k = 0; k < SM_LAYER_BLOCK; k++)
          sums[c][k] += in[c % n_rows * n_in + input] * row[k];
      }
    }
    for (int c = n_rows; c < SM_CHAINS; c++) {
#pragma omp simd
      for (int k = 0; k < SM_LAYER_BLOCK; k++)
        sums[c % n_rows][k] += sums[c][k];
    }
    for (int r = 0; r < n_rows; r++) {
#pragma omp simd
      for (int k = 0; k < SM_LAYER_BLOCK; k++)
        out[r * n_out + block + k] = sums[r][k];
    }
  }
}

static void
multiply_add (const float *in, int n_rows, int n_in, const float *weights,
    int n_out, float *out)
{
  ptrdiff_t row = 0;

  for (; row + 4 <= n_rows; row += 4)
    multiply_rows (in + row * n_in, 4, n_in, weights, n_out, out + row * n_out);
  if (row + 2 <= n_rows) {
    multiply_rows (in + row * n_in, 2, n_in, weights, n_out, out + row * n_out);
    row += 2;
  }
  if (row < n_rows)
    multiply_rows (in + row * n_in, 1, n_in, weights, n_out, out + row * n_out);
}

static void
update_gru (const float *from_input, const float *from_state, int n_rows,
    int n_units, float *state)
{
  const ptrdiff_t n = n_units;

  for (ptrdiff_t row = 0; row < n_rows; row++) {
    const float *x = from_input + 3 * row * n, *y = from_state + 3 * row * n;
    float *h = state + row * n;

#pragma omp simd
    for (ptrdiff_t i = 0; i < n; i++) {
      float reset = sm_logistic (x[i] + y[i]);
      float update = sm_logistic (x[n + i] + y[n + i]);
      /* tanh */
      float candidate =
          2 * sm_logistic (2 * (x[2 * n + i] + reset * y[2 * n + i])) - 1;

      h[i] += update * (candidate - h[i]);
    }
  }
}

SM_KERNELS_DEFINE (
    SmNetworkKernels, sm_network_kernels) = { multiply_add, update_gru };
