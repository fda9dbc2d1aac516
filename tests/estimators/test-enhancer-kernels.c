/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "support/signals.h"
#include "synth/enhance/grid-kernels.h"

enum {
  N = 65,
  LAST = N - 1
};

static void
fill (float *row)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);

  for (int k = 0; k < N; k++)
    row[k] = (float) g_rand_double_range (random, -10, 10);
}

static void
check_functions (const SmGridKernels *kernels)
{
  float in[N], logs[N], exps[N], logistics[N];

  fill (in);
  fill (logs);
  fill (exps);
  fill (logistics);
  kernels->log (logs, N, 11);
  kernels->exp (exps, N);
  kernels->logistic (logistics, N);
  for (int k = 0; k < N; k++) {
    assert_near (logs[k], log (in[k] + 11.0), 1e-5);
    assert_near (exps[k] / expf (in[k]), 1, 1e-5);
    assert_near (logistics[k], 1 / (1 + expf (-in[k])), 1e-5);
  }
}

static void
check_passes (const SmGridKernels *kernels, int step)
{
  float in[N], means[N], lows[N], highs[N];

  fill (in);
  kernels->average (in, means, N, step, 0.2f);
  kernels->least (in, lows, N, step);
  kernels->greatest (in, highs, N, step);
  for (int k = 0; k < N; k++) {
    float left = in[abs (k - step)], right = in[LAST - abs (LAST - k - step)];

    assert_near (means[k], 0.6 * in[k] + 0.2 * (left + right), 1e-5);
    g_assert_cmpfloat (lows[k], ==, fminf (in[k], fminf (left, right)));
    g_assert_cmpfloat (highs[k], ==, fmaxf (in[k], fmaxf (left, right)));
  }
}

static void
test_every_level (void)
{
  for (SmCpuLevel level = SM_CPU_PLAIN; level <= sm_cpu_get_level (); level++) {
    check_functions (sm_grid_kernels_at (level));
    for (int step = 1; 2 * step < N; step++)
      check_passes (sm_grid_kernels_at (level), step);
  }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/enhancer-kernels/every-level", test_every_level);
  return g_test_run ();
}
