/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What every method of finding partials must do, and the tracker. */
#include <string.h>

#include "support/hearing.h"

#define RATE 16000
#define N 8000

static const char *const method_names[] = { "joint", "reassign", "peak",
  "stft-fit", "neural", "vocoder" };

/* Also a window of a prime length, and both ends of the range of rates. */
static void
test_steady_tone (gconstpointer data)
{
  static const struct {
    int rate;
    double window_ms;
  } cases[] = { { 8000, 0 }, { 16000, 509 / 16.0 }, { 192000, 0 } };

  for (guint c = 0; c < G_N_ELEMENTS (cases); c++) {
    const int rate = cases[c].rate, n = rate / 4;
    const Chirp tone = { 1234.5, 0.5, 1 };
    SmPartialsConfig config = partials_config (
        GPOINTER_TO_INT (data), rate, cases[c].window_ms, 12.5);
    g_autofree float *samples = g_new0 (float, n);

    add_chirp (samples, n, rate, n / 2.0, tone);
    g_autoptr (GPtrArray) frames = hear_partials (&config, samples, n);
    g_assert_cmpuint (frames->len, ==, 20);

    const SmPartial *found =
        nearest_partial (frames->pdata[10], tone.frequency);
    assert_near (found->frequency, tone.frequency, 0.5);
    assert_near (found->amplitude, tone.amplitude, 0.005);
    assert_near (found->phase, tone.phase, 0.01);
  }
}

/* Steps, clicks and bursts, which no sum of sinusoids fits. */
static void
test_hostile_input (gconstpointer data)
{
  SmPartialsConfig config =
      partials_config (GPOINTER_TO_INT (data), RATE, 0, 5);
  g_autoptr (GRand) random = g_rand_new_with_seed (2);
  g_autofree float *samples = g_new0 (float, N);

  for (int i = 0; i < N; i++) {
    const float kinds[] = { 0, 1, i % 2 ? 1 : -1, i % 97 == 0,
      i % 400 < 200 ? 1 : -1, (float) g_rand_double_range (random, -1, 1),
      1e-12f, sinf ((float) (i * i) / 900) };
    samples[i] = kinds[i * G_N_ELEMENTS (kinds) / N];
  }

  g_autoptr (GPtrArray) frames = hear_partials (&config, samples, N);
  guint total = 0;
  for (guint k = 0; k < frames->len; k++) {
    const SmFrame *frame = frames->pdata[k];
    g_assert_cmpuint (frame->n_partials, <=, config.max_partials);
    for (guint i = 0; i < frame->n_partials; i++, total++) {
      const SmPartial *p = &frame->partials[i];
      g_assert_true (isfinite (p->frequency_slope + p->amplitude_slope));
      g_assert_true (p->frequency >= (i ? p[-1].frequency : 0) &&
          p->frequency <= RATE / 2.0);
      g_assert_cmpfloat (p->amplitude, <=, 4 / G_PI);
      g_assert_cmpfloat (fabs (p->phase), <=, G_PI);
    }
  }
  g_assert_cmpuint (total, >, 100);
}

static void
assert_threads_agree (SmPartialsMethod method, double window_ms, double hop_ms)
{
  SmPartialsConfig config = partials_config (method, 8000, window_ms, hop_ms);
  g_autofree float *samples = g_new0 (float, 9000);

  add_voice (samples, 9000, 8000, 400, 0.3, 3, 50);
  config.max_partials = 4;
  g_autoptr (GPtrArray) alone = hear_partials (&config, samples, 9000);
  config.analysis.n_threads = 3;
  g_autoptr (GPtrArray) shared = hear_partials (&config, samples, 9000);

  g_assert_cmpuint (alone->len, ==, shared->len);
  for (guint k = 0; k < alone->len; k++) {
    const SmFrame *a = alone->pdata[k], *b = shared->pdata[k];
    g_assert_cmpmem (a->partials, a->n_partials * sizeof (SmPartial),
        b->partials, b->n_partials * sizeof (SmPartial));
  }
}

/* Long enough for `joint` to be reset at one window, and for several blocks to
 * pass through its stages at three. */
static void
test_threads_agree (gconstpointer data)
{
  assert_threads_agree (GPOINTER_TO_INT (data), 16, 1);
  if (GPOINTER_TO_INT (data) == SM_PARTIALS_JOINT)
    assert_threads_agree (SM_PARTIALS_JOINT, 0, 5);
}

