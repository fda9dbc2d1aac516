/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What method=joint does that picking peaks cannot. */
#include <string.h>

#include "support/hearing.h"

#define RATE 16000
#define N (RATE * 3 / 4)
#define MARGIN 30 /* frames left out at each end */

static GPtrArray *
hear (const float *samples, double window_ms)
{
  SmPartialsConfig config =
      partials_config (SM_PARTIALS_JOINT, RATE, window_ms, 5);

  return hear_partials (&config, samples, N);
}

/* Every inner frame has these partials, and no other within 30 dB. */
static void
assert_hears (const float *samples, double window_ms, const Chirp *tones, int n,
    double hz)
{
  g_autoptr (GPtrArray) frames = hear (samples, window_ms);

  for (guint k = MARGIN; k < frames->len - MARGIN; k++) {
    const SmFrame *frame = frames->pdata[k];
    int audible = 0;

    for (guint i = 0; i < frame->n_partials; i++)
      audible += frame->partials[i].amplitude > tones[n - 1].amplitude / 30;
    g_assert_cmpint (audible, ==, n);
    for (int i = 0; i < n; i++) {
      const SmPartial *found = nearest_partial (frame, tones[i].frequency);
      assert_near (found->frequency, tones[i].frequency, hz);
      assert_near (found->amplitude / tones[i].amplitude, 1, 0.05);
    }
  }
}

static float *
make_tones (const Chirp *tones, int n, double noise)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  float *samples = g_new0 (float, N);

  for (int i = 0; i < n; i++)
    add_chirp (samples, N, RATE, 0, tones[i]);
  add_noise (samples, N, noise, random);
  return samples;
}

static void
test_two_periods (void)
{
  Chirp tones[12];

  for (int k = 0; k < 12; k++)
    tones[k] = (Chirp){ 110 * (k + 1), 0.2 / (k + 1), k * k };
  g_autofree float *samples = make_tones (tones, 12, 1e-4);
  assert_hears (samples, 20, tones, 12, 2);
  assert_hears (samples, 0, tones, 12, 0.1);
}

static void
test_close_pair (void)
{
  const Chirp tones[] = { { 1000, 0.2 }, { 1030, 0.1, 1 } };
  g_autofree float *samples = make_tones (tones, 2, 3e-4);

  assert_hears (samples, 50, tones, 2, 0.2);
  assert_hears (samples, 0, tones, 2, 0.2);
}

static void
test_offset_is_no_partial (void)
{
  const Chirp tones[] = { { 100, 0.3 }, { 0, 0.5 } };
  g_autofree float *samples = make_tones (tones, 2, 1e-5);

  assert_hears (samples, 0, tones, 1, 0.05);
  assert_hears (samples, 40, tones, 1, 0.05);
}

/* A model's tails are only 80 dB down, and must not become partials. */
static void
test_pure_tone_is_one_partial (void)
{
  const Chirp tone = { 1013, 1 };
  g_autofree float *samples = make_tones (&tone, 1, 0);
  g_autoptr (GPtrArray) frames = hear (samples, 0);

  for (guint k = MARGIN; k < frames->len - MARGIN; k++)
    g_assert_cmpuint (((const SmFrame *) frames->pdata[k])->n_partials, ==, 1);
}

static void
test_noise_is_no_partial (void)
{
  g_autofree float *samples = make_tones (NULL, 0, 0.1);
  g_autoptr (GPtrArray) frames = hear (samples, 0);
  guint total = 0;

  for (guint k = 0; k < frames->len; k++)
    total += ((const SmFrame *) frames->pdata[k])->n_partials;
  g_assert_cmpuint (total, <, frames->len / 2);
}

/* One sound that needs a long window below and a short one above. */
static void
test_each_band_has_its_window (void)
{
  g_autofree float *samples = g_new0 (float, N);
  double errors[N / 80];
  int n = 0;

  add_voice (samples, N, RATE, 33, 0.1, 8, 0);
  add_voice (samples, N, RATE, 2500, 0.1, 2, 100);
  g_autoptr (GPtrArray) frames = hear (samples, 0);
  for (guint k = MARGIN; k < frames->len - MARGIN; k++) {
    const SmFrame *frame = frames->pdata[k];
    double high = 5000 * exp2 (sin (2 * G_PI * 6 * frame->time) / 12);

    for (int h = 1; h <= 8; h++)
      assert_near (nearest_partial (frame, 33 * h)->frequency, 33 * h, 0.5);
    assert_near (nearest_partial (frame, high)->amplitude, 0.05, 0.002);
    errors[n++] = fabs (nearest_partial (frame, high)->frequency - high);
  }
  /* Without curvature in the model this would be over 2 Hz. */
  g_assert_cmpfloat (median (errors, n), <, 0.3);
}

