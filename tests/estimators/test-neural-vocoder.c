/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=neural and method=vocoder away from their papers' settings. */
#include "support/hearing.h"

static void
assert_sane (const GPtrArray *frames, double peak, double hop)
{
  const double ceiling = 1.0001 * peak * 4 / G_PI;

  for (guint i = 0; i < frames->len; i++) {
    const SmFrame *frame = frames->pdata[i];

    for (guint k = 0; k < frame->n_partials; k++)
      g_assert_cmpfloat (frame->partials[k].amplitude, <=, ceiling);
    for (guint k = 0; k < frame->n_points; k++) {
      g_assert_cmpfloat (frame->points[k].amplitude, <=, ceiling);
      g_assert_cmpfloat (frame->points[k].frequency, >=, 0);
      g_assert_cmpfloat (fabs (frame->points[k].offset), <=, hop * 0.500001);
    }
  }
}

static void
test_any_rate_window_and_hop (gconstpointer method)
{
  static const struct {
    int rate;
    double window_ms, hop_ms;
  } cases[] = { { 8000, 0, 5 }, { 192000, 0, 5 }, { 8000, 2, 5 },
    { 8000, 2.125, 5 }, { 8000, 8.125, 0.125 }, { 44100, 22.88, 100 },
    { 22050, 1000, 250 }, { 48000, 10, 0.02 } };

  for (size_t c = 0; c < G_N_ELEMENTS (cases); c++) {
    SmPartialsConfig config = partials_config (GPOINTER_TO_INT (method),
        cases[c].rate, cases[c].window_ms, cases[c].hop_ms);
    const double window_ms = cases[c].window_ms ? cases[c].window_ms : 50;
    const size_t n =
        (size_t) (2 * MAX (window_ms, cases[c].hop_ms) * cases[c].rate / 1000);
    g_autofree float *samples = g_new0 (float, n);
    Chirp tone = { .frequency = 1987, .amplitude = 0.5 };

    add_chirp (samples, n, cases[c].rate, 0, tone);
    g_autoptr (GPtrArray) frames = hear_partials (&config, samples, n);
    const SmFrame *frame = frames->pdata[frames->len / 2];
    const SmPartial *p = nearest_partial (frame, tone.frequency);
    double phase = 2 * G_PI * tone.frequency * frame->time;

    assert_near (p->frequency, tone.frequency, 0.03 * 1000 / window_ms);
    assert_near (p->amplitude, tone.amplitude, 0.015);
    assert_near (remainder (p->phase - phase, 2 * G_PI), 0, 0.03);
    assert_sane (frames, 0.5, ((SmFrame *) frames->pdata[1])->time);
  }
}

/* From -1 to 1: clicks, an offset, the highest frequency, a square wave, noise,
 * denormals, silence, and at last a tone. */
static float
harsh_sample (int part, int i, GRand *random)
{
  const double parts[] = { i % 701 == 0, 1, i % 2 ? 1 : -1,
    i % 50 < 25 ? 1 : -1, g_rand_boolean (random) ? 1 : -1, 1e-41 * (i % 7), 0,
    cos (2 * G_PI * i / 16) };

  return (float) parts[part];
}

static void
test_harsh_input (gconstpointer method)
{
  enum {
    RATE = 16000,
    PART = 1600,
    N = 8 * PART
  };
  static const float peaks[] = { 1, SM_MAX_SAMPLE, 1e-8f };
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  g_autofree float *samples = g_new (float, N);

  for (int window = 0; window <= SM_WINDOW_BLACKMAN_HARRIS; window++) {
    SmPartialsConfig config =
        partials_config (GPOINTER_TO_INT (method), RATE, 0, 5);
    float peak = peaks[window % G_N_ELEMENTS (peaks)];

    config.window = window;
    config.threshold = SM_MIN_THRESHOLD;
    config.error_weighting = window % 2;
    for (int i = 0; i < N; i++)
      samples[i] = peak * harsh_sample (i / PART, i, random);
    g_autoptr (GPtrArray) frames = hear_partials (&config, samples, N);
    const SmFrame *silent = frames->pdata[frames->len * 13 / 16];
    const SmFrame *tonal = frames->pdata[frames->len * 15 / 16];

    assert_sane (frames, peak, 0.005);
    g_assert_cmpuint (silent->n_partials, ==, 0);
    assert_near (nearest_partial (tonal, 1000)->amplitude / peak, 1, 0.02);
  }
}

static void
test_a_tone_is_one_track (gconstpointer method)
{
  enum {
    RATE = 44100,
    N = RATE / 2
  };
  SmPartialsConfig config =
      partials_config (GPOINTER_TO_INT (method), RATE, 0, 5);
  g_autofree float *samples = g_new0 (float, N);

  config.threshold = -70;
  add_chirp (samples, N, RATE, 0, (Chirp){ 440, 0.8, .slope = 50 });
  g_autoptr (GPtrArray) frames = hear_partials (&config, samples, N);
  for (guint i = 10; i + 10 < frames->len; i++) {
    const SmFrame *frame = frames->pdata[i], *first = frames->pdata[10];

    g_assert_cmpuint (frame->n_partials, ==, 1);
    g_assert_cmpuint (frame->partials->track, ==, first->partials->track);
    assert_near (frame->partials->frequency, 440 + 50 * frame->time, 0.5);
  }
}

/* The same bits again, on other threads; and a good likeness. */
static void
test_recording (gconstpointer method)
{
  size_t n;
  int rate;
  g_autofree float *speech = read_recording ("alsa/Side_Left.wav", &n, &rate);
  SmPartialsConfig config =
      partials_config (GPOINTER_TO_INT (method), rate, 0, 5);
  g_autofree float *once = NULL, *again = NULL;

  for (int threads = 1; threads <= 2; threads++) {
    config.analysis.n_threads = threads;
    g_autoptr (GPtrArray) frames = hear_partials (&config, speech, n);
    *(threads == 1 ? &once : &again) = play_partials (frames, rate, n);
  }
  g_assert_cmpmem (once, n * sizeof *once, again, n * sizeof *again);
  g_test_message ("%.1f dB", snr_db (speech, once, n));
  g_assert_cmpfloat (snr_db (speech, once, n), >, 14);
}

static void
add_tests (const char *name, SmPartialsMethod method)
{
  static const struct {
    const char *name;
    GTestDataFunc run;
  } tests[] = { { "any-rate-window-and-hop", test_any_rate_window_and_hop },
    { "harsh-input", test_harsh_input },
    { "a-tone-is-one-track", test_a_tone_is_one_track },
    { "recording", test_recording } };

  for (size_t i = 0; i < G_N_ELEMENTS (tests); i++) {
    g_autofree char *path = g_strdup_printf ("/%s/%s", name, tests[i].name);
    g_test_add_data_func (path, GINT_TO_POINTER (method), tests[i].run);
  }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  add_tests ("neural", SM_PARTIALS_NEURAL);
  add_tests ("vocoder", SM_PARTIALS_VOCODER);
  return g_test_run ();
}
