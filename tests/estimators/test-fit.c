/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The parts of the least-squares fit that `joint` and `stft-fit` share, against
 * known answers. */
#include "partials/fit/gauss-newton.h"
#include "partials/fit/residual.h"
#include "partials/fit/steady-kernels.h"
#include "partials/stft-fit/windows.h"
#include "support/signals.h"

#define LENGTH 256
#define ROWS 20
#define WIDTH (SM_MAX_NEIGHBOURS + 1)

/* A seeded system whose unknown i is i + 1, unless it is `held`. */
static void
make_system (SmBlockRow *rows, int size, int held, GRand *random)
{
  for (int k = 0, last = 0; k < ROWS; k++) {
    const int edge = k + g_rand_int_range (random, 0, WIDTH);

    last = CLAMP (edge, last, ROWS - 1);
    rows[k].n_neighbours = last - k;
    for (int i = k * size; i < (k + 1) * size; i++) {
      rows[k].loading[i % size] = i == held ? INFINITY : 30;
      rows[k].side[i % size] += 30.f * (float) (i + 1);
      for (int j = i; j < (last + 1) * size; j++) {
        const float value = (float) g_rand_double_range (random, -1, 1);

        rows[k].blocks[j / size - k].rows[i % size][j % size] = value;
        if (j != held)
          rows[k].side[i % size] += value * (float) (j + 1);
        if (j != i && i != held)
          rows[j / size].side[j % size] += value * (float) (i + 1);
      }
    }
  }
}

static void
check_solver (SmBlockSolve *solve, int size)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);

  for (int held = 0; held < ROWS * size; held++) {
    SmBlock blocks[ROWS][WIDTH] = { 0 };
    SmBlockRow rows[ROWS];

    for (int k = 0; k < ROWS; k++)
      rows[k] = (SmBlockRow){ .blocks = blocks[k] };
    make_system (rows, size, held, random);
    g_assert_true (solve (rows, ROWS));
    for (int i = 0; i < ROWS * size; i++)
      assert_near (rows[i / size].side[i % size], i == held ? 0 : i + 1, 1e-3);

    make_system (rows, size, -1, random);
    rows[held / size].loading[held % size] = held % 2 ? NAN : -30;
    g_assert_false (solve (rows, ROWS));
  }
}

static void
test_solver (void)
{
  for (SmCpuLevel level = SM_CPU_PLAIN; level <= sm_cpu_get_highest_level ();
       level++) {
    check_solver (sm_block_kernels_at (level)->solve, SM_BLOCK_SIZE);
    check_solver (
        sm_block_kernels_at (level)->solve_small, SM_SMALL_BLOCK_SIZE);
  }
}

static void
load (SmFitResidual *residual, const SmSinusoid *sinusoids, int n)
{
  float samples[LENGTH] = { 0 };

  for (const SmSinusoid *s = sinusoids; s < sinusoids + n; s++) {
    for (int i = 0; i < LENGTH; i++) {
      const double t = (double) i / LENGTH - 0.5;
      const double turns =
          t * (s->frequency + t * (s->slope / 2 + t * s->curvature / 6));

      samples[i] += (float) creal ((s->amplitude.re + I * s->amplitude.im) *
          cexp (s->growth * t + I * SM_TWO_PI * turns));
    }
  }
  sm_fit_residual_load (residual, samples + LENGTH / 2);
}

static SmSteadyTables *
new_tables (SmWeighting *weighting)
{
  sm_weighting_init (weighting, sm_stft_fit_weight);
  return sm_steady_tables_new (weighting);
}

