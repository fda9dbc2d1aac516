/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* García's experiments (section 3), on method=neural. His signals are not
 * published, so these follow his description, with random phases. */
#include <string.h>

#include "support/hearing.h"

#define RATE 16000
#define PAPER_LENGTH 64
#define TRIALS 301
#define MAX_SINES 40

typedef struct {
  int count;
  double first, spacing; /* in bins */
  const double *bins;    /* instead, if they are uneven */
  double range_db;       /* of the amplitudes */
  double snr_db;         /* of each sinusoid */
} Signal;

/* Mean absolute errors. */
typedef struct {
  double bins, db, radians;
} Errors;

static const Signal unresolved = { 5,
  .bins = (const double[]){ 5, 12, 14.6, 17.3, 25 }, 10, INFINITY };
static const Signal two_periods = { 8, 8, 2.1, NULL, 10, INFINITY };
static const Signal harmonics = { 40, 5.1, 5.1, NULL, 40, INFINITY };

static SmPartialsConfig
paper_config (int length)
{
  double ms = 1000.0 * length / RATE;
  SmPartialsConfig config = partials_config (SM_PARTIALS_NEURAL, RATE, ms, ms);

  config.window = SM_WINDOW_HAMMING;
  return config;
}

/* Measures the frame at sample `centre`. */
static Errors
try_once (SmAnalyser *analyser, int length, int centre, const Signal *signal,
    GRand *random)
{
  const size_t n = centre + length / 2 + 1;
  const double bin_hz = (double) RATE / length, top = 0.1;
  g_autofree float *samples = g_new0 (float, n);
  double shift = g_rand_double_range (random, -0.5, 0.5);
  Chirp sines[MAX_SINES];
  Errors errors = { 0 };

  for (int k = 0; k < signal->count; k++) {
    double bin =
        signal->bins ? signal->bins[k] : signal->first + k * signal->spacing;
    sines[k].frequency = (bin + shift) * bin_hz;
    sines[k].amplitude =
        top * pow (10, -signal->range_db * g_rand_double (random) / 20);
    sines[k].phase = g_rand_double_range (random, -G_PI, G_PI);
    sines[k].slope = sines[k].swell = 0;
    add_chirp (samples, n, RATE, centre, sines[k]);
  }
  add_noise (
      samples, n, top / G_SQRT2 * pow (10, -signal->snr_db / 20), random);

  /* Silence spares the training of frame 0. */
  memset (samples, 0, length / 2 * sizeof *samples);
  g_autoptr (GPtrArray) frames = analyse (analyser, samples, n);
  const SmFrame *frame = frames->pdata[centre / sm_analyser_get_hop (analyser)];
  for (const Chirp *sine = sines; sine < sines + signal->count; sine++) {
    const SmPartial *p = nearest_partial (frame, sine->frequency);
    errors.bins += fabs (p->frequency - sine->frequency) / bin_hz;
    errors.db += fabs (20 * log10 (p->amplitude / sine->amplitude));
    errors.radians += fabs (remainder (p->phase - sine->phase, 2 * G_PI));
  }
  return errors;
}

/* The medians of the trials. */
static Errors
measure (const SmPartialsConfig *config, const Signal *signal, int trials)
{
  g_autoptr (SmAnalyser) analyser = sm_partials_analyser_new (config, NULL);
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  int length = (int) lround (config->analysis.window_ms * RATE / 1000);
  /* Overlapping frames get time to forget the abrupt start. */
  int centre = sm_analyser_get_hop (analyser) < length ? 3 * length : length;
  double bins[TRIALS], db[TRIALS], radians[TRIALS];

  for (int i = 0; i < trials; i++) {
    Errors sums = try_once (analyser, length, centre, signal, random);
    bins[i] = sums.bins / signal->count;
    db[i] = sums.db / signal->count;
    radians[i] = sums.radians / signal->count;
  }

  Errors errors = { median (bins, trials), median (db, trials),
    median (radians, trials) };
  g_test_message (
      "%.4f bin, %.3f dB, %.4f rad", errors.bins, errors.db, errors.radians);
  return errors;
}

