/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The kinds of noise that the enhancer lowers. */
#include "dsp/stft.h"
#include "support/enhancing.h"

#define RATE 16000
#define AT(seconds) ((size_t) ((seconds) *RATE))

/* Noise that starts after silence and then jumps by 20 dB. */
static void
test_changing_noise (void)
{
  const size_t n = AT (9);
  g_autoptr (GRand) random = g_rand_new_with_seed (2);
  g_autofree float *noise = new_silence (n);

  add_noise (noise + AT (1), AT (4), 0.01, random);
  add_noise (noise + AT (5), AT (4), 0.1, random);
  g_autofree float *out = enhance (enhancer_config (RATE), noise, n);
  g_assert_cmpfloat (level_db (out, noise, AT (1), AT (2)), <, -15);
  g_assert_cmpfloat (level_db (out, noise, AT (5), AT (6)), <, -10);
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
  g_autofree float *noise = new_silence (n);
  SmEnhancerConfig config = enhancer_config (RATE);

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
  g_autofree float *clean = new_silence (n);

  add_voice (clean + AT (0.5), AT (2.5), RATE, 140, 0.1, 40, 100);
  for (int snr = 0; snr <= 40; snr += 10) {
    g_autofree float *noisy =
        with_noise (clean, n, 0.09 * pow (10, -snr / 20.0));
    g_autofree float *out = enhance (enhancer_config (RATE), noisy, n);

    g_assert_cmpfloat (level_db (out, noisy, from, n), <, -20);
    g_assert_cmpfloat (get_kurtosis (out + from, n - from), <, 4.5);
  }
}

typedef struct {
  const char *name;
  void (*add) (float *noise, size_t n, GRand *random);
  double snr;        /* dB */
  double least_gain; /* dB, in the ratio of speech to error */
  double least_fall; /* dB, in the last pause */
} Noise;

static void
add_mains (float *noise, size_t n, GRand *random)
{
  add_voice (noise, n, RATE, 60, 1, 15, 0);
  add_noise (noise, n, 0.02, random);
}

static void
add_buzz (float *noise, size_t n, GRand *random)
{
  for (int k = 1; k < 60; k++)
    add_chirp (noise, n, RATE, 0,
        (Chirp){ 100.0 * k, 1 / sqrt (k), g_rand_double_range (random, 0, 7) });
  add_noise (noise, n, 0.5, random);
}

static void
add_whine (float *noise, size_t n, GRand *random)
{
  add_voice (noise, n, RATE, 2750, 1, 2, 0);
  add_noise (noise, n, 0.05, random);
}

static void
add_low_whine (float *noise, size_t n, GRand *random)
{
  add_voice (noise, n, RATE, 415, 1, 4, 0);
  add_noise (noise, n, 0.05, random);
}

static void
add_bursts (float *noise, size_t n, GRand *random, double gap, double decay)
{
  for (size_t at = AT (0.1); at < n;
       at += AT (gap * g_rand_double_range (random, 0.5, 1.5))) {
    for (size_t i = 0; i < MIN (n - at, AT (8 * decay)); i++)
      noise[at + i] +=
          (float) (random_normal (random) * exp (-(double) i / (decay * RATE)));
  }
}

static void
add_clicks (float *noise, size_t n, GRand *random)
{
  add_bursts (noise, n, random, 0.13, 0.004);
  keep_band (noise, n, RATE, 900, 7000);
}

static void
add_thumps (float *noise, size_t n, GRand *random)
{
  add_bursts (noise, n, random, 0.45, 0.03);
  keep_band (noise, n, RATE, 30, 250);
}

static void
add_rumble (float *noise, size_t n, GRand *random)
{
  add_noise (noise, n, 1, random);
  keep_band (noise, n, RATE, 20, 130);
}

static void
add_gusts (float *noise, size_t n, GRand *random)
{
  add_noise (noise, n, 1, random);
  keep_band (noise, n, RATE, 30, 700);
  for (size_t i = 0; i < n; i++) {
    double t = (double) i / RATE;

    noise[i] *= (float) exp (0.7 * sin (4.1 * t) + 0.5 * sin (9.7 * t));
  }
}

