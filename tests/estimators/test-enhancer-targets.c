/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The kinds of sound that the enhancer keeps, in plain noise or in none. */
#include "dsp/stft.h"
#include "support/enhancing.h"

#define RATE 16000
#define AT(seconds) ((size_t) ((seconds) *RATE))

static void
test_recording (gconstpointer name)
{
  size_t n;
  int rate;
  g_autofree float *clean = read_recording (name, &n, &rate);
  g_autofree float *out = enhance (enhancer_config (rate), clean, n);

  g_assert_cmpfloat (gain_db (enhancer_config (rate), clean, 0, n), >, 8);
  g_assert_cmpfloat (snr_db (clean, out, n), >, 25);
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
    g_autofree float *clean = new_silence (n);

    for (int v = 0; v < 3 && sounds[i].pitches[v] > 0; v++)
      add_voice (
          clean, n, RATE, sounds[i].pitches[v], 0.1, sounds[i].harmonics, 0);
    g_autofree float *out = enhance (enhancer_config (RATE), clean, n);
    g_assert_cmpfloat (
        snr_db (clean + AT (1), out + AT (1), n - AT (1)), >, 25);
    g_assert_cmpfloat (gain_db (enhancer_config (RATE), clean, AT (18), n), >,
        sounds[i].least_gain);
  }
}

/* Its partials merge in the usual window. */
static void
test_lowest_bass (void)
{
  const size_t n = AT (6), from = AT (1);
  g_autofree float *clean = new_silence (n);

  add_voice (clean, n, RATE, 41.2, 0.1, 20, 0);
  g_autofree float *out = enhance (enhancer_config (RATE), clean, n);
  g_assert_cmpfloat (snr_db (clean + from, out + from, n - from), >, 25);
}

/* A vowel, a fricative and a plucked note, 15 dB above the noise. */
static void
test_consonants_and_attacks (void)
{
  const size_t n = AT (3), hiss = AT (1.3), hiss_end = AT (1.4), pluck = AT (2);
  g_autoptr (GRand) random = g_rand_new_with_seed (3);
  g_autofree float *clean = new_silence (n);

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
  g_autofree float *out = enhance (enhancer_config (RATE), noisy, n);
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
  g_autofree float *clean = new_silence (n);

  for (size_t chord = 0; chord < 15; chord++) {
    size_t start = chord * note / 2;
    double amplitude = 0.01 * pow (2, g_rand_double_range (random, -1, 1));

    for (int v = 0; v < 5; v++) {
      double pitch = 55 * pow (2, g_rand_double_range (random, 0, 3));

      add_voice (
          clean + start, note, RATE, pitch, amplitude, (int) (7500 / pitch), 0);
    }
  }
  g_autofree float *out = enhance (enhancer_config (RATE), clean, n);
  g_assert_cmpfloat (snr_db (clean + from, out + from, end - from), >, 25);
}

/* A bright note has lasting partials in every band, as dense music does. */
static void
test_rumble_under_bright_note (void)
{
  const size_t n = AT (4), from = AT (1);
  g_autoptr (GRand) random = g_rand_new_with_seed (5);
  g_autofree float *clean = new_silence (n);
  g_autofree float *noisy = new_silence (n);

  add_voice (clean, n, RATE, 440, 0.1, 17, 20);
  add_noise (noisy, n, 0.7, random);
  for (int twice = 0; twice < 2; twice++)
    for (size_t i = 1; i < n; i++)
      noisy[i] = 0.96f * noisy[i - 1] + 0.04f * noisy[i];
  for (size_t i = 0; i < n; i++)
    noisy[i] += clean[i];

  g_autofree float *out = enhance (enhancer_config (RATE), noisy, n);
  g_assert_cmpfloat (snr_db (clean + from, out + from, n - from) -
          snr_db (clean + from, noisy + from, n - from),
      >, 10);
}

/* Clean, it is `least_clean` dB over its error; in noise, it gains
 * `least_gain`. */
