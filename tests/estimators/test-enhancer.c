/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The engine's promises. test-enhancer-sounds.c has the kinds of sound. */
#include "support/enhancing.h"

#define RATE 16000
#define AT(seconds) ((size_t) ((seconds) *RATE))

static void
test_offset_passes (void)
{
  const size_t n = AT (2);
  g_autofree float *clean = g_new0 (float, n);

  add_voice (clean, n, RATE, 200, 0.1, 8, 30);
  for (size_t i = 0; i < n; i++)
    clean[i] += 0.1f;
  g_autofree float *out = enhance (enhancer_config (RATE), clean, n);
  g_assert_cmpfloat (snr_db (clean, out, n), >, 30);
}

static void
test_any_level (void)
{
  const size_t n = AT (2);
  g_autofree float *clean = g_new0 (float, n);

  add_voice (clean + n / 2, n / 2, RATE, 200, 0.1, 8, 30);
  g_autofree float *noisy = with_noise (clean, n, 0.05);
  g_autofree float *usual = enhance (enhancer_config (RATE), noisy, n);

  for (int exponent = -14; exponent <= 18; exponent += 32) {
    g_autofree float *scaled = g_new (float, n);

    for (size_t i = 0; i < n; i++)
      scaled[i] = ldexpf (noisy[i], exponent);
    g_autofree float *out = enhance (enhancer_config (RATE), scaled, n);
    for (size_t i = 0; i < n; i++)
      out[i] = ldexpf (out[i], -exponent);
    g_assert_cmpfloat (snr_db (usual, out, n), >, 60);
  }
}

/* The greatest leaps of level must leave no trace in what is remembered. */
static void
test_recovery (gconstpointer method)
{
  static const float odd[] = { SM_MAX_SAMPLE, NAN, 1e-40f, -INFINITY,
    -SM_MAX_SAMPLE, 0 };
  const size_t n = AT (12), stretch = AT (0.5);
  SmEnhancerConfig config = enhancer_config (RATE);
  g_autofree float *clean = g_new0 (float, n);

  config.method = GPOINTER_TO_INT (method);
  add_voice (clean, n, RATE, 220, 0.1, 8, 30);
  g_autofree float *noisy = with_noise (clean, n, 0.08);
  for (size_t i = 0; i < stretch * G_N_ELEMENTS (odd); i++)
    noisy[i] = odd[i / stretch] * (i % 7 < 3 ? 1.0f : -1.0f);

  g_autofree float *out = enhance (config, noisy, n);
  for (size_t i = 0; i < n; i++)
    g_assert_true (isfinite (out[i]));
  g_test_message (
      "recovered %.1f", snr_db (clean + AT (10), out + AT (10), AT (2)));
  g_assert_cmpfloat (snr_db (clean + AT (10), out + AT (10), AT (2)), >, 8);
}

/* After the loudest stream that is allowed, so that any trace would show. */
static void
test_reset_forgets (void)
{
  const size_t n = AT (1.5);
  const SmEnhancerConfig config = enhancer_config (RATE);
  g_autoptr (SmEnhancer) enhancer = sm_enhancer_new (&config, NULL);
  g_autofree float *clean = g_new0 (float, n);
  g_autofree float *loud = with_noise (clean, n, SM_MAX_SAMPLE / 4);

  sm_enhancer_push (enhancer, loud, n);
  sm_enhancer_pull (enhancer, loud, n);
  sm_enhancer_reset (enhancer);

  add_voice (clean, n, RATE, 220, 0.1, 8, 30);
  g_autofree float *noisy = with_noise (clean, n, 0.05);
  g_autofree float *fresh = enhance (config, noisy, n);
  sm_enhancer_push (enhancer, noisy, n);
  sm_enhancer_drain (enhancer);
  sm_enhancer_pull (enhancer, noisy, n);
  g_assert_cmpmem (noisy, n * sizeof (float), fresh, n * sizeof (float));
}

/* The right channel is in opposite phase, so that a downmix is nearly empty. */
static void
test_stereo_image (gconstpointer method)
{
  const size_t n = AT (2);
  SmEnhancerConfig config = enhancer_config (RATE);
  g_autofree float *clean = g_new0 (float, n);
  g_autofree float *stereo = g_new (float, 2 * n);

  config.method = GPOINTER_TO_INT (method);
  config.channels = 2;
  add_voice (clean, n, RATE, 220, 0.1, 8, 30);
  g_autofree float *noisy = with_noise (clean, n, 0.08);
  for (size_t i = 0; i < n; i++) {
    stereo[2 * i] = noisy[i];
    stereo[2 * i + 1] = -0.9f * noisy[i];
  }

  g_autofree float *out = enhance (config, stereo, n);
  for (size_t i = 0; i < n; i++) {
    assert_near (out[2 * i + 1], -0.9 * out[2 * i], 1e-5);
    out[i] = out[2 * i];
  }
  g_assert_cmpfloat (snr_db (clean, out, n), >, 8);
}