/* Eight copies of the talker, each at its own speed and place. */
static void
add_chatter (float *noise, size_t n, GRand *random)
{
  for (int talker = 0; talker < 8; talker++) {
    size_t length;
    g_autofree float *talk = read_talk (RATE * (17 + talker) / 18, &length);
    const size_t rest = AT (1), span = length - 2 * rest;
    const size_t start = g_rand_int_range (random, 0, (int) span);

    for (size_t i = 0; i < n; i++)
      noise[i] += talk[rest + (start + i) % span];
  }
}

static const Noise noises[] = {
  { "mains", add_mains, 10, 5, 15 },
  { "buzz", add_buzz, 5, 5, 15 },
  { "whine", add_whine, 5, 5, 12 },
  { "low-whine", add_low_whine, 5, 3, 12 },
  { "clicks", add_clicks, 5, 5, 12 },
  { "thumps", add_thumps, 0, 4, 12 },
  { "rumble", add_rumble, 0, 10, 15 },
  { "gusts", add_gusts, 0, 3, 12 },
  { "chatter", add_chatter, 10, 0.5, 6 },
};

static void
test_under_speech (gconstpointer data)
{
  const Noise *kind = data;
  size_t n;
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  g_autofree float *clean = read_talk (RATE, &n);
  g_autofree float *noisy = new_silence (n);

  kind->add (noisy, n, random);
  const double scale =
      rms (clean, n) / rms (noisy, n) * pow (10, -kind->snr / 20);
  for (size_t i = 0; i < n; i++)
    noisy[i] = (float) (clean[i] + scale * noisy[i]);

  g_autofree float *out = enhance (enhancer_config (RATE), noisy, n);
  const double gain = snr_db (clean, out, n) - kind->snr;
  const double fall = -level_db (out, noisy, n - AT (0.8), n);
  g_test_message ("gain %.1f dB, fall %.1f dB", gain, fall);
  g_assert_cmpfloat (gain, >, kind->least_gain);
  g_assert_cmpfloat (fall, >, kind->least_fall);
}

/* Short and long, to digital silence and to a faint rest. */
static void
test_after_a_mute (void)
{
  static const double lengths[] = { 0.05, 0.3, 5 }, factors[] = { 0, 1e-3 };

  for (size_t i = 0; i < G_N_ELEMENTS (lengths) * G_N_ELEMENTS (factors); i++) {
    const size_t from = AT (2), to = from + AT (lengths[i / 2]),
                 n = to + AT (1);
    g_autoptr (GRand) random = g_rand_new_with_seed (i);
    g_autofree float *noise = new_silence (n);

    add_noise (noise, n, 0.02, random);
    for (size_t k = from; k < to; k++)
      noise[k] *= (float) factors[i % 2];
    g_autofree float *out = enhance (enhancer_config (RATE), noise, n);
    g_assert_cmpfloat (level_db (out, noise, to, n), <, -12);
  }
}

/* The network's memory must not drift: a minute on, it does the same. */
static void
test_no_drift (void)
{
  size_t length;
  g_autofree float *talk = read_talk (RATE, &length);
  const size_t rounds = AT (60) / length, n = rounds * length,
               last = n - length;
  g_autofree float *clean = new_silence (n);

  for (size_t i = 0; i < n; i++)
    clean[i] = talk[i % length];
  g_autofree float *noisy = with_noise (clean, n, rms (talk, length) / 2);
  g_autofree float *out = enhance (enhancer_config (RATE), noisy, n);
  assert_near (snr_db (talk, out + last, length),
      snr_db (talk, out + length, length), 0.7);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_set_nonfatal_assertions ();
  g_test_add_func ("/enhancer/changing-noise", test_changing_noise);
  g_test_add_func ("/enhancer/noise-alone", test_noise_alone);
  g_test_add_func ("/enhancer/pause", test_pause);
  g_test_add_func ("/enhancer/after-a-mute", test_after_a_mute);
  g_test_add_func ("/enhancer/no-drift", test_no_drift);
  for (size_t i = 0; i < G_N_ELEMENTS (noises); i++) {
    g_autofree char *path =
        g_strconcat ("/enhancer/under-speech/", noises[i].name, NULL);

    g_test_add_data_func (path, &noises[i], test_under_speech);
  }
  return g_test_run ();
}