/* A stray neighbour must not cost a partial its curvature, or the turns of the
 * vibrato split it in two. */
static void
test_deep_vibrato_never_splits (void)
{
  enum {
    FINE_RATE = 44100,
    LONG = 4 * FINE_RATE,
    HARMONICS = 30
  };
  SmPartialsConfig config =
      partials_config (SM_PARTIALS_JOINT, FINE_RATE, 23.2, 5.8);
  g_autoptr (GRand) random = g_rand_new_with_seed (2);
  g_autofree float *samples = g_new0 (float, LONG);

  add_voice (samples, LONG, FINE_RATE, 330, 0.15, HARMONICS, 100);
  add_noise (samples, LONG, 4e-4, random);
  g_autoptr (GPtrArray) frames = hear_partials (&config, samples, LONG);
  for (guint k = MARGIN; k < frames->len - MARGIN; k++) {
    const SmFrame *frame = frames->pdata[k];
    double f0 = 330 * exp2 (sin (2 * G_PI * 6 * frame->time) / 12);

    for (int h = 1; h <= HARMONICS; h++)
      assert_near (nearest_partial (frame, h * f0)->amplitude * h, 0.15, 0.03);
  }
}

static void
test_no_pre_echo (void)
{
  const int onset = N / 2 + 13, ms = RATE / 1000;
  g_autofree float *samples = g_new0 (float, N);

  add_voice (samples + onset, N - onset, RATE, 330, 0.3, 8, 0);
  g_autoptr (GPtrArray) frames = hear (samples, 0);
  g_autofree float *played = play_partials (frames, RATE, N);
  double level = rms (samples + onset, 20 * ms);

  g_assert_cmpfloat (rms (played + onset - 45 * ms, 40 * ms), <, level / 50);
  g_assert_cmpfloat (
      snr_db (samples + onset + 5 * ms, played + onset + 5 * ms, 20 * ms), >,
      20);
}

/* An attack's spread spectrum is not noise, but the partials beginning. */
static void
test_struck_bar (void)
{
  g_autofree float *samples = make_tones (NULL, 0, 1e-4);

  for (int start = N / 4 + 7; start < N; start += N / 4) {
    for (int k = 1; k <= 18; k++)
      add_chirp (samples + start, N - start, RATE, 0,
          (Chirp){ 200 * pow (k, 1.25), 0.1 / sqrt (k), -G_PI / 2,
              .swell = -60.0 * k });
  }
  g_autoptr (GPtrArray) frames = hear (samples, 0);
  g_autofree float *played = play_partials (frames, RATE, N);

  /* With a noise floor that rose at once it would be 14 dB. */
  g_assert_cmpfloat (snr_db (samples, played, N - MARGIN * RATE / 200), >, 22);
}

static void
test_recordings (void)
{
  static const struct {
    const char *name;
    double least_db;
  } cases[] = {
    { "alsa/Rear_Right.wav", 34 },
    { "sound-icons/trumpet-1.wav", 38 },
  };

  for (guint c = 0; c < G_N_ELEMENTS (cases); c++) {
    size_t n;
    int rate;
    g_autofree float *samples = read_recording (cases[c].name, &n, &rate);
    double db[2];

    for (int method = SM_PARTIALS_JOINT; method <= SM_PARTIALS_REASSIGN;
         method++) {
      SmPartialsConfig config = partials_config (method, rate, 0, 5);
      g_autoptr (GPtrArray) frames = hear_partials (&config, samples, n);
      g_autofree float *played = play_partials (frames, rate, n);
      db[method] = snr_db (samples, played, n);
    }
    g_test_message ("%s: %.1f dB, reassign %.1f", cases[c].name, db[0], db[1]);
    g_assert_cmpfloat (db[SM_PARTIALS_JOINT], >, cases[c].least_db);
    g_assert_cmpfloat (db[SM_PARTIALS_JOINT], >, db[SM_PARTIALS_REASSIGN] + 2);
  }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/joint/two-periods", test_two_periods);
  g_test_add_func ("/joint/close-pair", test_close_pair);
  g_test_add_func ("/joint/offset", test_offset_is_no_partial);
  g_test_add_func ("/joint/pure-tone", test_pure_tone_is_one_partial);
  g_test_add_func ("/joint/noise", test_noise_is_no_partial);
  g_test_add_func ("/joint/window-by-band", test_each_band_has_its_window);
  g_test_add_func ("/joint/deep-vibrato", test_deep_vibrato_never_splits);
  g_test_add_func ("/joint/no-pre-echo", test_no_pre_echo);
  g_test_add_func ("/joint/struck-bar", test_struck_bar);
  g_test_add_func ("/joint/recordings", test_recordings);
  return g_test_run ();
}