static void
assert_within (Errors errors, double bins, double db, double radians)
{
  g_assert_cmpfloat (errors.bins, <, bins);
  g_assert_cmpfloat (errors.db, <, db);
  g_assert_cmpfloat (errors.radians, <, radians);
}

/* Figure 5. He reports 0.06 bin, 0.2 dB and 0.008 rad. */
static void
test_unresolved_peaks (void)
{
  SmPartialsConfig config = paper_config (PAPER_LENGTH);

  assert_within (measure (&config, &unresolved, 41), 0.005, 0.05, 0.002);
}

/* Figure 6. He reports 0.08 bin, 0.6 dB and 0.01 rad. */
static void
test_two_periods (void)
{
  SmPartialsConfig config = paper_config (PAPER_LENGTH);

  assert_within (measure (&config, &two_periods, 41), 0.01, 0.06, 0.004);
}

static Errors
measure_in_noise (double snr_db)
{
  SmPartialsConfig config = paper_config (PAPER_LENGTH);

  return measure (&config, &(Signal){ 5, 5.3, 5.2, NULL, 0, snr_db }, TRIALS);
}

/* Figures 7 and 8, with his ratios read as each sinusoid's. He reports 0.15
 * bin, 1.05 dB and 0.06 rad at 3 dB, and 0.28 bin, 1.19 dB and 0.09 rad at 0
 * dB. Of the limits here only 1.19 dB is his. Ours are tighter for the
 * frequencies and the other amplitude, and looser for the phases, where his
 * figures are under the Cramér-Rao bound. */
static void
test_noise_per_sinusoid (void)
{
  assert_within (measure_in_noise (3), 0.09, 0.92, 0.1);
  assert_within (measure_in_noise (0), 0.12, 1.19, 0.14);
}

/* Read as the total's, his amplitudes are under the bound too. */
static void
test_noise_in_total (void)
{
  const double share_db = 10 * log10 (5);

  assert_within (measure_in_noise (3 - share_db), 0.17, 1.85, 0.23);
  assert_within (measure_in_noise (0 - share_db), 0.25, 2.45, 0.33);
}

/* Section 2.2: it changes the training, and still reaches his figures. */
static void
test_error_weighting (void)
{
  SmPartialsConfig config = paper_config (PAPER_LENGTH);
  Errors plain = measure (&config, &two_periods, 21);

  config.error_weighting = true;
  Errors weighted = measure (&config, &two_periods, 21);
  g_assert_cmpfloat (weighted.bins, !=, plain.bins);
  assert_within (weighted, 0.08, 0.6, 0.01);
  assert_within (measure (&config, &unresolved, 21), 0.06, 0.2, 0.008);
}

static void
test_partial_connection (void)
{
  SmPartialsConfig config = paper_config (1024);

  assert_within (measure (&config, &unresolved, 21), 0.06, 0.2, 0.008);
  assert_within (measure (&config, &two_periods, 21), 0.08, 0.6, 0.01);
  config.window = SM_WINDOW_AUTO;
  assert_within (measure (&config, &harmonics, 21), 0.006, 0.05, 0.004);
}

/* With a quarter of the training of a cold start. */
static void
test_warm_start (void)
{
  SmPartialsConfig config = paper_config (1024);

  config.window = SM_WINDOW_AUTO;
  config.analysis.hop_ms /= 4;
  assert_within (measure (&config, &harmonics, 11), 0.004, 0.05, 0.004);
}

/* Figure 9. */
static void
test_speech (void)
{
  g_assert_cmpfloat (find_harmonics (SM_PARTIALS_NEURAL), >, 0.85);
  g_assert_cmpfloat (find_harmonics (SM_PARTIALS_PEAK), <, 0.6);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/garcia/unresolved-peaks", test_unresolved_peaks);
  g_test_add_func ("/garcia/two-periods", test_two_periods);
  g_test_add_func ("/garcia/noise-per-sinusoid", test_noise_per_sinusoid);
  g_test_add_func ("/garcia/noise-in-total", test_noise_in_total);
  g_test_add_func ("/garcia/error-weighting", test_error_weighting);
  g_test_add_func ("/garcia/partial-connection", test_partial_connection);
  g_test_add_func ("/garcia/warm-start", test_warm_start);
  g_test_add_func ("/garcia/speech", test_speech);
  return g_test_run ();
}
