/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The noise model: what goes into the envelope, and how that is played. */
#include <sinemodel/partials.h>

#include "dsp/fft.h"
#include "dsp/noise-bands.h"
#include "support/files.h"
#include "synth/noise-synth.h"

#define RATE 8000
#define N ((size_t) 16384)
#define HOP 0.005

/* Of RMS 0.1, with a density of f^exponent from 20 Hz up. */
static float *
make_noise (double exponent)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  SmFft *fft = sm_fft_new (N);
  float *samples = g_new (float, N);

  for (size_t k = 20 * N / RATE; k < N / 2; k++) {
    const double real = random_normal (random);

    fft->spectrum[k] = (float) pow ((double) k, exponent / 2) *
        ((float) real + (float) random_normal (random) * I);
  }
  sm_fft_inverse (fft);

  const double gain = 0.1 / rms (fft->time, N);
  for (size_t i = 0; i < N; i++)
    samples[i] = (float) (gain * fft->time[i]);
  sm_fft_free (fft);
  return samples;
}

static SmPartialsConfig
make_config (SmPartialsMethod method)
{
  SmPartialsConfig config;

  sm_partials_config_init (&config);
  config.analysis.rate = RATE;
  config.method = method;
  config.max_partials = 20;
  config.noise = true;
  return config;
}

static GPtrArray *
run (SmPartialsConfig config, const float *samples, size_t n)
{
  g_autoptr (SmAnalyser) analyser = sm_partials_analyser_new (&config, NULL);

  return analyse (analyser, samples, n);
}

/* The mean squares of the frames' partials, and of their noise between two
 * frequencies. */
static double
measure_partials (const GPtrArray *frames)
{
  double sum = 0;

  for (guint k = 0; k < frames->len; k++) {
    const SmFrame *frame = frames->pdata[k];

    for (guint i = 0; i < frame->n_partials; i++)
      sum += sm_square (frame->partials[i].amplitude) / 2;
  }
  return sum / frames->len;
}

static double
measure_noise (const GPtrArray *frames, double low, double high)
{
  double sum = 0;

  for (guint k = 0; k < frames->len; k++) {
    const SmNoiseBand *band;

    for (guint i = 0; (band = sm_frame_get_band (frames->pdata[k], i)); i++) {
      if (band->low >= low && band->low < high)
        sum += pow (10, band->level / 10);
    }
  }
  return sum / frames->len;
}

/* In pulls of `step`, with the frames no further ahead than is stated. */
static float *
play (const GPtrArray *frames, double hop, size_t n, size_t step)
{
  g_autoptr (SmNoiseSynth) synth = sm_noise_synth_new (RATE, 1);
  float *samples = g_new (float, n);
  guint next = 0;

  sm_noise_synth_set_hop (synth, hop);
  for (size_t done = 0; done < n; done += step) {
    const gint64 ahead =
        (gint64) (done + step) + sm_noise_synth_get_latency (synth);

    while (next < frames->len &&
        ((SmFrame *) frames->pdata[next])->time * RATE < (double) ahead)
      sm_noise_synth_push (synth, frames->pdata[next++]);
    sm_noise_synth_pull (synth, samples + done, MIN (step, n - done));
  }
  return samples;
}

static void
test_any_colour_is_noise (void)
{
  static const double exponents[] = { -2, -1, 2 };

  for (guint i = 0; i < G_N_ELEMENTS (exponents); i++) {
    g_autofree float *noise = make_noise (exponents[i]);

    for (SmPartialsMethod m = 0; m <= SM_PARTIALS_VOCODER; m++) {
      g_autoptr (GPtrArray) frames = run (make_config (m), noise, N);

      g_test_message ("f^%g, method %d: %.3f in partials", exponents[i], m,
          measure_partials (frames) / 0.01);
      g_assert_cmpfloat (measure_partials (frames), <, 0.05 * 0.01);
      assert_near (measure_noise (frames, 0, RATE), 0.01, 0.001);
    }
  }
}

