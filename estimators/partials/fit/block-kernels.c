/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gaussian elimination that keeps the symmetry. Each row ends divided by its
 * pivot, and so does its side. */
#include "partials/fit/block-kernels.h"

#include "dsp/maths.h"

#define UNROLL _Pragma ("GCC unroll 6")

/* Eliminates within the block on the diagonal. Gives the pivots' inverses, and
 * the side before it is divided by them. */
SM_INLINE bool
reduce_diagonal (SmBlockRow *row, int size, float *inverses, float *side)
{
  SmLanes *out = row->blocks[0].rows;
  float a[SM_BLOCK_SIZE][SM_BLOCK_SIZE];
  bool positive = true;

  UNROLL
  for (int p = 0; p < size; p++) {
    UNROLL
    for (int q = p; q < size; q++)
      a[p][q] = out[p][q];
    a[p][p] += row->loading[p];
    side[p] = row->side[p];
  }
  UNROLL
  for (int p = 0; p < size; p++) {
    positive &= a[p][p] > 0;
    inverses[p] = 1 / a[p][p];
    row->side[p] = side[p] * inverses[p];
    UNROLL
    for (int r = p + 1; r < size; r++) {
      const float multiplier = out[p][r] = a[p][r] * inverses[p];

      UNROLL
      for (int q = r; q < size; q++)
        a[r][q] -= multiplier * a[p][q];
      side[r] -= multiplier * side[p];
    }
  }
  return positive;
}

/* Does the same to the rest of the row, and takes it from the rows below. */
SM_INLINE void
reduce_neighbours (
    SmBlockRow *row, int size, const float *inverses, const float *side)
{
  const SmLanes *multipliers = row->blocks[0].rows;
  const int n = row->n_neighbours;
  SmBlock undivided[SM_MAX_NEIGHBOURS + 1];

  for (int j = 1; j <= n; j++) {
    SmLanes a[SM_BLOCK_SIZE], below = row[j].side;

    UNROLL
    for (int p = 0; p < size; p++) {
      a[p] = row->blocks[j].rows[p];
      UNROLL
      for (int r = 0; r < p; r++)
        a[p] -= multipliers[r][p] * a[r];
      undivided[j].rows[p] = a[p];
    }
    UNROLL
    for (int p = 0; p < size; p++) {
      row->blocks[j].rows[p] = a[p] *= inverses[p];
      below -= side[p] * a[p];
    }
    row[j].side = below;

    for (int i = 1; i <= j; i++) {
      SmLanes *out = row[i].blocks[j - i].rows;

      UNROLL
      for (int r = 0; r < size; r++) {
        SmLanes sum = out[r];

        UNROLL
        for (int p = 0; p < size; p++)
          sum -= undivided[i].rows[p][r] * a[p];
        out[r] = sum;
      }
    }
  }
}

SM_INLINE void
substitute (SmBlockRow *row, int size)
{
  float x[SM_BLOCK_SIZE];

  UNROLL
  for (int p = 0; p < size; p++)
    x[p] = row->side[p];
  /* Farthest first: only the last products wait for the row below. */
  for (int j = row->n_neighbours; j > 0; j--) {
    UNROLL
    for (int q = size - 1; q >= 0; q--) {
      UNROLL
      for (int p = 0; p < size; p++)
        x[p] -= row->blocks[j].rows[p][q] * row[j].side[q];
    }
  }
  UNROLL
  for (int q = size - 1; q >= 0; q--) {
    row->side[q] = x[q];
    UNROLL
    for (int p = 0; p < q; p++)
      x[p] -= row->blocks[0].rows[p][q] * x[q];
  }
}

SM_INLINE bool
solve_sized (SmBlockRow *rows, int n, int size)
{
  for (int k = 0; k < n; k++) {
    float inverses[SM_BLOCK_SIZE], side[SM_BLOCK_SIZE];

    if (!reduce_diagonal (&rows[k], size, inverses, side))
      return false;
    reduce_neighbours (&rows[k], size, inverses, side);
  }
  for (int k = n - 1; k >= 0; k--)
    substitute (&rows[k], size);
  return true;
}

static bool
solve (SmBlockRow *rows, int n)
{
  return solve_sized (rows, n, SM_BLOCK_SIZE);
}

static bool
solve_small (SmBlockRow *rows, int n)
{
  return solve_sized (rows, n, SM_SMALL_BLOCK_SIZE);
}

SM_KERNELS_DEFINE (SmBlockKernels, sm_block_kernels) = { solve, solve_small };