static void
test_slopes (gconstpointer data)
{
  const Chirp chirp = { 2000, 0.05, -2, .slope = 5000, .swell = -60 };
  SmPartialsConfig config =
      partials_config (GPOINTER_TO_INT (data), RATE, 32, 5);
  g_autofree float *samples = g_new0 (float, N);

  add_chirp (samples, N, RATE, N / 2.0, chirp);
  g_autoptr (GPtrArray) frames = hear_partials (&config, samples, N);
  const SmFrame *frame = frames->pdata[frames->len / 2];

  g_assert_cmpuint (frame->n_partials, ==, 1);
  assert_near (frame->partials->frequency, chirp.frequency, 0.01);
  assert_near (frame->partials->amplitude, chirp.amplitude, 1e-5);
  assert_near (frame->partials->phase, chirp.phase, 1e-3);
  assert_near (frame->partials->frequency_slope, chirp.slope, 1);
  assert_near (frame->partials->amplitude_slope, chirp.swell, 0.1);
}

static void
test_vibrato_keeps_its_tracks (gconstpointer data)
{
  SmPartialsConfig config =
      partials_config (GPOINTER_TO_INT (data), RATE, 24, 5);
  g_autofree float *samples = g_new0 (float, N);

  add_voice (samples, N, RATE, 330, 0.2, 15, 80);
  config.max_partials = 15;
  g_autoptr (GPtrArray) frames = hear_partials (&config, samples, N);
  const SmFrame *first = frames->pdata[8];

  for (guint k = 8; k < frames->len - 8; k++) {
    const SmFrame *frame = frames->pdata[k];
    g_assert_cmpuint (frame->n_partials, ==, 15);
    for (int i = 0; i < 15; i++)
      g_assert_cmpuint (frame->partials[i].track, ==, first->partials[i].track);
  }
}

static void
test_crossing_keeps_its_tracks (gconstpointer data)
{
  SmPartialsConfig config =
      partials_config (GPOINTER_TO_INT (data), RATE, 24, 5);

  for (int phase = 0; phase < 6; phase++) {
    g_autofree float *samples = g_new0 (float, RATE);

    add_chirp (samples, RATE, RATE, RATE / 2.0, (Chirp){ 2000, 0.2, 0, 800 });
    add_chirp (
        samples, RATE, RATE, RATE / 2.0, (Chirp){ 2000, 0.17, phase, -800 });
    g_autoptr (GPtrArray) frames = hear_partials (&config, samples, RATE);
    const SmFrame *before = frames->pdata[20], *after = frames->pdata[180];

    g_assert_cmpuint (nearest_partial (before, 1680)->track, ==,
        nearest_partial (after, 2320)->track);
    g_assert_cmpuint (nearest_partial (before, 2320)->track, ==,
        nearest_partial (after, 1680)->track);
  }
}

static GPtrArray *
hear_dropout (int dropout_ms, double lookahead_ms)
{
  SmPartialsConfig config = partials_config (SM_PARTIALS_REASSIGN, RATE, 8, 5);
  g_autofree float *samples = g_new0 (float, N);

  add_chirp (samples, N, RATE, 0, (Chirp){ 2000, 0.5 });
  memset (samples + N / 2 - 40, 0, dropout_ms * RATE / 1000 * sizeof (float));
  config.threshold = -20;
  config.analysis.lookahead_ms = lookahead_ms;
  return hear_partials (&config, samples, N);
}

static guint64
get_track (const GPtrArray *frames, int k)
{
  return nearest_partial (frames->pdata[k], 2000)->track;
}

static void
test_gaps (void)
{
  g_autoptr (GPtrArray) filled = hear_dropout (10, 20);
  g_autoptr (GPtrArray) live = hear_dropout (10, 0);
  g_autoptr (GPtrArray) ended = hear_dropout (100, 20);
  const SmFrame *gap = filled->pdata[50];

  g_assert_cmpuint (gap->n_partials, ==, 1);
  g_assert_cmpuint (gap->partials->track, ==, get_track (filled, 10));
  assert_near (gap->partials->phase, 0, 0.05);

  gap = live->pdata[50];
  g_assert_cmpuint (gap->n_partials, ==, 0);
  g_assert_cmpuint (get_track (live, 10), ==, get_track (live, 90));
  g_assert_cmpuint (get_track (ended, 10), <, get_track (ended, 90));
}

static void
add_case (const char *name, SmPartialsMethod method, GTestDataFunc test)
{
  g_autofree char *path =
      g_strdup_printf ("/partials/%s/%s", name, method_names[method]);

  g_test_add_data_func (path, GINT_TO_POINTER (method), test);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  for (guint method = 0; method < G_N_ELEMENTS (method_names); method++) {
    add_case ("steady-tone", method, test_steady_tone);
    add_case ("hostile-input", method, test_hostile_input);
    add_case ("threads-agree", method, test_threads_agree);
  }
  for (guint method = SM_PARTIALS_JOINT; method <= SM_PARTIALS_REASSIGN;
       method++) {
    add_case ("slopes", method, test_slopes);
    add_case ("vibrato", method, test_vibrato_keeps_its_tracks);
    add_case ("crossing", method, test_crossing_keeps_its_tracks);
  }
  g_test_add_func ("/partials/gaps", test_gaps);
  return g_test_run ();
}
