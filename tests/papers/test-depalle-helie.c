/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Depalle and Hélie's experiments: the bare iteration of their section 2.2, and
 * the whole of method=stft-fit. */
#include "partials/fit/gauss-newton.h"
#include "partials/fit/residual.h"
#include "partials/fit/steady-kernels.h"
#include "partials/stft-fit/windows.h"
#include "support/hearing.h"

#define RATE 44100
#define MAX_TERMS 10
#define WITH_FREQUENCY (SM_FREE_AMPLITUDE | SM_FREE (SM_FREQUENCY))

typedef struct {
  int length, n;
  SmFitResidual *residual;
  SmGaussNewton *solver;
  SmSteadyTables *tables;
  SmTerm store[MAX_TERMS], *terms[MAX_TERMS];
} Fit;

static Fit *
fit_new (int length, double (*weight) (double), float max_step)
{
  Fit *fit = sm_aligned_new (Fit, 1);
  const SmGaussNewtonConfig config = { length, 15, MAX_TERMS, max_step };
  SmWeighting weighting;

  fit->length = length;
  fit->residual = sm_fit_residual_new (length);
  fit->solver = sm_gauss_newton_new (&config, MAX_TERMS);
  sm_weighting_init (&weighting, weight);
  fit->tables = sm_steady_tables_new (&weighting);
  return fit;
}

