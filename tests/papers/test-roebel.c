/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Röbel's experiments, on method=reassign, with his baseline on method=peak.
 * An error is the mean square of a frequency's over the frame, in dB re a bin.
 */
#include "support/hearing.h"

#define RATE 44100
#define LENGTH 1024
#define BIN_HZ ((double) RATE / LENGTH)
#define HZ (RATE / (2 * G_PI)) /* a radian a sample */
#define TRIALS 100

/* Analyses one frame of the chirps at random phases, in noise, many times. */
typedef struct {
  double frequency, slope; /* mean squares, in Hz and Hz/s */
} Errors;

static Errors
measure (SmPartialsMethod method, SmWindow window, const Chirp *chirps,
    int n_chirps, int n_scored, double noise)
{
  SmPartialsConfig config =
      partials_config (method, RATE, 1000 / BIN_HZ, 1000 / BIN_HZ);
  g_autoptr (GRand) random = g_rand_new_with_seed (5);
  const int trials = noise > 0 ? 4 * TRIALS : TRIALS;
  Errors sum = { 0 };

  config.window = window;
  config.max_partials = 50;
  g_autoptr (SmAnalyser) analyser = sm_partials_analyser_new (&config, NULL);
  for (int trial = 0; trial < trials; trial++) {
    float samples[2 * LENGTH] = { 0 };
    double shift = g_rand_double (random) * BIN_HZ;

    for (int i = 0; i < n_chirps; i++) {
      Chirp chirp = chirps[i];
      chirp.phase = g_rand_double_range (random, -G_PI, G_PI);
      chirp.frequency += shift;
      add_chirp (samples, 2 * LENGTH, RATE, LENGTH, chirp);
    }
    if (noise > 0)
      add_noise (samples, 2 * LENGTH, noise, random);

    g_autoptr (GPtrArray) frames = analyse (analyser, samples, 2 * LENGTH);
    for (int i = 0; i < n_scored; i++) {
      double truth = chirps[i].frequency + shift;
      const SmPartial *found = nearest_partial (frames->pdata[1], truth);
      g_assert_nonnull (found);
      sum.frequency += pow (found->frequency - truth, 2) / (trials * n_scored);
      sum.slope += pow (found->frequency_slope - chirps[i].slope, 2) /
          (trials * n_scored);
    }
  }
  return sum;
}

static double
trajectory_db (Errors errors)
{
  return 10 *
      log10 ((errors.frequency + errors.slope / (12 * BIN_HZ * BIN_HZ)) /
          (BIN_HZ * BIN_HZ));
}

static const SmWindow windows[] = { SM_WINDOW_HAN2, SM_WINDOW_HAMHAN,
  SM_WINDOW_HANN, SM_WINDOW_BLACKMAN };

/* Expected errors: a row for each window, and then peak picking under Hann. */
typedef double Table[G_N_ELEMENTS (windows) + 1];

static void
check_row (const Chirp *chirps, int n_chirps, const Table expected)
{
  for (guint w = 0; w <= G_N_ELEMENTS (windows); w++) {
    bool baseline = w == G_N_ELEMENTS (windows);
    double db = trajectory_db (
        measure (baseline ? SM_PARTIALS_PEAK : SM_PARTIALS_REASSIGN,
            baseline ? SM_WINDOW_HANN : windows[w], chirps, n_chirps, 2, 0));

    g_test_message ("column %u: %.1f dB, expected %.0f", w, db, expected[w]);
    g_assert_cmpfloat (db, <, expected[w] + 1.5);
  }
}

static void
test_two_chirps (void)
{
  static const double distances[] = { 4, 6, 10, 20 };
  static const Table figure_1[] = {
    { -29, -33, -21, -35, -20 },
    { -43, -58, -25, -34, -20 },
    { -57, -53, -29, -38, -20 },
    { -76, -56, -35, -43, -20 },
  };

  for (guint i = 0; i < G_N_ELEMENTS (distances); i++) {
    const double slope = 2e-6 * HZ * RATE;
    const Chirp chirps[] = {
      { HZ, 0.4, .slope = slope },
      { HZ + distances[i] * BIN_HZ, 0.4, .slope = slope },
    };
    check_row (chirps, 2, figure_1[i]);
  }
}

/* The paper's frequencies are read as cycles a sample: as radians the pair is
 * 1.6 bins apart, and no method resolves it. */
static void
test_disturber (void)
{
  static const Table figure_2[] = {
    { -58, -52, -29, -37, -31 },
    { -58, -42, -22, -29, -31 },
    { -57, -23, -3, -10, -31 },
    { -42, -2, 18, 10, -31 },
  };

  for (guint i = 0; i < G_N_ELEMENTS (figure_2); i++) {
    const double slope = 5e-7 * HZ * RATE;
    const Chirp chirps[] = {
      { 0.06 * RATE, 1e-3, .slope = slope },
      { 0.07 * RATE, 1e-3, .slope = slope },
      { 0.01 * RATE, 1e-3 * pow (10, i) },
    };
    check_row (chirps, 3, figure_2[i]);
  }
}

