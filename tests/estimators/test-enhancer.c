/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <complex.h>
#include <sinemodel/enhancer.h>

#include "dsp/stft.h"
#include "support/signals.h"

#define RATE 16000
#define AT(seconds) ((size_t) ((seconds) *RATE))

static SmEnhancerConfig
get_defaults (int rate)
{
  SmEnhancerConfig config;

  sm_enhancer_config_init (&config);
  config.rate = rate;
  return config;
}

static float *
enhance (SmEnhancerConfig config, const float *samples, size_t n)
{
  g_autoptr (SmEnhancer) enhancer = sm_enhancer_new (&config, NULL);
  float *out = g_memdup2 (samples, n * config.channels * sizeof (float));

  sm_enhancer_push (enhancer, samples, n);
  sm_enhancer_drain (enhancer);
  g_assert_cmpuint (sm_enhancer_pull (enhancer, out, n + 100), ==, n);
  return out;
}

static float *
with_noise (const float *clean, size_t n, double deviation)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  float *noisy = g_memdup2 (clean, n * sizeof (float));

  add_noise (noisy, n, deviation, random);
  return noisy;
}

static double
level_db (const float *samples, const float *reference, size_t from, size_t to)
{
  return 20 *
      log10 (
          rms (samples + from, to - from) / rms (reference + from, to - from));
}

/* How much the ratio of signal to error rises from `from` on, in white noise as
 * strong as the signal. */
static double
gain_db (SmEnhancerConfig config, const float *clean, size_t from, size_t n)
{
  g_autofree float *noisy = with_noise (clean, n, rms (clean, n));
  g_autofree float *out = enhance (config, noisy, n);
  double gain = snr_db (clean + from, out + from, n - from) -
      snr_db (clean + from, noisy + from, n - from);

  g_test_message ("gain %.1f dB", gain);
  return gain;
}

static void
test_recording (gconstpointer name)
{
  size_t n;
  int rate;
  g_autofree float *clean = read_recording (name, &n, &rate);
  g_autofree float *out = enhance (get_defaults (rate), clean, n);

  g_assert_cmpfloat (gain_db (get_defaults (rate), clean, 0, n), >, 8);
  /* The first sound of all may be taken for noise that fades in. */
  size_t start = rate * 3 / 10;
  g_assert_cmpfloat (snr_db (clean, out, n), >, 15);
  g_assert_cmpfloat (snr_db (clean + start, out + start, n - start), >, 25);
}

/* Each sounds from the first sample, and far longer than any of the memories.
 */
static void
test_held_notes (void)
{
  static const struct {
    double pitches[3];
    int harmonics;
    double least_gain;
  } sounds[] = {
    { { 220 }, 10, 10 },
    { { 65.4 }, 12, 7 },
    { { 1000 }, 1, 10 },
    { { 5000 }, 1, 10 },
    { { 196, 246.9, 293.7 }, 6, 4 },
  };
  const size_t n = AT (20);

  for (size_t i = 0; i < G_N_ELEMENTS (sounds); i++) {
    g_autofree float *clean = g_new0 (float, n);

    for (int v = 0; v < 3 && sounds[i].pitches[v] > 0; v++)
      add_voice (
          clean, n, RATE, sounds[i].pitches[v], 0.1, sounds[i].harmonics, 0);
    g_autofree float *out = enhance (get_defaults (RATE), clean, n);
    g_assert_cmpfloat (
        snr_db (clean + AT (1), out + AT (1), n - AT (1)), >, 25);
    g_assert_cmpfloat (gain_db (get_defaults (RATE), clean, AT (18), n), >,
        sounds[i].least_gain);
  }
}

/* Noise that starts after silence and then jumps by 20 dB. */
static void
test_changing_noise (void)
{
  const size_t n = AT (9);
  g_autoptr (GRand) random = g_rand_new_with_seed (2);
  g_autofree float *noise = g_new0 (float, n);

  add_noise (noise + AT (1), AT (4), 0.01, random);
  add_noise (noise + AT (5), AT (4), 0.1, random);
  g_autofree float *out = enhance (get_defaults (RATE), noise, n);
  g_assert_cmpfloat (level_db (out, noise, AT (3), AT (4)), <, -15);
  g_assert_cmpfloat (level_db (out, noise, AT (7), AT (8)), <, -15);
}

/* Of the bins of an STFT: 2 for Gaussian noise, and far more for stray tones.
 */
static double
get_kurtosis (const float *samples, size_t n)
{
  enum {
    HOP = 128,
    BINS = SM_STFT_OVERLAP * HOP / 2 + 1
  };
  g_autoptr (SmStft) stft = sm_stft_new (HOP, 1);
  float complex spectrum[BINS];
  double count = 0, powers = 0, squares = 0;

  sm_stft_push (stft, samples, n);
  while (sm_stft_next (stft, spectrum)) {
    for (int k = 4; k < BINS - 1; k++) {
      double power = pow (cabsf (spectrum[k]), 2);

      count++;
      powers += power;
      squares += power * power;
    }
  }
  return count * squares / (powers * powers);
}

