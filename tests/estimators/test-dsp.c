/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Assignment, the solver, and the containers. */
#include <string.h>

#include "dsp/assignment.h"
#include "dsp/fifo.h"
#include "dsp/frame-buffer.h"
#include "dsp/ring.h"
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
solve_many (gpointer seed)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (GPOINTER_TO_UINT (seed));

  for (int trial = 0; trial < 40; trial++)
    check_solver (g_rand_int_range (random, 1, 70), random);
  return NULL;
}

static void
test_threads (void)
{
  GThread *threads[4];

  for (guint i = 0; i < G_N_ELEMENTS (threads); i++)
    threads[i] = g_thread_new (NULL, solve_many, GUINT_TO_POINTER (i + 1));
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

static void
test_ring (void)
{
  SmRing ring;

  sm_ring_init (&ring, sizeof (int), 3);
  for (int i = 0; i < 5; i++)
    *(int *) sm_ring_push (&ring) = i;
  g_assert_cmpint (sm_ring_get_length (&ring), ==, 3);
  g_assert_null (sm_ring_get (&ring, 1));
  g_assert_null (sm_ring_get (&ring, 5));
  g_assert_cmpint (*(int *) sm_ring_get (&ring, 4), ==, 4);
  g_assert_cmpint (*(int *) sm_ring_pop (&ring), ==, 2);
  g_assert_null (sm_ring_get (&ring, 2));
  sm_ring_clear (&ring);
}

static void
test_fifo (void)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  SmFifo fifo;

  sm_fifo_init (&fifo, sizeof (gint64), 0);
  sm_fifo_reset (&fifo, -7);
  for (int trial = 0; trial < 1000; trial++) {
    const int n = g_rand_int_range (random, 0, 50);
    gint64 *added = sm_fifo_extend (&fifo, n);

    for (int i = 0; i < n; i++)
      added[i] += fifo.end - n + i;
    sm_fifo_release (&fifo, fifo.end - g_rand_int_range (random, -5, 100));

    const gint64 *held = sm_fifo_at (&fifo, fifo.first);
    for (gint64 number = fifo.first; number < fifo.end; number++)
      g_assert_cmpint (*held++, ==, number);
  }
  g_assert_cmpuint (fifo.capacity, <=, 300); /* twice the most that it held */
  sm_fifo_clear (&fifo);
}

static void
test_frame_queue (void)
{
  SmPartial partials[] = { { .track = 1 }, { .track = 2 } };
  const SmPitch pitch = { .frequency = 440 };
  SmFrameQueue queue = { 0 };

  SmFrameBuffer *first = sm_frame_queue_push (
      &queue, &(SmFrame){ .time = 3, .n_partials = 2, .partials = partials });
  partials[1].track = 9;
  g_assert_cmpuint (sm_frame_buffer_view (first)->partials[1].track, ==, 2);
  g_assert_cmpfloat (sm_frame_queue_peek (&queue, 0)->time, ==, 3);
  sm_frame_queue_pop (&queue);
  g_assert_null (sm_frame_queue_peek (&queue, 0));

  SmFrameBuffer *second = sm_frame_queue_push (
      &queue, &(SmFrame){ SM_FRAME_PITCH, .n_pitches = 1, .pitches = &pitch });
  g_assert_true (second == first);
  g_assert_cmpuint (sm_frame_buffer_view (second)->n_partials, ==, 0);
  g_assert_cmpfloat (
      sm_frame_buffer_view (second)->pitches[0].frequency, ==, 440);
  sm_frame_queue_clear (&queue);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/dsp/assignment-is-optimal", test_assignment_is_optimal);
  g_test_add_func ("/dsp/solvers-on-threads", test_threads);
  g_test_add_func ("/dsp/singular-is-refused", test_singular_is_refused);
  g_test_add_func ("/dsp/ring", test_ring);
  g_test_add_func ("/dsp/fifo", test_fifo);
  g_test_add_func ("/dsp/frame-queue", test_frame_queue);
  return g_test_run ();
}