static void
test_steep_rumble_is_noise (void)
{
  g_autofree float *rumble = make_noise (0);

  /* Eight poles at about 200 Hz. */
  for (int pole = 0; pole < 8; pole++) {
    for (size_t i = 1; i < N; i++)
      rumble[i] = 0.15f * rumble[i] + 0.85f * rumble[i - 1];
  }

  g_autoptr (GPtrArray) frames =
      run (make_config (SM_PARTIALS_JOINT), rumble, N);
  g_test_message ("%.3f in partials",
      measure_partials (frames) / sm_square (rms (rumble, N)));
  g_assert_cmpfloat (
      measure_partials (frames), <, 0.02 * sm_square (rms (rumble, N)));
}

static void
test_voice_in_noise (void)
{
  g_autofree float *sound = make_noise (0);
  const size_t n = N / 2;
  double voice = 0;

  add_voice (sound, n, RATE, 300, 1, 5, 30);
  for (int k = 1; k <= 5; k++)
    voice += 0.5 / (k * k);
  for (SmPartialsMethod m = 0; m <= SM_PARTIALS_VOCODER; m++) {
    g_autoptr (GPtrArray) frames = run (make_config (m), sound, n);

    assert_near (measure_partials (frames), voice, 0.06 * voice);
    assert_near (measure_noise (frames, 2000, RATE), 0.005, 0.0007);
    g_assert_cmpfloat (measure_noise (frames, 0, 2000), <, 0.02 * voice);
    g_assert_cmpuint (((SmFrame *) frames->pdata[100])->n_partials, ==, 5);
  }
}

/* Its harmonics are too close for a window of 93 ms. */
static void
test_bass_is_not_rumble (void)
{
  g_autofree float *sound = g_new0 (float, N);

  add_voice (sound, N, RATE, 31, 0.3, 10, 0);

  g_autoptr (GPtrArray) frames =
      run (make_config (SM_PARTIALS_JOINT), sound, N);
  g_assert_cmpfloat (
      measure_noise (frames, 0, RATE), <, 0.05 * sm_square (rms (sound, N)));
}

static void
test_an_offset_is_not_rumble (void)
{
  g_autofree float *sound = g_new (float, N);

  for (size_t i = 0; i < N; i++)
    sound[i] = 0.1f;

  g_autoptr (GPtrArray) frames =
      run (make_config (SM_PARTIALS_REASSIGN), sound, N);
  g_ptr_array_remove_range (frames, 0, (guint) (0.5 / HOP));
  g_assert_cmpfloat (measure_noise (frames, 0, RATE), <, 1e-6);
}

static void
test_bands_cover_every_rate (void)
{
  for (int rate = SM_MIN_RATE; rate <= SM_MAX_RATE; rate += 25) {
    const float powers[SM_MAX_NOISE_BANDS] = { 0 };
    SmNoiseBand bands[SM_MAX_NOISE_BANDS];
    SmNoiseBands bank;

    sm_noise_bands_init (&bank, rate);
    sm_noise_bands_describe (&bank, powers, bands);
    for (int b = 0; b < bank.n_bands; b++) {
      g_assert_true (bands[b].low == (b > 0 ? bands[b - 1].high : 0));
      g_assert_true (bands[b].level == SM_MIN_NOISE_LEVEL);
    }
    g_assert_cmpfloat (bands[bank.n_bands - 1].high, ==, rate / 2.0);
  }
}

