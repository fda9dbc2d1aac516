/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Linear algebra, safe on any thread under every build of OpenBLAS. */
#pragma once

#include <stdbool.h>

/* Solves A x = b for a symmetric positive definite A of n by n, of which only
 * a[row * n + column] with column >= row is read. `b` holds n_sides right-hand
 * sides one after another, and becomes the solutions; `a` is destroyed.
 * Returns false, with `b` unchanged, if A is not positive definite. */
bool sm_solve_symmetric (double *a, int n, double *b, int n_sides);

/* The same for one side and an A that is zero more than `width` places from
 * its diagonal: A[row][row + k] is band[row * (width + 1) + k]. width + 1
 * must be a multiple of 4, up to 24. A failure destroys `b` too. */
bool sm_solve_banded (double *band, int n, int width, double *b);
