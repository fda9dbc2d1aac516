/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Ohnishi, Kazama and Tohyama, "Acoustic signal processing using multi-windowed
 * STFT and harmonics sieving", sections 3 to 6. The paper gives neither its
 * rate nor p; here they are 16 kHz, and 4 to 8. */
#include <complex.h>

#include "pitch/sieve/sieve.h"
#include "support/singers.h"

#define RATE 16000
#define N_FRAMES 31

static SmSieveConfig
as_published (int length, int harmonics, int voices)
{
  return (SmSieveConfig){ RATE, length, harmonics, voices,
    .max_frequency = RATE / (2.0 * harmonics) };
}

/* The first voice of frames that lie end to end. */
static void
sieve_frames (SmSieveConfig config, const float *samples, int count,
    double *frequencies, double *scores)
{
  g_autoptr (SmSieve) sieve = sm_sieve_new (&config);

  for (int i = 0; i < count; i++) {
    const SmSieveVoice *voice =
        sm_sieve_run (sieve, samples + (ptrdiff_t) i * config.length);
    frequencies[i] = voice->frequency;
    scores[i] = voice->score;
  }
}

static int
count_near (const double *values, int n, double wanted, double cents)
{
  int count = 0;

  for (int i = 0; i < n; i++)
    count += cents_between (values[i], wanted) < cents;
  return count;
}

/* Equation 1, with a plain DFT for each window. */
static double
best_score_by_definition (const float *frame, int length, int harmonics)
{
  g_autofree double *powers = g_new (double, length);
  double best = 0;

  for (int window = length; window > length / 2; window--) {
    double total = 0;

    for (int k = 1; k <= (window - 1) / 2; k++) {
      double complex sum = 0;
      for (int n = 0; n < window; n++)
        sum += frame[n] * cexp (-2 * G_PI * I * k * n / window);
      total += powers[k] = creal (sum * conj (sum));
    }
    for (int l = 1; l <= window / (2 * harmonics); l++) {
      double sum = 0;
      for (int k = l; k <= harmonics * l && 2 * k < window; k += l)
        sum += powers[k];
      best = MAX (best, sum / total);
    }
  }
  return 10 * log10 (best);
}

static void
test_the_running_spectrum_is_equation_1 (void)
{
  g_autofree Take *take = take_new (RATE, 0.1);
  double frequencies[10], scores[10];

  take_add_note (take, (Note){ 0.04, 0.1, 700, .harmonics = 3 });
  take_add_noise (take, 0.05, 1);
  sieve_frames (
      as_published (128, 4, 1), take->samples, 10, frequencies, scores);
  for (ptrdiff_t i = 0; i < 10; i++)
    assert_near (scores[i],
        best_score_by_definition (take->samples + 128 * i, 128, 4), 0.02);
}

/* Figure 2 (a): every frame at 500 Hz and 0 dB. */
static void
test_compound_tone (void)
{
  float samples[N_FRAMES * 256] = { 0 };
  double frequencies[N_FRAMES], scores[N_FRAMES];
  SmSieveConfig wide = as_published (256, 8, 1);

  add_voice (samples, G_N_ELEMENTS (samples), RATE, 500, 0.3, 4, 0);
  sieve_frames (
      as_published (256, 4, 1), samples, N_FRAMES, frequencies, scores);
  for (int i = 0; i < N_FRAMES; i++) {
    assert_near (frequencies[i], 500, 1e-9);
    assert_near (scores[i], 0, 1e-3);
  }

  /* With eight harmonics 250 Hz ties, unless the octave is guarded. */
  wide.octave_guard = SM_SIEVE_OCTAVE_GUARD;
  sieve_frames (wide, samples, N_FRAMES, frequencies, scores);
  g_assert_cmpint (count_near (frequencies, N_FRAMES, 500, 1e-6), ==, N_FRAMES);

  memset (samples, 0, sizeof samples);
  add_voice (samples, G_N_ELEMENTS (samples), RATE, 503.7, 0.3, 4, 0);
  sieve_frames (
      as_published (256, 4, 1), samples, N_FRAMES, frequencies, scores);
  assert_near (median (frequencies, N_FRAMES), 503.9, 0.1);
}

/* Figure 2 (b): estimates scatter, and scores are low. */
static void
test_noise (void)
{
  g_autofree Take *take = take_new (RATE, 3.2);
  double frequencies[200], scores[200];

  take_add_noise (take, 0.1, 1);
  for (int p = 4; p <= 8; p += 4) {
    sieve_frames (
        as_published (256, p, 1), take->samples, 200, frequencies, scores);
    assert_near (median (scores, 200), p == 4 ? -8.2 : -6.6, 0.4);
    for (int i = 0; i < 200; i++)
      g_assert_cmpint (
          count_near (frequencies, 200, frequencies[i], 50), <, 30);
  }
}

static SmSieveConfig
for_speech (int rate, int length)
{
  return (SmSieveConfig){ rate, length, 8, 1, 130, 500, .least_bin = 2,
    .octave_guard = SM_SIEVE_OCTAVE_GUARD };
}