/* Frames come on time, and do not depend on the pushes or the threads. */
static void
test_streaming (void)
{
  static const struct {
    SmPartialsMethod method;
    double window_ms, hop_ms, lookahead_ms;
  } cases[] = {
    { SM_PARTIALS_JOINT, 0, 5, -1 },
    { SM_PARTIALS_PEAK, 4, 1, 0 },
    { SM_PARTIALS_VOCODER, 94, 47, -1 },
    { SM_PARTIALS_REASSIGN, 20, 300, 700 },
  };
  g_autofree float *sound = make_noise (-1);
  const size_t n = N / 2;

  add_voice (sound, n, RATE, 300, 0.5, 5, 30);
  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    SmPartialsConfig config = make_config (cases[i].method);
    g_autoptr (GPtrArray) frames = g_ptr_array_new_with_free_func (g_free);

    config.analysis.window_ms = cases[i].window_ms;
    config.analysis.hop_ms = cases[i].hop_ms;
    config.analysis.lookahead_ms = cases[i].lookahead_ms;

    g_autoptr (SmAnalyser) analyser = sm_partials_analyser_new (&config, NULL);
    const gint64 hop = sm_analyser_get_hop (analyser);
    for (gint64 pushed = 1; pushed <= (gint64) n; pushed++) {
      sm_analyser_push (analyser, sound + pushed - 1, 1);
      if (pushed == (gint64) n)
        sm_analyser_drain (analyser);
      for (const SmFrame *frame; (frame = sm_analyser_pull (analyser));)
        g_ptr_array_add (frames, copy_frame (frame));
      g_assert_cmpint (
          frames->len * hop + sm_analyser_get_latency (analyser), >=, pushed);
    }
    g_assert_cmpuint (frames->len, ==, (n + hop - 1) / hop);

    config.analysis.n_threads = 3;
    g_autoptr (GPtrArray) at_once = run (config, sound, n);
    assert_same_frames (frames, at_once);
  }
}

static void
test_channels (void)
{
  g_autofree float *noise = make_noise (0), *stereo = g_new0 (float, N);
  SmPartialsConfig config = make_config (SM_PARTIALS_REASSIGN);
  g_autoptr (SmNoiseSynth) synth = sm_noise_synth_new (RATE, 2);
  double squares[2] = { 0 };

  for (size_t i = 1; i < N; i += 2)
    stereo[i] = noise[i];
  config.analysis.channels = 2;
  config.analysis.multi_channel = true;

  g_autoptr (GPtrArray) frames = run (config, stereo, N / 2);
  for (guint k = 0; k < frames->len; k++)
    sm_noise_synth_push (synth, frames->pdata[k]);
  sm_noise_synth_pull (synth, stereo, N / 2);
  for (size_t i = 0; i < N; i++)
    squares[i % 2] += sm_square (stereo[i]) / (N / 2.0);
  g_assert_cmpfloat (squares[0], ==, 0);
  assert_near (squares[1], 0.01, 0.001);
}

/* Filtered noise would miss each band of each frame by over 4 dB. */
static void
test_played_noise_has_the_envelope (void)
{
  g_autofree float *noise = make_noise (-1);
  SmPartialsConfig config = make_config (SM_PARTIALS_PEAK);
  double error = 0;

  config.threshold = 0;

  g_autoptr (GPtrArray) frames = run (config, noise, N);
  g_autofree float *played = play (frames, HOP, N, N);
  g_autofree float *in_steps = play (frames, HOP, N, 1);
  g_autoptr (GPtrArray) again = run (config, played, N);
  g_assert_cmpmem (played, N * sizeof (float), in_steps, N * sizeof (float));
  for (guint k = 0; k < frames->len; k++) {
    const SmFrame *a = frames->pdata[k], *b = again->pdata[k];

    for (guint i = 0; i < a->n_bands; i++)
      error +=
          fabsf (a->bands[i].level - b->bands[i].level) / (double) a->n_bands;
  }
  g_test_message ("mean error %.2f dB", error / frames->len);
  g_assert_cmpfloat (error / frames->len, <, 2.2);
}

static void
test_a_drum_stays_sharp (void)
{
  g_autofree float *drum = make_noise (0);
  const size_t n = N / 4, ms = RATE / 1000;

  for (size_t onset = 2000; onset < 2040; onset += 13) {
    g_autofree float *sound = g_new0 (float, n);

    for (size_t i = onset; i < n; i++)
      sound[i] = drum[i] * expf ((float) (onset - (double) i) / (20.f * ms));

    g_autoptr (GPtrArray) frames =
        run (make_config (SM_PARTIALS_JOINT), sound, n);
    g_autofree float *played = play (frames, HOP, n, n);
    const double level = rms (sound + onset, 10 * ms);
    const double before = rms (played + onset - 10 * ms, 7 * ms);

    g_test_message ("pre-echo %.1f dB", 20 * log10 (before / level));
    assert_near (rms (played + onset, 10 * ms), level, 0.2 * level);
    g_assert_cmpfloat (before, <, 0.18 * level);
  }
}