static void
test_latency (gconstpointer method)
{
  static const int rates[] = { 8000, 11025, 44100, 192000 };
  static const struct {
    double window_ms, lookahead_ms, most_ms;
  } cases[] = { { 0, -1, 100 }, { 0, 2000, 100 }, { 32, 10, 42 },
    { 16, 0, 16 } };

  for (size_t i = 0; i < G_N_ELEMENTS (rates) * G_N_ELEMENTS (cases); i++) {
    size_t which = i % G_N_ELEMENTS (cases);
    SmEnhancerConfig config = enhancer_config (rates[i / G_N_ELEMENTS (cases)]);

    config.method = GPOINTER_TO_INT (method);
    config.window_ms = cases[which].window_ms;
    config.lookahead_ms = cases[which].lookahead_ms;
    g_autoptr (SmEnhancer) enhancer = sm_enhancer_new (&config, NULL);
    gint64 latency = sm_enhancer_get_latency (enhancer);

    g_assert_cmpfloat (
        1000.0 * latency / config.rate, <=, cases[which].most_ms);
    for (gint64 pushed = 0; pushed < latency * 3 / 2; pushed++) {
      float sample = (float) (pushed % 50) / 100;

      sm_enhancer_push (enhancer, &sample, 1);
      g_assert_cmpuint (
          sm_enhancer_pull (enhancer, &sample, 1), ==, pushed >= latency);
      g_assert_true (isfinite (sample));
    }
  }
}

static void
test_low_latency_quality (void)
{
  size_t n;
  int rate;
  g_autofree float *clean = read_recording ("alsa/Side_Left.wav", &n, &rate);
  SmEnhancerConfig config = enhancer_config (rate);

  config.window_ms = SM_ENHANCER_MIN_WINDOW_MS;
  config.lookahead_ms = 0;
  g_assert_cmpfloat (gain_db (config, clean, 0, n), >, 8);
}

/* One model serves every rate and window. */
static void
test_every_rate_and_window (void)
{
  static const int rates[] = { 8000, 22050, 44100, 192000 };
  static const double windows[] = { 16, 25, 64, 128 };

  for (size_t i = 0; i < G_N_ELEMENTS (rates) * G_N_ELEMENTS (windows); i++) {
    SmEnhancerConfig config =
        enhancer_config (rates[i / G_N_ELEMENTS (windows)]);
    const size_t n = config.rate * 3 / 2, start = config.rate / 2;
    g_autofree float *clean = g_new0 (float, n);

    config.window_ms = windows[i % G_N_ELEMENTS (windows)];
    add_voice (clean + start, n - start, config.rate, 330, 0.1, 6, 30);
    g_assert_cmpfloat (gain_db (config, clean, 0, n), >, 5);
  }
}

static void
test_sieve_keeps_its_harmonics (void)
{
  const size_t n = AT (1), edge = AT (0.1);
  SmEnhancerConfig config = enhancer_config (RATE);
  g_autofree float *all = g_new0 (float, n);
  g_autofree float *first = g_new0 (float, n);

  config.method = SM_ENHANCER_SIEVE;
  config.sieve_harmonics = 4;
  config.reduction = SM_ENHANCER_MAX_REDUCTION;
  add_voice (all, n, RATE, 250, 0.1, 12, 0);
  add_voice (first, n, RATE, 250, 0.1, 4, 0);
  g_autofree float *out = enhance (config, all, n);
  g_assert_cmpfloat (snr_db (first + edge, out + edge, n - 2 * edge), >, 30);
}

static void
assert_refused (SmEnhancerConfig config, const char *cause)
{
  g_autoptr (GError) error = NULL;

  g_assert_null (sm_enhancer_new (&config, &error));
  g_assert_error (error, SM_ERROR, SM_ERROR_CONFIG);
  g_assert_nonnull (strstr (error->message, cause));
}

static void
test_bad_settings (void)
{
  SmEnhancerConfig config = enhancer_config (SM_MAX_RATE);

  config.reduction = NAN;
  assert_refused (config, "reduction");
  config.reduction = 10;
  config.keep = SM_ENHANCER_KEEP_MUSIC + 1;
  assert_refused (config, "keep");
  config.keep = SM_ENHANCER_KEEP_ANY;
  config.window_ms = 5;
  assert_refused (config, "window-ms");
  config.window_ms = 100;
  config.method = SM_ENHANCER_SIEVE;
  assert_refused (config, "at most 42");
  config.min_frequency = 2000;
  assert_refused (config, "max-frequency");
}

static void
add_for_both_methods (const char *name, GTestDataFunc test)
{
  g_autofree char *harmonic = g_strconcat ("/enhancer/harmonic/", name, NULL);
  g_autofree char *sieve = g_strconcat ("/enhancer/sieve/", name, NULL);

  g_test_add_data_func (harmonic, GINT_TO_POINTER (SM_ENHANCER_HARMONIC), test);
  g_test_add_data_func (sieve, GINT_TO_POINTER (SM_ENHANCER_SIEVE), test);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/enhancer/offset-passes", test_offset_passes);
  g_test_add_func ("/enhancer/any-level", test_any_level);
  g_test_add_func ("/enhancer/reset-forgets", test_reset_forgets);
  g_test_add_func ("/enhancer/low-latency-quality", test_low_latency_quality);
  g_test_add_func (
      "/enhancer/every-rate-and-window", test_every_rate_and_window);
  g_test_add_func ("/enhancer/bad-settings", test_bad_settings);
  g_test_add_func (
      "/enhancer/sieve/keeps-its-harmonics", test_sieve_keeps_its_harmonics);
  add_for_both_methods ("recovery", test_recovery);
  add_for_both_methods ("stereo-image", test_stereo_image);
  add_for_both_methods ("latency", test_latency);
  return g_test_run ();
}