static void
test_noise_alone (void)
{
  const size_t n = AT (10);
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  g_autofree float *noise = g_new0 (float, n);
  SmEnhancerConfig config = get_defaults (RATE);

  add_noise (noise, n, 0.05, random);
  g_autofree float *out = enhance (config, noise, n);

  g_assert_cmpfloat (level_db (out, noise, 0, AT (0.5)), <, -12);
  g_assert_cmpfloat (level_db (out, noise, AT (1), n), <, -18);
  g_assert_cmpfloat (get_kurtosis (out + AT (1), n - AT (1)), <, 3);

  for (int db = 3; db <= 12; db *= 2) {
    config.reduction = db;
    g_autofree float *gentle = enhance (config, noise, n);
    assert_near (level_db (gentle, noise, AT (1), n), -db, 1);
  }
}

/* The memory of a loud voice must not hold the gains up in a pause. */
static void
test_pause (void)
{
  const size_t n = AT (5), from = AT (3.3);
  g_autofree float *clean = g_new0 (float, n);

  add_voice (clean + AT (0.5), AT (2.5), RATE, 140, 0.1, 40, 100);
  for (int snr = 0; snr <= 40; snr += 10) {
    g_autofree float *noisy =
        with_noise (clean, n, 0.09 * pow (10, -snr / 20.0));
    g_autofree float *out = enhance (get_defaults (RATE), noisy, n);

    g_assert_cmpfloat (level_db (out, noisy, from, n), <, -20);
    g_assert_cmpfloat (get_kurtosis (out + from, n - from), <, 4);
  }
}

/* Its partials merge in the usual window. */
static void
test_lowest_bass (void)
{
  const size_t n = AT (6), from = AT (1);
  g_autofree float *clean = g_new0 (float, n);

  add_voice (clean, n, RATE, 41.2, 0.1, 20, 0);
  g_autofree float *out = enhance (get_defaults (RATE), clean, n);
  g_assert_cmpfloat (snr_db (clean + from, out + from, n - from), >, 25);
}

/* A vowel, a fricative and a plucked note, 15 dB above the noise. */
static void
test_consonants_and_attacks (void)
{
  const size_t n = AT (3), hiss = AT (1.3), hiss_end = AT (1.4), pluck = AT (2);
  g_autoptr (GRand) random = g_rand_new_with_seed (3);
  g_autofree float *clean = g_new0 (float, n);

  add_voice (clean + AT (1), AT (0.3), RATE, 140, 0.08, 15, 50);
  add_noise (clean + hiss, hiss_end - hiss, 0.025, random);
  for (int twice = 0; twice < 2; twice++)
    for (size_t i = hiss_end; i > hiss; i--)
      clean[i] -= clean[i - 1];
  for (int k = 1; k <= 8; k++)
    add_chirp (clean + pluck, n - pluck, RATE, 0,
        (Chirp){ .frequency = 330.0 * k,
            .amplitude = 0.1 / k,
            .phase = k,
            .swell = -40 });

  g_autofree float *noisy = with_noise (clean, n, 0.012);
  g_autofree float *out = enhance (get_defaults (RATE), noisy, n);
  assert_near (level_db (out, clean, hiss, hiss_end), 0, 1.5);
  assert_near (level_db (out, clean, pluck, pluck + AT (0.01)), 0, 1.5);
  g_assert_cmpfloat (level_db (out, noisy, pluck - AT (0.03), pluck), <, -3);
}

/* Overlapping notes, so many that their partials leave no valleys. */
static void
test_dense_music (void)
{
  const size_t n = AT (5), note = AT (0.6), from = AT (1.5), end = AT (4);
  g_autoptr (GRand) random = g_rand_new_with_seed (4);
  g_autofree float *clean = g_new0 (float, n);

  for (size_t chord = 0; chord < 15; chord++) {
    size_t start = chord * note / 2;
    double amplitude = 0.01 * pow (2, g_rand_double_range (random, -1, 1));

    for (int v = 0; v < 5; v++) {
      double pitch = 55 * pow (2, g_rand_double_range (random, 0, 3));

      add_voice (
          clean + start, note, RATE, pitch, amplitude, (int) (7500 / pitch), 0);
    }
  }
  g_autofree float *out = enhance (get_defaults (RATE), clean, n);
  g_assert_cmpfloat (snr_db (clean + from, out + from, end - from), >, 25);
}