/* However long the hop, and wherever in it a sound falls. */
static void
test_a_long_hop_misses_nothing (void)
{
  SmPartialsConfig config = make_config (SM_PARTIALS_PEAK);

  config.analysis.hop_ms = 100;
  for (size_t at = 1600; at < 2400; at += 170) {
    g_autofree float *click = g_new0 (float, 4000);

    click[at] = 1;

    g_autoptr (GPtrArray) frames = run (config, click, 4000);
    assert_near (measure_noise (frames, 0, RATE) * 4000, 1, 0.15);
  }
}

/* Bands of any width and frames at any times, as after a transformation. */
static void
test_moved_bands (void)
{
  const SmNoiseBand bands[] = { { 1000, 1500, -20 }, { 3500, 4500, -30 },
    { NAN, 100, 0 }, { 100, 200, NAN }, { 100, 200, 500 } };
  g_autoptr (GPtrArray) frames = g_ptr_array_new_with_free_func (g_free);
  SmPartialsConfig config = make_config (SM_PARTIALS_PEAK);

  for (int k = 0; k < 13; k++)
    g_ptr_array_add (frames,
        copy_frame (&(SmFrame){ .time = 0.016 * k * k,
            .bands = bands,
            .n_bands = G_N_ELEMENTS (bands) }));
  config.threshold = 0;

  g_autofree float *played = play (frames, 0.4, N, 100);
  g_autoptr (GPtrArray) found = run (config, played, N);
  assert_near (measure_noise (found, 900, 1600), 0.01, 0.001);
  assert_near (measure_noise (found, 3200, RATE), 0.0005, 0.00005);
  g_assert_cmpfloat (measure_noise (found, 0, 900), <, 1e-5);
}

/* True noise has a flatness of e to the minus Euler's constant, 0.56. */
static void
test_a_steady_envelope_is_not_tonal (void)
{
  const SmNoiseBand band = { 0, RATE / 2.f, -20 };
  g_autoptr (GPtrArray) frames = g_ptr_array_new_with_free_func (g_free);
  SmFft *fft = sm_fft_new (N);
  double logs = 0, sum = 0;

  for (int k = 0; k * HOP * RATE <= N; k++)
    g_ptr_array_add (frames,
        copy_frame (
            &(SmFrame){ .time = k * HOP, .bands = &band, .n_bands = 1 }));

  g_autofree float *played = play (frames, HOP, N, N);
  memcpy (fft->time, played, N * sizeof (float));
  sm_fft_forward (fft);
  for (size_t k = 1; k <= N / 8; k++) {
    logs += 2 * log (cabs (fft->spectrum[k])) / (N / 8.0);
    sum += sm_square (cabs (fft->spectrum[k])) / (N / 8.0);
  }
  sm_fft_free (fft);
  assert_near (exp (logs) / sum, 0.56, 0.04);
  assert_near (rms (played, N), 0.1, 0.003);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/noise/any-colour-is-noise", test_any_colour_is_noise);
  g_test_add_func ("/noise/steep-rumble-is-noise", test_steep_rumble_is_noise);
  g_test_add_func ("/noise/voice-in-noise", test_voice_in_noise);
  g_test_add_func ("/noise/bass-is-not-rumble", test_bass_is_not_rumble);
  g_test_add_func (
      "/noise/bands-cover-every-rate", test_bands_cover_every_rate);
  g_test_add_func (
      "/noise/an-offset-is-not-rumble", test_an_offset_is_not_rumble);
  g_test_add_func ("/noise/streaming", test_streaming);
  g_test_add_func ("/noise/channels", test_channels);
  g_test_add_func ("/noise/played-noise-has-the-envelope",
      test_played_noise_has_the_envelope);
  g_test_add_func ("/noise/a-drum-stays-sharp", test_a_drum_stays_sharp);
  g_test_add_func (
      "/noise/a-long-hop-misses-nothing", test_a_long_hop_misses_nothing);
  g_test_add_func ("/noise/moved-bands", test_moved_bands);
  g_test_add_func ("/noise/a-steady-envelope-is-not-tonal",
      test_a_steady_envelope_is_not_tonal);
  return g_test_run ();
}
