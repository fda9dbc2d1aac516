/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "network/network-kernels.h"

#include "dsp/vector.h"

/* Explicit vectors, as sanitizers would otherwise check every float and take
 * twenty times as long. A wider one than the processor has would be as slow.
 * The width does not change the order of any sum. */
#if defined(__AVX512F__)
#define WIDTH 16
#elif defined(__AVX2__)
#define WIDTH 8
#else
#define WIDTH 4
#endif
#define PIECES (SM_LAYER_BLOCK / WIDTH)
/* Derived: eight sums keep two multipliers busy. */
#define MOST_ROWS MAX (8 / PIECES, SM_CHAINS)

typedef float Piece
    __attribute__ ((vector_size (WIDTH * sizeof (float)), aligned (4)));

/* A power of two of rows. Fewer than four share their inputs among more sums.
 */
SM_INLINE void
multiply_rows (const float *in, const size_t n_rows, size_t n_in,
    const float *weights, size_t n_out, float *out)
{
  const size_t n_chains = MAX (n_rows, SM_CHAINS), n_sums = n_chains * PIECES;
  Piece sums[MOST_ROWS * PIECES];

  for (size_t block = 0; block < n_out; block += SM_LAYER_BLOCK) {
#pragma GCC unroll 16
    for (size_t s = 0; s < n_sums; s++) {
      const size_t chain = s / PIECES;
      const Piece *row = (const Piece *) (out + chain % n_rows * n_out + block);

      sums[s] = chain < n_rows ? row[s % PIECES] : (Piece){ 0 };
    }
    for (size_t i = 0; i < n_in; i += n_chains / n_rows) {
#pragma GCC unroll 16
      for (size_t s = 0; s < n_sums; s++) {
        const size_t chain = s / PIECES, input = i + chain / n_rows;
        const Piece *row = (const Piece *) (weights + input * n_out + block);

        sums[s] += in[chain % n_rows * n_in + input] * row[s % PIECES];
      }
    }
#pragma GCC unroll 16
    for (size_t s = 0; s < n_sums; s++) {
      const size_t chain = s / PIECES;
      Piece *row = (Piece *) (out + chain % n_rows * n_out + block);

      row[s % PIECES] = chain < n_rows ? sums[s] : row[s % PIECES] + sums[s];
    }
  }
}

static void
multiply_add (const float *in, int n_rows, int n_in, const float *weights,
    int n_out, float *out)
{
  ptrdiff_t row = 0;

  for (; row + MOST_ROWS <= n_rows; row += MOST_ROWS)
    multiply_rows (
        in + row * n_in, MOST_ROWS, n_in, weights, n_out, out + row * n_out);
  if (MOST_ROWS > 4 && row + 4 <= n_rows) {
    multiply_rows (in + row * n_in, 4, n_in, weights, n_out, out + row * n_out);
    row += 4;
  }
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