/* Figure 3: -2 dB parts the two sounds of "shi". */
static void
test_vowel_and_consonant (void)
{
  g_autofree Take *take = take_new (RATE, 0.4);
  double frequencies[24], scores[24];

  take_add_band (take, 0, 0.192, 2500, 6000, 0.05);
  take_add_note (take, (Note){ 0.187, 0.4, 210, .harmonics = 9 });
  sieve_frames (for_speech (RATE, 256), take->samples, 24, frequencies, scores);
  for (int i = 0; i < 12; i++) {
    g_assert_cmpfloat (scores[i], <, -3.6);
    g_assert_cmpfloat (scores[12 + i], >, -0.2);
  }
  g_assert_cmpint (count_near (frequencies + 12, 12, 210, 20), ==, 12);
}

/* The same on a woman's "side". */
static void
test_recorded_vowel_and_consonant (void)
{
  size_t n;
  int rate;
  g_autofree float *samples = read_recording ("alsa/Side_Left.wav", &n, &rate);
  SmSieveConfig config = for_speech (rate, rate * 16 / 1000);
  double frequencies[8], scores[8];

  sieve_frames (
      config, samples + (ptrdiff_t) (0.05 * rate), 8, frequencies, scores);
  for (int i = 0; i < 8; i++)
    g_assert_cmpfloat (scores[i], <, -2);
  sieve_frames (
      config, samples + (ptrdiff_t) (0.26 * rate), 8, frequencies, scores);
  for (int i = 0; i < 8; i++) {
    g_assert_cmpfloat (scores[i], >, -2);
    g_assert_cmpfloat (
        cents_between (frequencies[i], frequencies[MAX (i - 1, 0)]), <, 100);
  }
}

#define N_CHORDS 6
typedef int Chords[N_CHORDS][3]; /* MIDI notes from A3 to C5 */

/* Neighbouring voices a fourth apart or more, and in thirds. */
static const Chords open_chords = { { 57, 65, 72 }, { 59, 65, 70 },
  { 58, 66, 72 }, { 57, 63, 71 }, { 60, 66, 71 }, { 57, 65, 70 } };
static const Chords close_chords = { { 57, 64, 72 }, { 59, 62, 67 },
  { 60, 64, 69 }, { 57, 62, 65 }, { 59, 65, 68 }, { 60, 67, 71 } };

/* The share of three singers' pitches that are found within 50 cents. */
static double
score_chorus (SmSieveConfig config, const Chords chords)
{
  const int n_frames = 12;
  g_autoptr (SmSieve) sieve = sm_sieve_new (&config);
  int hits = 0;

  for (int c = 0; c < N_CHORDS; c++) {
    g_autofree Take *take = take_new (RATE, 0.4);
    Note notes[3];

    for (int v = 0; v < 3; v++) {
      notes[v] = (Note){ 0, 0.4, 440 * exp2 ((chords[c][v] - 69) / 12.0), 0, 50,
        .harmonics = 6 };
      take_add_note (take, notes[v]);
    }
    for (int i = 0; i < n_frames; i++) {
      const SmSieveVoice *voices =
          sm_sieve_run (sieve, take->samples + (ptrdiff_t) i * config.length);
      double found[] = { voices[0].frequency, voices[1].frequency,
        voices[2].frequency };

      for (int v = 0; v < 3; v++)
        hits += count_near (found, 3,
                    note_get_frequency (
                        &notes[v], (i + 0.5) * config.length / RATE),
                    50) > 0;
    }
  }
  double share = hits / (3.0 * N_CHORDS * n_frames);
  g_test_message ("%.3f", share);
  return share;
}

/* Figures 4 and 5. The melodies come near to "almost correct" only with a
 * range, an octave guard and re-estimation, which the paper does not mention.
 */
static void
test_chorus (void)
{
  SmSieveConfig config = as_published (512, 6, 3);
  double literal = score_chorus (config, close_chords);

  config.min_frequency = 180;
  config.max_frequency = 600;
  double ranged = score_chorus (config, close_chords);
  g_assert_cmpfloat (ranged, >, literal + 0.15);
  g_assert_cmpfloat (ranged, >, 0.7);

  config.single_window = true;
  g_assert_cmpfloat (score_chorus (config, close_chords), <, ranged - 0.1);

  config.single_window = false;
  config.octave_guard = SM_SIEVE_OCTAVE_GUARD;
  g_assert_cmpfloat (score_chorus (config, close_chords), >, 0.78);
  g_assert_cmpfloat (score_chorus (config, open_chords), >, 0.63);
  config.rounds = 2;
  g_assert_cmpfloat (score_chorus (config, close_chords), >, 0.9);
  g_assert_cmpfloat (score_chorus (config, open_chords), >, 0.8);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/ohnishi/the-running-spectrum-is-equation-1",
      test_the_running_spectrum_is_equation_1);
  g_test_add_func ("/ohnishi/compound-tone", test_compound_tone);
  g_test_add_func ("/ohnishi/noise", test_noise);
  g_test_add_func ("/ohnishi/vowel-and-consonant", test_vowel_and_consonant);
  g_test_add_func ("/ohnishi/recorded-vowel-and-consonant",
      test_recorded_vowel_and_consonant);
  g_test_add_func ("/ohnishi/chorus", test_chorus);
  return g_test_run ();
}
