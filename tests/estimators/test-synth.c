/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The oscillator bank, from frames that are known exactly. */
#include <sinemodel/synth.h>

#include "dsp/maths.h"
#include "support/signals.h"

#define RATE 8000
#define N 4000

static void
push_chirp (SmSynth *synth, Chirp chirp, double time, int channel)
{
  const SmPartial partial = {
    .track = 1,
    .frequency = chirp.frequency + chirp.slope * time,
    .amplitude = chirp.amplitude * pow (10, chirp.swell * time / 20),
    .phase = sm_wrap_phase (chirp.phase +
        SM_TWO_PI * time * (chirp.frequency + chirp.slope * time / 2)),
    .frequency_slope = chirp.slope,
    .amplitude_slope = chirp.swell,
  };

  sm_synth_push (synth,
      &(SmFrame){ .channel = channel,
          .time = time,
          .n_partials = 1,
          .partials = &partial });
}

/* The frames fall between samples, and the pulls anywhere. */
static void
test_chirp (void)
{
  const Chirp chirp = { 300, 0.5, 1, .slope = 6000, .swell = -20 };
  g_autoptr (SmSynth) synth =
      sm_synth_new (&(SmSynthConfig){ RATE, 1, 0.0503 }, NULL);
  float expected[N] = { 0 }, played[2][N];

  add_chirp (expected, N, RATE, 0, chirp);
  for (int pass = 0; pass < 2; pass++) {
    const int cut = pass ? 1 : N;

    sm_synth_reset (synth);
    for (int k = 0; k <= 10; k++)
      push_chirp (synth, chirp, k * 0.0503, SM_DOWNMIX);
    for (int i = 0; i < N; i += cut)
      sm_synth_pull (synth, played[pass] + i, cut);
  }
  g_assert_cmpfloat (snr_db (expected, played[0], N), >, 85);
  g_assert_cmpmem (played[0], sizeof played[0], played[1], sizeof played[1]);
}

static void
test_channels (void)
{
  g_autoptr (SmSynth) synth =
      sm_synth_new (&(SmSynthConfig){ RATE, 2, 0.1 }, NULL);
  float played[2];

  push_chirp (synth, (Chirp){ 100, 0.25 }, 0, SM_DOWNMIX);
  push_chirp (synth, (Chirp){ 100, 0.5 }, 0, 1);
  sm_synth_pull (synth, played, 1);
  assert_near (played[0], 0.25, 1e-6);
  assert_near (played[1], 0.75, 1e-6);
}

static void
test_unplayable_partials_are_silent (void)
{
  static const Chirp bad[] = { { RATE, 1 }, { NAN, 1 }, { 100, INFINITY },
    { 100, 1, NAN } };
  g_autoptr (SmSynth) synth =
      sm_synth_new (&(SmSynthConfig){ RATE, 1, 0.1 }, NULL);
  float played[N];

  for (guint k = 0; k < G_N_ELEMENTS (bad); k++)
    push_chirp (synth, bad[k], k * 0.1, SM_DOWNMIX);
  sm_synth_pull (synth, played, N);
  g_assert_cmpfloat (rms (played, N), ==, 0);
}

static void
test_last_frame_lasts_a_hop (void)
{
  g_autoptr (SmSynth) synth =
      sm_synth_new (&(SmSynthConfig){ RATE, 1, 0.1 }, NULL);
  float played[N];

  push_chirp (synth, (Chirp){ 100, 1 }, 0, SM_DOWNMIX);
  sm_synth_pull (synth, played, N);
  assert_near (rms (played, RATE / 10), G_SQRT2 / 2, 1e-4);
  g_assert_cmpfloat (rms (played + RATE / 10, N - RATE / 10), ==, 0);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/synth/chirp", test_chirp);
  g_test_add_func ("/synth/channels", test_channels);
  g_test_add_func ("/synth/unplayable", test_unplayable_partials_are_silent);
  g_test_add_func ("/synth/last-frame", test_last_frame_lasts_a_hop);
  return g_test_run ();
}