/* Also on a whole bin, and beside the images at both ends. */
static void
test_taking_leaves_nothing (void)
{
  static const struct {
    SmSinusoid sinusoid;
    bool steady;
    double left;
  } cases[] = {
    { { 60.3, { 0.6f, -0.8f } }, false, 1e-6 },
    { { 60.3, { 0.6f, -0.8f } }, true, 1e-6 },
    { { 60, { 0, 1 } }, true, 1e-6 },
    { { 1.5, { -0.6f, 0.8f } }, true, 2e-5 },
    { { 126.2, { -0.6f, 0.8f } }, true, 2e-5 },
    { { 70.6, { -1, 0 }, 1, 3, -5 }, false, 1e-5 },
    { { 70.6, { -1, 0 }, -SM_MAX_GROWTH }, false, 1e-4 },
  };
  SmFitResidual *residual = sm_fit_residual_new (LENGTH);
  SmWeighting weighting;
  SmSteadyTables *tables = new_tables (&weighting);

  for (guint c = 0; c < G_N_ELEMENTS (cases); c++) {
    SmTerm term = { .sinusoid = cases[c].sinusoid,
      .steady = cases[c].steady ? tables : NULL };

    load (residual, &term.sinusoid, 1);
    sm_fit_residual_take (residual, &term);
    assert_near (sqrtf (sm_fit_residual_measure_misfit (residual, term.base)),
        0, cases[c].left);
    sm_fit_residual_return (residual, &term);
    g_assert_cmpfloat (
        sm_fit_residual_measure_misfit (residual, term.base), >, 0.03);
  }
  g_aligned_free (tables);
  sm_fit_residual_free (residual);
}

enum {
  CROWD = 6
};

static void
step_crowd (const SmWeighting *weighting, const SmSteadyTables *tables,
    SmSinusoid *results)
{
  static const SmSinusoid truth[CROWD] = { { 1.2, { 1, 0.5f } },
    { 3.1, { -0.3f, 0.4f } }, { 5.5, { 0.2f, -0.9f } }, { 123, { 0.5f, 0.5f } },
    { 125.1, { 0, 1 } }, { 126.9, { -1, 0.2f } } };
  const SmGaussNewtonConfig config = { LENGTH, 15, CROWD, 0.5f };
  SmFitResidual *residual = sm_fit_residual_new (LENGTH);
  SmGaussNewton *solver = sm_gauss_newton_new (&config, CROWD);
  SmTerm store[CROWD], *terms[CROWD];

  load (residual, truth, CROWD);
  for (int i = 0; i < CROWD; i++) {
    store[i] = (SmTerm){
      .sinusoid = { truth[i].frequency + (i % 2 ? 0.05 : -0.05),
          sm_scale (truth[i].amplitude, 0.95f) },
      .weighting = weighting,
      .steady = tables,
      .free = SM_FREE_AMPLITUDE | SM_FREE (SM_FREQUENCY),
      .max_change = INFINITY,
    };
    terms[i] = &store[i];
    sm_fit_residual_take (residual, terms[i]);
  }
  for (int i = 0; i < CROWD; i++)
    sm_fit_residual_project (residual, terms[i]);
  sm_gauss_newton_step (solver, terms, CROWD);
  for (int i = 0; i < CROWD; i++) {
    results[i] = store[i].sinusoid;
    assert_near (results[i].frequency, truth[i].frequency, 0.01);
  }
  sm_gauss_newton_free (solver);
  sm_fit_residual_free (residual);
}

static void
test_tables_match_carriers (void)
{
  SmWeighting weighting;
  SmSteadyTables *tables = new_tables (&weighting);
  SmSinusoid drawn[CROWD], read[CROWD];

  step_crowd (&weighting, NULL, drawn);
  step_crowd (NULL, tables, read);
  for (int i = 0; i < CROWD; i++) {
    assert_near (read[i].frequency, drawn[i].frequency, 2e-4);
    assert_near (read[i].amplitude.re, drawn[i].amplitude.re, 2e-4);
    assert_near (read[i].amplitude.im, drawn[i].amplitude.im, 2e-4);
  }
  g_aligned_free (tables);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/fit/solver", test_solver);
  g_test_add_func ("/fit/taking", test_taking_leaves_nothing);
  g_test_add_func ("/fit/steady-tables", test_tables_match_carriers);
  return g_test_run ();
}