static void
assert_kept (SmEnhancerConfig config, const float *clean, size_t n,
    double least_clean, double least_gain)
{
  g_autofree float *out = enhance (config, clean, n);

  g_assert_cmpfloat (snr_db (clean, out, n), >, least_clean);
  g_assert_cmpfloat (gain_db (config, clean, 0, n), >, least_gain);
}

static void
test_whistle (void)
{
  const size_t n = AT (3), note = AT (0.5);
  g_autofree float *clean = new_silence (n);

  for (size_t i = 1; i < n / note; i++)
    add_voice (
        clean + i * note, note, RATE, 1300 + 190.0 * (i % 4), 0.1, 1, 40);
  assert_kept (enhancer_config (RATE), clean, n, 25, 10);
}

/* The talker's spectral envelope from 600 Hz up, on noise. */
static void
test_whisper (void)
{
  enum {
    HOP = 64,
    BINS = SM_STFT_OVERLAP * HOP / 2 + 1
  };
  size_t n;
  g_autofree float *talk = read_talk (RATE, &n);
  g_autoptr (GRand) random = g_rand_new_with_seed (7);
  g_autoptr (SmStft) stft = sm_stft_new (HOP, 1);
  g_autoptr (SmOverlapAdd) overlap_add = sm_overlap_add_new (HOP, 1);
  float complex voiced[BINS], breath[BINS] = { 0 };

  sm_stft_push (stft, talk, n);
  while (sm_stft_next (stft, voiced)) {
    for (int k = 600 * SM_STFT_OVERLAP * HOP / RATE; k < BINS - 2; k++) {
      double size = rms ((const float *) (voiced + k - 2), 10);

      breath[k] = 0;
      add_noise ((float *) (breath + k), 2, size, random);
    }
    sm_overlap_add_push (overlap_add, breath);
  }
  n = sm_overlap_add_pull (overlap_add, talk, n);
  assert_kept (enhancer_config (RATE), talk, n, 15, 3);
}

/* A high, rough voice. */
static void
test_scream (void)
{
  const size_t n = AT (2.5), start = AT (0.5), length = AT (1.5);
  g_autoptr (GRand) random = g_rand_new_with_seed (8);
  g_autofree float *clean = new_silence (n);
  double phase = 0, jitter = 0;

  for (size_t i = 0; i < length; i++) {
    double arch = sin (G_PI * (double) i / (double) length);
    double roughness = 1 + 0.4 * sin (2 * G_PI * 70 * (double) i / RATE);

    jitter = 0.99 * jitter + 0.002 * random_normal (random);
    phase += 2 * G_PI * (750 + 300 * arch) * (1 + jitter) / RATE;
    for (int k = 1; k <= 6; k++)
      clean[start + i] +=
          (float) (0.1 / k * MIN (8 * arch, 1) * roughness * sin (k * phase));
  }
  assert_kept (enhancer_config (RATE), clean, n, 20, 6);
}

static void
test_drum_in_a_band (void)
{
  const size_t n = AT (4), beat = AT (0.5), stroke = AT (0.15);
  g_autoptr (GRand) random = g_rand_new_with_seed (9);
  g_autofree float *clean = new_silence (n);

  for (size_t i = 0; i < n / beat; i++) {
    float *at = clean + i * beat;

    add_voice (at, beat, RATE, i % 4 < 2 ? 73.4 : 98, 0.05, 10, 0);
    add_voice (
        at, beat, RATE, 294 * pow (2, (double) (i % 3) / 6), 0.04, 12, 20);
    for (size_t k = 0; k < stroke; k++)
      at[k] += (float) (0.15 * exp (-35.0 * (double) k / RATE) *
          (i % 2 ? 0.5 * random_normal (random)
                 : 2 * sin (0.025 * (double) k)));
  }
  assert_kept (enhancer_config (RATE), clean, n, 20, 4);
}

