/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "support/signals.h"
#include "enhance/gain-rule.h"
#include "enhance/grid-kernels.h"
#include "enhance/noise-tracker.h"

enum {
  N = 65,
  LAST = N - 1
};

static void
fill (float *row, int n, double least, guint32 seed)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (seed);

  for (int k = 0; k < n; k++)
    row[k] = (float) g_rand_double_range (random, least, 10);
}

static void
check_functions (const SmGridKernels *kernels)
{
  float above[N], below[N], logs[N], powers[N] = { 0 };
  float complex spectrum[N], rest[N];
  double sum = 0;

  fill (above, N, 0, 1);
  fill (below, N, 1, 2);
  fill ((float *) spectrum, 2 * N, -10, 3);
  kernels->log_ratio (above, below, 0.5f, logs, N);
  kernels->add_power (spectrum, 0.01f, powers, N);
  kernels->add_power (spectrum, 0.02f, powers, N);
  kernels->take_rest (spectrum, below, rest, N);
  for (int k = 0; k < N; k++) {
    assert_near (logs[k], log (above[k] / below[k] + 0.5), 1e-5);
    assert_near (powers[k], 0.03 * pow (cabsf (spectrum[k]), 2), 1e-5);
    assert_near (cabsf (rest[k] - (1 - below[k]) * spectrum[k]), 0, 1e-4);
    sum += above[k];
  }
  assert_near (kernels->sum (above, N), sum, 1e-3);
}

static void
check_mix (const SmGridKernels *kernels)
{
  enum {
    ROWS = 19
  };
  float table[ROWS][N], weights[ROWS], out[N];
  const float *rows[ROWS];
  double sums[N] = { 0 };

  fill (weights, ROWS, -10, ROWS);
  for (int i = 0; i < ROWS; i++) {
    fill (table[i], N, -10, i);
    rows[i] = table[i];
    kernels->mix_rows (rows, weights, i + 1, out, N);
    for (int k = 0; k < N; k++) {
      sums[k] += weights[i] * table[i][k];
      assert_near (out[k], sums[k], 1e-3);
    }
  }
}

static void
check_passes (const SmGridKernels *kernels, int step)
{
  float in[N], means[N], lows[N], highs[N];

  fill (in, N, -10, 1);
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
  for (SmCpuLevel level = SM_CPU_PLAIN; level <= sm_cpu_get_highest_level ();
       level++) {
    check_functions (sm_grid_kernels_at (level));
    check_mix (sm_grid_kernels_at (level));
    for (int step = 1; 2 * step < N; step++)
      check_passes (sm_grid_kernels_at (level), step);
  }
}

enum {
  HOP = 128,
  BINS = 2 * HOP + 1,
  FRAMES = 120,
  SPACING = 16 /* bins, of the harmonics */
};

typedef struct {
  float noise[BINS], gains[BINS];
} Verdict;

/* On the last frame of a noise that a note has joined. */
static Verdict
judge_note (SmCpuLevel level)
{
  SmGrid grid;
  Verdict verdict;
  float power[BINS], ceiling[BINS];

  sm_grid_init (&grid, 8000, HOP);
  grid.cpu = level;

  SmNoiseTracker *tracker = sm_noise_tracker_new (&grid);
  SmCombTracker *combs = sm_comb_tracker_new (&grid, 50, 1200, 0);
  SmGainRule *rule = sm_gain_rule_new (&grid);
  const SmComb *comb = sm_comb_tracker_get (combs);

  fill (ceiling, BINS, 9, FRAMES);
  for (int frame = 0; frame < FRAMES; frame++) {
    fill (power, BINS, 0.1, frame);
    for (int k = SPACING; frame > FRAMES / 2 && k < BINS; k += SPACING)
      power[k] += 200;

    const float *noise = sm_noise_tracker_push (tracker, power, ceiling, comb);
    sm_comb_tracker_push (combs, power, noise);
    const float *gains = sm_gain_rule_push (
        rule, (const float *[]){ power, power, power }, noise, comb, 0);
    memcpy (verdict.noise, noise, sizeof verdict.noise);
    memcpy (verdict.gains, gains, sizeof verdict.gains);
  }
  sm_noise_tracker_free (tracker);
  sm_comb_tracker_free (combs);
  sm_gain_rule_free (rule);
  sm_grid_clear (&grid);
  return verdict;
}

static void
test_stages (void)
{
  const Verdict plain = judge_note (SM_CPU_PLAIN);

  g_assert_cmpfloat (plain.gains[2 * SPACING], >, 0.9);
  g_assert_cmpfloat (plain.gains[5 * SPACING / 2], <, 0.2);
  for (SmCpuLevel level = SM_CPU_VECTOR; level <= sm_cpu_get_level ();
       level++) {
    const Verdict verdict = judge_note (level);

    for (int k = 0; k < BINS; k++) {
      assert_near (verdict.noise[k] / plain.noise[k], 1, 1e-4);
      assert_near (verdict.gains[k], plain.gains[k], 1e-4);
    }
  }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/enhancer-kernels/every-level", test_every_level);
  g_test_add_func ("/enhancer-kernels/stages", test_stages);
  return g_test_run ();
}