static void
check_bound (SmPartialsMethod method, SmWindow window, double snr,
    double frequency_db, double slope_db)
{
  const Chirp chirp = { HZ, 0.2, .slope = 2e-6 * HZ * RATE };
  double ratio = pow (10, -snr / 10) / 2; /* of the noise's variance to a^2 */
  Errors errors =
      measure (method, window, &chirp, 1, 1, chirp.amplitude * sqrt (ratio));
  double frequency =
      errors.frequency / (24 * ratio / pow (LENGTH, 3) * HZ * HZ);
  double slope =
      errors.slope / (1440 * ratio / pow (LENGTH, 5) * pow (HZ * RATE, 2));

  g_test_message ("%.0f dB SNR: %.1f and %.1f dB over the bound", snr,
      10 * log10 (frequency), 10 * log10 (slope));
  g_assert_cmpfloat (10 * log10 (frequency), <, frequency_db);
  g_assert_cmpfloat (10 * log10 (slope), <, slope_db);
  g_assert_cmpfloat (10 * log10 (MIN (frequency, slope)), >, -1);
}

/* 400 trials give a variance to 0.3 dB, so 1 dB is allowed. */
static void
test_cramer_rao (void)
{
  static const double expected[][G_N_ELEMENTS (windows)][2] = {
    { { 6.1, 7.3 }, { 5.7, 6.8 }, { 2.9, 2.8 }, { 4.6, 5.2 } },
    { { 6.6, 7.1 }, { 6.2, 6.6 }, { 3.2, 2.8 }, { 5.1, 5.0 } },
    { { 6.8, 7.4 }, { 6.5, 7.1 }, { 4.1, 13.8 }, { 5.6, 8.6 } },
  };

  for (guint i = 0; i < G_N_ELEMENTS (expected); i++) {
    for (guint w = 0; w < G_N_ELEMENTS (windows); w++)
      check_bound (SM_PARTIALS_REASSIGN, windows[w], 20 * i,
          expected[i][w][0] + 1, expected[i][w][1] + 1);
  }
}

static void
test_joint_nears_the_bound (void)
{
  for (int snr = 0; snr <= 60; snr += 20)
    check_bound (SM_PARTIALS_JOINT, SM_WINDOW_AUTO, snr, 3, 3);
}

/* Figure 3: on speech, the frequency vectors of one frame meet those of the
 * next, and meet better than flat ones would. */
static void
test_speech (void)
{
  size_t n;
  int rate;
  g_autofree float *samples =
      read_recording ("alsa/Front_Center.wav", &n, &rate);
  const double hop = 0.01;
  SmPartialsConfig config =
      partials_config (SM_PARTIALS_REASSIGN, rate, 25, 1000 * hop);

  /* The vowels: fricatives have no trajectories. */
  config.threshold = -40;
  config.analysis.max_frequency = 3000;
  g_autoptr (GPtrArray) frames = hear_partials (&config, samples, n);
  g_autoptr (GArray) sloped = g_array_new (FALSE, FALSE, sizeof (double));
  g_autoptr (GArray) flat = g_array_new (FALSE, FALSE, sizeof (double));

  for (guint k = 0; k + 1 < frames->len; k++) {
    const SmFrame *frame = frames->pdata[k];
    for (guint i = 0; i < frame->n_partials; i++) {
      const SmPartial *a = &frame->partials[i];
      const SmPartial *b = nearest_partial (frames->pdata[k + 1], a->frequency);
      if (!b)
        continue;
      double step = fabs (b->frequency - a->frequency);
      double miss = fabs (b->frequency - a->frequency -
          hop * (a->frequency_slope + b->frequency_slope) / 2);
      g_array_append_val (flat, step);
      g_array_append_val (sloped, miss);
    }
  }
  g_assert_cmpuint (flat->len, >, 200);

  double with = median ((double *) sloped->data, sloped->len);
  double without = median ((double *) flat->data, flat->len);
  g_test_message ("vectors miss by %.2f Hz, flat ones by %.2f", with, without);
  g_assert_cmpfloat (with, <, without / 2);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_set_nonfatal_assertions ();
  g_test_add_func ("/roebel/two-chirps", test_two_chirps);
  g_test_add_func ("/roebel/disturber", test_disturber);
  g_test_add_func ("/roebel/cramer-rao", test_cramer_rao);
  g_test_add_func ("/roebel/joint-nears-the-bound", test_joint_nears_the_bound);
  g_test_add_func ("/roebel/speech", test_speech);
  return g_test_run ();
}