static void
fit_free (Fit *fit)
{
  sm_fit_residual_free (fit->residual);
  sm_gauss_newton_free (fit->solver);
  g_aligned_free (fit->tables);
  g_aligned_free (fit);
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC (Fit, fit_free)

static void
fit_start (Fit *fit, const float *samples, const double *hz, int n)
{
  sm_fit_residual_load (fit->residual, samples + fit->length / 2);
  fit->n = n;
  for (int i = 0; i < n; i++) {
    fit->store[i] = (SmTerm){
      .sinusoid.frequency = hz[i] * fit->length / RATE,
      .steady = fit->tables,
      .max_change = INFINITY,
    };
    fit->terms[i] = &fit->store[i];
    sm_fit_residual_take (fit->residual, fit->terms[i]);
  }
}

static void
fit_step (Fit *fit, unsigned free)
{
  for (int i = 0; i < fit->n; i++) {
    fit->terms[i]->free = free;
    sm_fit_residual_project (fit->residual, fit->terms[i]);
  }
  sm_gauss_newton_step (fit->solver, fit->terms, fit->n);
  for (int i = 0; i < fit->n; i++)
    sm_fit_residual_retake (fit->residual, fit->terms[i]);
  sm_terms_sort (fit->terms, fit->n);
}

/* The iterations until all are within `tolerance` hertz, or most + 1. */
static int
fit_converge (Fit *fit, unsigned free, const double *hz, int n,
    double tolerance, int most)
{
  for (int iteration = 1; iteration <= most; iteration++) {
    double worst = 0;

    fit_step (fit, SM_FREE_AMPLITUDE);
    fit_step (fit, free);
    for (int i = 0; i < n; i++)
      worst = MAX (worst,
          fabs (
              fit->terms[i]->sinusoid.frequency * RATE / fit->length - hz[i]));
    if (worst < tolerance)
      return iteration;
  }
  return most + 1;
}

/* Unit sinusoids, or ones of 1 / k if `falling`, at random phases. */
static float *
make_sines (int length, const double *hz, int n, bool falling, GRand *random)
{
  float *samples = g_new0 (float, length + 1);

  for (int k = 0; k < n; k++)
    add_chirp (samples, length + 1, RATE, length / 2.0,
        (Chirp){ hz[k], falling ? 1.0 / (k + 1) : 1,
            g_rand_double_range (random, -G_PI, G_PI) });
  return samples;
}

static double
hann_squared (double t)
{
  return pow (sm_window_at (&sm_window_hann, t, 0), 2);
}

static const double three[] = { 440, 1400, 4000 };

/* Section 3.3: returns the median iterations, and the share done by 40. */
static double
run_example (
    double (*weight) (double), unsigned free, float max_step, double *share)
{
  static const double start[] = { 50, 2300, 5000 };
  enum {
    TRIALS = 200,
    LENGTH = 200,
    MOST = 40
  };
  g_autoptr (Fit) fit = fit_new (LENGTH, weight, max_step);
  g_autoptr (GRand) random = g_rand_new_with_seed (3);
  double iterations[TRIALS];

  *share = 0;
  for (int trial = 0; trial < TRIALS; trial++) {
    g_autofree float *samples = make_sines (LENGTH, three, 3, false, random);
    fit_start (fit, samples, start, 3);
    iterations[trial] = fit_converge (fit, free, three, 3, 1, MOST);
    *share += iterations[trial] <= MOST ? 1.0 / TRIALS : 0;
  }
  double middle = median (iterations, TRIALS);
  g_test_message (
      "median %.1f iterations, %.1f%% by %d", middle, 100 * *share, MOST);
  return middle;
}

static void
test_example (void)
{
  double share;

  /* The paper's alternation, and its twelve iterations. */
  g_assert_cmpfloat (
      run_example (sm_stft_fit_weight, SM_FREE (SM_FREQUENCY), 1, &share), <=,
      14);
  g_assert_cmpfloat (share, >, 0.99);

  g_assert_cmpfloat (
      run_example (sm_stft_fit_weight, WITH_FREQUENCY, 1, &share), <=, 6);
  g_assert_cmpfloat (share, >, 0.99);

  /* Sidelobes trap it. */
  run_example (hann_squared, SM_FREE (SM_FREQUENCY), 100, &share);
  g_assert_cmpfloat (share, <, 0.3);
}

static void
test_window_has_no_sidelobes (void)
{
  enum {
    LENGTH = 200
  };
  double last = INFINITY, worst_rise = 0;

  for (int step = 0; step <= 8 * LENGTH / 2; step++) {
    double sum = 0;
    for (int n = -LENGTH / 2; n < LENGTH / 2; n++)
      sum += sm_window_a ((double) n / LENGTH, 1.8, 0.92) *
          cos (2 * G_PI * n * step / (8 * LENGTH));
    g_assert_cmpfloat (sum, >, 0);
    worst_rise = MAX (worst_rise, 20 * log10 (sum / last));
    last = sum;
  }
  g_assert_cmpfloat (worst_rise, <, 0.02);
}

static const double harmonics[] = { 221, 442, 663, 884, 1105, 1326, 1547, 1768,
  1989, 2210 };

static void
test_two_periods_converge (void)
{
  enum {
    TRIALS = 40,
    LENGTH = 400
  };
  g_autoptr (Fit) fit = fit_new (LENGTH, sm_stft_fit_weight, 0.5f);
  g_autoptr (GRand) random = g_rand_new_with_seed (4);
  double iterations[TRIALS], start[10];

  for (int trial = 0; trial < TRIALS; trial++) {
    g_autofree float *samples =
        make_sines (LENGTH, harmonics, 10, true, random);
    for (int k = 0; k < 10; k++)
      start[k] = harmonics[k] +
          g_rand_double_range (random, -0.3, 0.3) * RATE / LENGTH;
    fit_start (fit, samples, start, 10);
    iterations[trial] =
        fit_converge (fit, WITH_FREQUENCY, harmonics, 10, 0.1, 20);
  }
  g_test_message ("median %.1f iterations", median (iterations, TRIALS));
  g_assert_cmpfloat (median (iterations, TRIALS), <=, 4);
}

/* The median over the trials of the mean error, in Hz; and in how many trials
 * it found just the ten. */
static double
hear_two_periods (SmPartialsMethod method, int *n_exact)
{
  enum {
    TRIALS = 60,
    LENGTH = 400
  };
  SmPartialsConfig config = partials_config (
      method, RATE, 1000.0 * LENGTH / RATE, 1000.0 * LENGTH / RATE);
  g_autoptr (GRand) random = g_rand_new_with_seed (6);
  double errors[TRIALS] = { 0 };

  config.threshold = -50;
  config.window = SM_WINDOW_HAMMING;
  *n_exact = 0;
  for (int trial = 0; trial < TRIALS; trial++) {
    g_autofree float *samples =
        make_sines (2 * LENGTH, harmonics, 10, true, random);
    add_noise (samples, 2 * LENGTH, 1e-3 * rms (samples, 2 * LENGTH), random);

    g_autoptr (GPtrArray) frames = hear_partials (&config, samples, 2 * LENGTH);
    const SmFrame *frame = frames->pdata[1];
    *n_exact += frame->n_partials == 10;
    for (int k = 0; k < 10; k++)
      errors[trial] += fabs (nearest_partial (frame, harmonics[k])->frequency -
                           harmonics[k]) /
          10;
  }

  double error = median (errors, TRIALS);
  g_test_message (
      "mean error %.3f Hz; ten in %d of %d", error, *n_exact, TRIALS);
  return error;
}

static void
test_two_periods (void)
{
  int n_exact;

  g_assert_cmpfloat (
      hear_two_periods (SM_PARTIALS_STFT_FIT, &n_exact), <, 0.07);
  g_assert_cmpint (n_exact, >=, 55);
  g_assert_cmpfloat (hear_two_periods (SM_PARTIALS_PEAK, &n_exact), >, 5);
}

/* Amplitudes at known frequencies and -10 dB: sound only in a long frame. */
static void
test_noise (void)
{
  static const struct {
    int length;
    double error;
  } cases[] = { { 200, 0.63 }, { 1024, 0.29 }, { 4096, 0.14 } };
  enum {
    TRIALS = 150
  };
  g_autoptr (GRand) random = g_rand_new_with_seed (7);

  for (guint c = 0; c < G_N_ELEMENTS (cases); c++) {
    g_autoptr (Fit) fit = fit_new (cases[c].length, sm_stft_fit_weight, 0.5f);
    double sum = 0;

    for (int trial = 0; trial < TRIALS; trial++) {
      g_autofree float *samples =
          make_sines (fit->length, three, 3, false, random);
      add_noise (samples, fit->length, sqrt (15), random);
      fit_start (fit, samples, three, 3);
      fit_step (fit, SM_FREE_AMPLITUDE);
      for (int i = 0; i < 3; i++)
        sum += pow (fit->terms[i]->magnitude - 1, 2) / (3 * TRIALS);
    }
    g_test_message ("%d samples: %.3f", fit->length, sqrt (sum));
    assert_near (sqrt (sum), cases[c].error, 0.12 * cases[c].error);
  }
}

static void
test_window_follows_the_pitch (void)
{
  enum {
    N = RATE / 2
  };
  SmPartialsConfig config = partials_config (SM_PARTIALS_STFT_FIT, RATE, 0, 5);

  /* No one length serves both a 31 Hz bass and a wide, high vibrato. */
  for (int high = 0; high < 2; high++) {
    g_autofree float *samples = g_new0 (float, N);
    add_voice (samples, N, RATE, high ? 600 : 31, 0.2, 6, high ? 60 : 0);

    g_autoptr (GPtrArray) frames = hear_partials (&config, samples, N);
    g_autofree float *played = play_partials (frames, RATE, N);
    g_assert_cmpfloat (snr_db (samples + N / 4, played + N / 4, N / 2), >, 30);
  }
}

static void
test_speech (void)
{
  double share = find_harmonics (SM_PARTIALS_STFT_FIT);

  g_assert_cmpfloat (share, >, 0.7);
  g_assert_cmpfloat (share, >, find_harmonics (SM_PARTIALS_PEAK) + 0.15);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_set_nonfatal_assertions ();
  g_test_add_func ("/depalle-helie/no-sidelobes", test_window_has_no_sidelobes);
  g_test_add_func ("/depalle-helie/example", test_example);
  g_test_add_func (
      "/depalle-helie/two-periods-converge", test_two_periods_converge);
  g_test_add_func ("/depalle-helie/two-periods", test_two_periods);
  g_test_add_func ("/depalle-helie/noise", test_noise);
  g_test_add_func ("/depalle-helie/window-size", test_window_follows_the_pitch);
  g_test_add_func ("/depalle-helie/speech", test_speech);
  return g_test_run ();
}
