/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/stft.h"
#include "support/signals.h"

enum {
  HOP = 30,
  BINS = SM_STFT_OVERLAP * HOP / 2 + 1,
  CHANNELS = 3
};

static void
test_round_trip (gconstpointer window)
{
  enum {
    LENGTH = 2001,
    VALUES = LENGTH * CHANNELS
  };
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  g_autoptr (SmStft) stft = sm_stft_new (HOP, CHANNELS);
  g_autoptr (SmOverlapAdd) sum = sm_overlap_add_new (HOP, CHANNELS);
  float complex spectra[CHANNELS * BINS];
  float in[VALUES] = { 0 };

  if (window) {
    sm_stft_set_window (stft, window);
    sm_overlap_add_set_window (sum, window);
  }
  add_noise (in, VALUES, 0.2, random);
  for (size_t cut = 1; cut < 1000; cut *= 7) {
    float out[VALUES] = { 0 };
    size_t done = 0;

    for (size_t at = 0; at < LENGTH; at += cut) {
      sm_stft_push (stft, in + at * CHANNELS, MIN (cut, LENGTH - at));
      while (sm_stft_next (stft, spectra))
        sm_overlap_add_push (sum, spectra);
      done += sm_overlap_add_pull (sum, out + done * CHANNELS, cut);
      g_assert_cmpint (
          sm_stft_get_length (stft) - done, <, (gint64) SM_STFT_OVERLAP * HOP);
    }
    sm_stft_drain (stft);
    while (sm_overlap_add_get_ready (sum) < LENGTH - done) {
      g_assert_true (sm_stft_next (stft, spectra));
      sm_overlap_add_push (sum, spectra);
    }
    sm_overlap_add_pull (sum, out + done * CHANNELS, LENGTH - done);
    g_assert_cmpfloat (snr_db (in, out, VALUES), >, 120);
    sm_stft_reset (stft);
    sm_overlap_add_reset (sum);
  }
}

static void
test_centre (void)
{
  g_autoptr (SmStft) stft = sm_stft_new (HOP, 1);
  float complex spectrum[BINS];
  const float click = 1;

  sm_stft_push (stft, &click, 1);
  sm_stft_drain (stft);
  for (int k = -1; k <= 2; k++) {
    g_assert_cmpint (sm_stft_get_centre (stft), ==, (gint64) k * HOP);
    g_assert_true (sm_stft_next (stft, spectrum));
    assert_near (cabsf (spectrum[7]), cos (G_PI * k / SM_STFT_OVERLAP), 1e-6);
  }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_data_func ("/stft/round-trip/sine", NULL, test_round_trip);
  g_test_add_data_func (
      "/stft/round-trip/blackman", &sm_window_blackman, test_round_trip);
  g_test_add_func ("/stft/centre", test_centre);
  return g_test_run ();
}