/* A bright note has lasting partials in every band, as dense music does. */
static void
test_rumble_under_bright_note (void)
{
  const size_t n = AT (4), from = AT (1);
  g_autoptr (GRand) random = g_rand_new_with_seed (5);
  g_autofree float *clean = g_new0 (float, n);
  g_autofree float *noisy = g_new0 (float, n);

  add_voice (clean, n, RATE, 440, 0.1, 17, 20);
  add_noise (noisy, n, 0.7, random);
  for (int twice = 0; twice < 2; twice++)
    for (size_t i = 1; i < n; i++)
      noisy[i] = 0.96f * noisy[i - 1] + 0.04f * noisy[i];
  for (size_t i = 0; i < n; i++)
    noisy[i] += clean[i];

  g_autofree float *out = enhance (get_defaults (RATE), noisy, n);
  g_assert_cmpfloat (snr_db (clean + from, out + from, n - from) -
          snr_db (clean + from, noisy + from, n - from),
      >, 10);
}

/* Unpitched strokes, the first of them before anything is known. */
static void
test_opening_stroke (void)
{
  const size_t n = AT (2), first = AT (0.015), period = AT (0.33);
  g_autoptr (GRand) random = g_rand_new_with_seed (6);
  g_autofree float *clean = g_new0 (float, n);

  add_noise (clean + first, n - first, 0.2, random);
  for (size_t i = first; i < n; i++)
    clean[i] *= expf (-(float) ((i - first) % period) / (0.03f * RATE));
  g_autofree float *out = enhance (get_defaults (RATE), clean, n);
  g_assert_cmpfloat (snr_db (clean, out, n), >, 15);
}

static void
test_offset_passes (void)
{
  const size_t n = AT (2);
  g_autofree float *clean = g_new0 (float, n);

  add_voice (clean, n, RATE, 200, 0.1, 8, 30);
  for (size_t i = 0; i < n; i++)
    clean[i] += 0.1f;
  g_autofree float *out = enhance (get_defaults (RATE), clean, n);
  g_assert_cmpfloat (snr_db (clean, out, n), >, 30);
}

static void
test_any_level (void)
{
  const size_t n = AT (2);
  g_autofree float *clean = g_new0 (float, n);

  add_voice (clean + n / 2, n / 2, RATE, 200, 0.1, 8, 30);
  g_autofree float *noisy = with_noise (clean, n, 0.05);
  g_autofree float *usual = enhance (get_defaults (RATE), noisy, n);

  for (int exponent = -14; exponent <= 18; exponent += 32) {
    g_autofree float *scaled = g_new (float, n);

    for (size_t i = 0; i < n; i++)
      scaled[i] = ldexpf (noisy[i], exponent);
    g_autofree float *out = enhance (get_defaults (RATE), scaled, n);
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
  SmEnhancerConfig config = get_defaults (RATE);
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
  const SmEnhancerConfig config = get_defaults (RATE);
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
  SmEnhancerConfig config = get_defaults (RATE);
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
    SmEnhancerConfig config = get_defaults (rates[i / G_N_ELEMENTS (cases)]);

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
  SmEnhancerConfig config = get_defaults (rate);

  config.window_ms = SM_ENHANCER_MIN_WINDOW_MS;
  config.lookahead_ms = 0;
  g_assert_cmpfloat (gain_db (config, clean, 0, n), >, 8);
}

static void
test_sieve_keeps_its_harmonics (void)
{
  const size_t n = AT (1), edge = AT (0.1);
  SmEnhancerConfig config = get_defaults (RATE);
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
  SmEnhancerConfig config = get_defaults (SM_MAX_RATE);

  config.reduction = NAN;
  assert_refused (config, "reduction");
  config.reduction = 10;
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
  g_test_add_data_func (
      "/enhancer/speech", "alsa/Front_Center.wav", test_recording);
  g_test_add_data_func (
      "/enhancer/trumpet", "sound-icons/trumpet-12.wav", test_recording);
  g_test_add_func ("/enhancer/held-notes", test_held_notes);
  g_test_add_func ("/enhancer/changing-noise", test_changing_noise);
  g_test_add_func ("/enhancer/pause", test_pause);
  g_test_add_func ("/enhancer/lowest-bass", test_lowest_bass);
  g_test_add_func ("/enhancer/noise-alone", test_noise_alone);
  g_test_add_func (
      "/enhancer/consonants-and-attacks", test_consonants_and_attacks);
  g_test_add_func ("/enhancer/dense-music", test_dense_music);
  g_test_add_func (
      "/enhancer/rumble-under-bright-note", test_rumble_under_bright_note);
  g_test_add_func ("/enhancer/opening-stroke", test_opening_stroke);
  g_test_add_func ("/enhancer/offset-passes", test_offset_passes);
  g_test_add_func ("/enhancer/any-level", test_any_level);
  g_test_add_func ("/enhancer/reset-forgets", test_reset_forgets);
  g_test_add_func ("/enhancer/low-latency-quality", test_low_latency_quality);
  g_test_add_func ("/enhancer/bad-settings", test_bad_settings);
  g_test_add_func (
      "/enhancer/sieve/keeps-its-harmonics", test_sieve_keeps_its_harmonics);
  add_for_both_methods ("recovery", test_recovery);
  add_for_both_methods ("stereo-image", test_stereo_image);
  add_for_both_methods ("latency", test_latency);
  return g_test_run ();
}
