/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/solver-kernels.h"

#include <math.h>
#include <string.h>

typedef double Four
    __attribute__ ((vector_size (4 * sizeof (double)), aligned (8)));

/* Gaussian elimination that keeps the symmetry. A row ends as the number of its
 * multipliers and then those, and b as the right-hand side over the pivots. */
static bool
eliminate (double *restrict band, int n, size_t stride, double *restrict b)
{
  double pivot_row[SM_NARROW_BAND + 4] = { 0 };

  for (int i = 0; i < n; i++) {
    double *row = band + i * stride;
    int last = MIN ((int) stride, n - i) - 1;

    if (!(row[0] > 0 && row[0] < INFINITY))
      return false;
    while (row[last] == 0)
      last--;

    const double scale = 1 / row[0], side = b[i];
    for (size_t k = 0; k < stride; k += 4) {
      *(Four *) (pivot_row + k) = *(Four *) (row + k);
      *(Four *) (row + k) *= scale;
    }
    for (int k = 1; k <= last; k++) {
      const double multiplier = row[k];
      double *below = row + k * stride;

      for (int m = 0; k + m <= last; m += 4)
        *(Four *) (below + m) -=
            multiplier * *(const Four *) (pivot_row + k + m);
      b[i + k] -= multiplier * side;
    }
    b[i] = side * scale;
    row[0] = last;
  }
  return true;
}

static bool
solve_narrow (double *band, int n, int width, double *b)
{
  const size_t stride = (size_t) width + 1;

  if (!eliminate (band, n, stride, b))
    return false;
  for (int i = n - 1; i >= 0; i--) {
    const double *row = band + i * stride;
    double sum = b[i];

    /* Farthest first: only the last product waits for the row below. */
    for (int k = (int) row[0]; k > 0; k--)
      sum -= row[k] * b[i + k];
    b[i] = sum;
  }
  return true;
}

SM_KERNELS_DEFINE (SmSolverKernels, sm_solver_kernels) = { solve_narrow };
