/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Linear algebra, safe on any thread under every build of OpenBLAS. */
#pragma once

#include <glib.h>
#include <stdbool.h>

/* Must have succeeded before anything is solved. */
bool sm_solver_load (GError **error);

/* Solves A x = b for a symmetric positive definite A of n by n, of which only
 * a[row * n + column] with column >= row is read. `b` holds n_sides right-hand
 * sides one after another, and becomes the solutions; `a` is destroyed.
 * Returns false, with `b` unchanged, if A is not positive definite. */
bool sm_solve_symmetric (double *a, int n, double *b, int n_sides);
