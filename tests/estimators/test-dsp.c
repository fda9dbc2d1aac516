/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Assignment, the solver, and FFT planning from several threads. */
#include <string.h>

#include "dsp/assignment.h"
#include "dsp/fft.h"
#include "dsp/solver.h"
#include "support/signals.h"

#define SIDE 6

/* The best total for each set of columns, row by row. */
static double
find_best_total (double gains[SIDE][SIDE])
{
  double best[1 << SIDE] = { 0 };

  for (int row = 0; row < SIDE; row++) {
    for (int used = (1 << SIDE) - 1; used > 0; used--) {
      for (int column = 0; column < SIDE; column++) {
        if (used & 1 << column)
          best[used] =
              MAX (best[used], best[used ^ 1 << column] + gains[row][column]);
      }
    }
  }
  return best[(1 << SIDE) - 1];
}

static void
test_assignment_is_optimal (void)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  SmAssignment *assignment = sm_assignment_new (SIDE, SIDE, SIDE * SIDE);

  for (int trial = 0; trial < 500; trial++) {
    double gains[SIDE][SIDE], total = 0;
    int used = 0;

    for (int i = 0; i < SIDE * SIDE; i++) {
      gains[i / SIDE][i % SIDE] = g_rand_double_range (random, -(trial % 4), 1);
      sm_assignment_offer (
          assignment, i / SIDE, i % SIDE, gains[i / SIDE][i % SIDE]);
    }
    const int *columns = sm_assignment_solve (assignment, SIDE, SIDE);
    for (int row = 0; row < SIDE; row++) {
      if (columns[row] < 0)
        continue;
      g_assert_false (used & 1 << columns[row]);
      used |= 1 << columns[row];
      total += gains[row][columns[row]];
    }
    assert_near (total, find_best_total (gains), 1e-9);
  }
  sm_assignment_free (assignment);
}

/* Solves a seeded system, and checks against the known answer. */
static void
check_solver (int n, GRand *random)
{
  g_autofree double *matrix = g_new0 (double, n *n);
  g_autofree double *side = g_new0 (double, n);

  for (int i = 0; i < n; i++) {
    for (int k = i; k < n; k++) {
      double value = k > i ? g_rand_double_range (random, -1, 1) : n;
      matrix[i * n + k] = value;
      side[i] += value * k;
      side[k] += k > i ? value * i : 0;
    }
  }
  g_assert_true (sm_solver_load (NULL));
  g_assert_true (sm_solve_symmetric (matrix, n, side, 1));
  for (int i = 0; i < n; i++)
    assert_near (side[i], i, 1e-9);
}

static gpointer
solve_and_plan (gpointer seed)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (GPOINTER_TO_UINT (seed));

  for (int trial = 0; trial < 40; trial++) {
    int size = g_rand_int_range (random, 16, 600);
    SmFft *fft = sm_fft_new (size);

    fft->time[1] = 1;
    sm_fft_forward (fft);
    assert_near (cargf (fft->spectrum[3]), -3 * 2 * G_PI / size, 1e-5);
    sm_fft_free (fft);
    check_solver (g_rand_int_range (random, 1, 70), random);
  }
  return NULL;
}

static void
test_threads (void)
{
  GThread *threads[4];

  for (guint i = 0; i < G_N_ELEMENTS (threads); i++)
    threads[i] = g_thread_new (NULL, solve_and_plan, GUINT_TO_POINTER (i + 1));
  for (guint i = 0; i < G_N_ELEMENTS (threads); i++)
    g_thread_join (threads[i]);
}

static void
test_singular_is_refused (void)
{
  double side[] = { 1, 2 };

  g_assert_true (sm_solver_load (NULL));
  g_assert_false (sm_solve_symmetric ((double[]){ 1, 1, 0, 1 }, 2, side, 1));
  g_assert_false (sm_solve_symmetric ((double[]){ NAN, 0, 0, 1 }, 2, side, 1));
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/dsp/assignment-is-optimal", test_assignment_is_optimal);
  g_test_add_func ("/dsp/solvers-and-plans-on-threads", test_threads);
  g_test_add_func ("/dsp/singular-is-refused", test_singular_is_refused);
  return g_test_run ();
}