static void
test_birdsong_in_its_range (void)
{
  const size_t n = AT (3), syllable = AT (0.1);
  SmEnhancerConfig config = enhancer_config (RATE);
  g_autofree float *clean = new_silence (n);

  for (size_t at = AT (0.5); at + syllable < n; at += AT (0.17)) {
    add_chirp (clean + at, syllable, RATE, 0,
        (Chirp){ .frequency = 5200, .amplitude = 0.1, .slope = -17000 });
    for (size_t i = 0; i < syllable; i++)
      clean[at + i] *= (float) sin (G_PI * (double) i / (double) syllable);
  }
  config.min_frequency = 2000;
  config.max_frequency = 7000;
  assert_kept (config, clean, n, 20, 6);
}

/* Fricatives stay, and the hiss around them goes. */
static void
test_top_octave (void)
{
  const int rate = 48000;
  size_t n;
  g_autofree float *clean = read_talk (rate, &n);
  g_autofree float *noisy = with_noise (clean, n, rms (clean, n) / 30);
  g_autofree float *out = enhance (enhancer_config (rate), noisy, n);
  float *const sounds[] = { clean, noisy, out };

  for (size_t i = 0; i < G_N_ELEMENTS (sounds); i++)
    keep_band (sounds[i], n, rate, 10000, 20000);

  const double gain = snr_db (clean, out, n) - snr_db (clean, noisy, n);
  const double level = level_db (out, clean, 0, n);
  g_test_message ("gain %.1f dB, level %.1f dB", gain, level);
  g_assert_cmpfloat (gain, >, 4);
  g_assert_cmpfloat (level, >, -2);
}

/* A talker, and then a tune. */
static void
test_keep (void)
{
  size_t talked;
  g_autofree float *talk = read_talk (RATE, &talked);
  const size_t note = AT (0.4), n = talked + 8 * note;
  g_autofree float *both = new_silence (n);
  SmEnhancerConfig config = enhancer_config (RATE);

  memcpy (both, talk, talked * sizeof *talk);
  for (size_t i = 0; i < 8; i++) {
    for (int k = 1; k <= 8; k++)
      add_chirp (both + talked + i * note, note, RATE, 0,
          (Chirp){ .frequency = k * 262 * pow (2, (double) (i * 5 % 12) / 12),
              .amplitude = 0.1 / k,
              .swell = -15.0 - 3 * k });
  }
  for (config.keep = 0; config.keep <= SM_ENHANCER_KEEP_MUSIC; config.keep++) {
    g_autofree float *out = enhance (config, both, n);
    double speech = level_db (out, both, 0, talked);
    double music = level_db (out, both, talked, n);

    if (config.keep == SM_ENHANCER_KEEP_MUSIC)
      g_assert_cmpfloat (speech, <, -6);
    else
      g_assert_cmpfloat (speech, >, -0.5);
    if (config.keep == SM_ENHANCER_KEEP_SPEECH)
      g_assert_cmpfloat (music, <, -10);
    else
      g_assert_cmpfloat (music, >, -0.5);
  }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_set_nonfatal_assertions ();
  g_test_add_data_func (
      "/enhancer/speech", "alsa/Front_Center.wav", test_recording);
  g_test_add_data_func (
      "/enhancer/trumpet", "sound-icons/trumpet-12.wav", test_recording);
  g_test_add_func ("/enhancer/held-notes", test_held_notes);
  g_test_add_func ("/enhancer/lowest-bass", test_lowest_bass);
  g_test_add_func (
      "/enhancer/consonants-and-attacks", test_consonants_and_attacks);
  g_test_add_func ("/enhancer/dense-music", test_dense_music);
  g_test_add_func (
      "/enhancer/rumble-under-bright-note", test_rumble_under_bright_note);
  g_test_add_func ("/enhancer/whistle", test_whistle);
  g_test_add_func ("/enhancer/whisper", test_whisper);
  g_test_add_func ("/enhancer/scream", test_scream);
  g_test_add_func ("/enhancer/drum-in-a-band", test_drum_in_a_band);
  g_test_add_func (
      "/enhancer/birdsong-in-its-range", test_birdsong_in_its_range);
  g_test_add_func ("/enhancer/top-octave", test_top_octave);
  g_test_add_func ("/enhancer/keep", test_keep);
  return g_test_run ();
}
