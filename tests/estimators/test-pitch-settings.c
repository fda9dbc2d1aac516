/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The pitch analyser's settings, latency, and independence of the stream's cuts
 * and length and of the threads. */
#include <malloc.h>

#include "support/singers.h"

static Take *
read_speech (void)
{
  size_t n;
  int rate;
  g_autofree float *samples =
      read_recording ("alsa/Front_Center.wav", &n, &rate);
  Take *take = take_new (rate, (double) n / rate);

  memcpy (take->samples, samples, n * sizeof *samples);
  return take;
}

static bool
same_frame (const SmFrame *a, const SmFrame *b)
{
  bool same = a->position == b->position && a->n_pitches == b->n_pitches;

  for (guint i = 0; same && i < a->n_pitches; i++)
    same = a->pitches[i].frequency == b->pitches[i].frequency &&
        a->pitches[i].voice == b->pitches[i].voice &&
        a->pitches[i].slope == b->pitches[i].slope &&
        a->pitches[i].harmonicity == b->pitches[i].harmonicity &&
        a->pitches[i].level == b->pitches[i].level &&
        a->pitches[i].onset_strength == b->pitches[i].onset_strength &&
        a->pitches[i].cents == b->pitches[i].cents &&
        a->pitches[i].confidence == b->pitches[i].confidence;
  return same;
}

static bool
same_frames (const GPtrArray *a, const GPtrArray *b, guint count)
{
  for (guint i = 0; i < count; i++)
    if (!same_frame (a->pdata[i], b->pdata[i]))
      return false;
  return true;
}

static void
test_each_setting_has_an_effect (void)
{
  g_autofree Take *take = read_speech ();
  SmPitchConfig configs[11];

  for (gsize i = 0; i < G_N_ELEMENTS (configs); i++)
    configs[i] = pitch_config (1);
  configs[1].voices = 2;
  configs[2].min_confidence = 0.9;
  configs[3].a4_frequency = 442;
  configs[4].analysis.window_ms = 70;
  configs[5].analysis.hop_ms = 9;
  configs[6].analysis.lookahead_ms = 0;
  configs[7].analysis.min_frequency = 200;
  configs[8].analysis.max_frequency = 200;
  configs[9].method = configs[10].method = SM_PITCH_SIEVE;
  configs[10].sieve_harmonics = 3;
  for (gsize i = 1; i < G_N_ELEMENTS (configs); i++) {
    g_autoptr (GPtrArray) usual = take_track (take, configs[i == 10 ? 9 : 0]);
    g_autoptr (GPtrArray) changed = take_track (take, configs[i]);

    g_assert_false (same_frames (usual, changed, usual->len));
  }
}

static void
test_confidence_orders_the_voicing (void)
{
  g_autofree Take *take = read_speech ();
  SmPitchConfig config = pitch_config (1);
  double last = 1.1;

  take_add_noise (take, 0.1, 1);
  for (int i = 0; i <= 4; i++) {
    config.min_confidence = i / 4.0;

    g_autoptr (GPtrArray) frames = take_track (take, config);
    g_assert_cmpfloat (mean_voices (frames, 0, 2), <, last);
    last = mean_voices (frames, 0, 2);
    for (guint k = 0; k < frames->len; k++) {
      const SmPitch *pitch = ((SmFrame *) frames->pdata[k])->pitches;
      g_assert_true (pitch->frequency == 0 ||
          pitch->confidence >= config.min_confidence - 1e-5);
    }
  }
}

static void
assert_refused (SmPitchConfig config, const char *pattern)
{
  g_autoptr (GError) error = NULL;

  g_assert_null (sm_pitch_analyser_new (&config, &error));
  g_assert_error (error, SM_ERROR, SM_ERROR_CONFIG);
  g_test_message ("%s", error->message);
  g_assert_true (g_pattern_match_simple (pattern, error->message));
}

static void
test_errors_say_what_to_change (void)
{
  SmPitchConfig config = pitch_config (1);

  config.analysis.window_ms = 20;
  assert_refused (config, "*window-ms to 60, or min-frequency to 150*");
  config = pitch_config (1);
  config.analysis.min_frequency = 1300;
  assert_refused (config, "min-frequency*below max-frequency*");
  config.analysis.min_frequency = 0;
  assert_refused (config, "min-frequency is 0*from 10 *");
  config.analysis.min_frequency = 30000;
  config.analysis.max_frequency = 40000;
  assert_refused (config, "min-frequency*half the sample rate*");
  config = pitch_config (1);
  config.method = SM_PITCH_SIEVE;
  config.analysis.window_ms = 1000;
  assert_refused (config, "*sieve*window-ms to at most 512*");
  assert_refused (pitch_config (0), "voices*");
  assert_refused (pitch_config (SM_MAX_VOICES + 1), "voices*");
}

static double
get_latency_ms (SmPitchConfig config, int rate)
{
  config.analysis.rate = rate;

  g_autoptr (SmAnalyser) analyser = sm_pitch_analyser_new (&config, NULL);
  return 1000.0 * (double) sm_analyser_get_latency (analyser) / rate;
}

static void
test_latency (void)
{
  const int rates[] = { 8000, 11025, 16000, 22050, 44100, 48000, 192000 };
  SmPitchConfig live = pitch_config (1);

  live.analysis.lookahead_ms = 0;
  for (gsize r = 0; r < G_N_ELEMENTS (rates); r++) {
    g_assert_cmpfloat (get_latency_ms (pitch_config (1), rates[r]), <=, 150);
    g_assert_cmpfloat (get_latency_ms (pitch_config (4), rates[r]), <=, 500);
    g_assert_cmpfloat (get_latency_ms (live, rates[r]), <=, 50);
  }
}

/* The blocks that are held back show how many threads there are. */
static void
test_latency_of_threads (void)
{
  const int added_ms[][2] = { { 2, 470 }, { 4, 790 }, { SM_MAX_THREADS, 790 } };

  for (int voices = 1; voices <= 2; voices++) {
    SmPitchConfig config = pitch_config (voices);
    double alone = get_latency_ms (config, 48000);

    for (gsize i = 0; i < G_N_ELEMENTS (added_ms); i++) {
      config.analysis.n_threads = added_ms[i][0];
      assert_near (
          get_latency_ms (config, 48000), alone + added_ms[i][1], 1e-6);
    }
  }
}

/* After a stream that is dropped half way, in pushes of random sizes. */
static void
assert_streams_as (
    const GPtrArray *whole, const Take *take, SmPitchConfig config)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  guint count = 0;

  config.analysis.rate = take->rate;

  g_autoptr (SmAnalyser) analyser = sm_pitch_analyser_new (&config, NULL);
  sm_analyser_push (analyser, take->samples + 9000, 50000);
  sm_analyser_pull (analyser);
  sm_analyser_reset (analyser);
  for (size_t done = 0, n; done < take->n; done += n) {
    n = g_rand_int_range (random, 1, 1500);
    n = MIN (n, take->n - done);
    sm_analyser_push (analyser, take->samples + done, n);
    if (done + n == take->n)
      sm_analyser_drain (analyser);
    for (const SmFrame *frame; (frame = sm_analyser_pull (analyser));)
      g_assert_true (same_frame (frame, whole->pdata[count++]));
    g_assert_cmpint ((gint64) count * sm_analyser_get_hop (analyser) +
            sm_analyser_get_latency (analyser),
        >=, done + n);
  }
  g_assert_cmpuint (count, ==, whole->len);
}

static void
test_cuts_and_threads_change_nothing_and_delay_is_bounded (void)
{
  const int threads[] = { 1, 2, 3, SM_MAX_THREADS };
  g_autofree Take *take = read_speech ();
  SmPitchConfig configs[] = { pitch_config (1), pitch_config (4),
    pitch_config (2), pitch_config (1) };

  configs[2].analysis.hop_ms = 3;
  configs[2].analysis.max_frequency = 5000;
  configs[3].method = SM_PITCH_SIEVE;
  configs[3].analysis.min_frequency = 150;
  for (gsize i = 0; i < G_N_ELEMENTS (configs); i++) {
    g_autoptr (GPtrArray) whole = take_track (take, configs[i]);

    g_assert_cmpfloat (mean_voices (whole, 0, 2), >, 0.1);
    for (gsize t = 0; t < G_N_ELEMENTS (threads); t++) {
      configs[i].analysis.n_threads = threads[t];
      assert_streams_as (whole, take, configs[i]);
    }
  }
}

static void
test_frames_do_not_depend_on_the_length (void)
{
  g_autofree Take *take = read_speech ();
  g_autoptr (GPtrArray) whole = take_track (take, pitch_config (1));

  take->n -= 12345;

  g_autoptr (GPtrArray) part = take_track (take, pitch_config (1));
  g_assert_true (same_frames (whole, part, part->len - 16));
}

static size_t
get_heap_size (void)
{
  struct mallinfo2 info = mallinfo2 ();
  return info.uordblks + info.hblkhd;
}

static void
test_an_hour_keeps_its_pitch_and_memory (void)
{
  g_autofree Take *second = take_new (8000, 1);
  SmPitchConfig config = pitch_config (1);
  size_t heap = 0;

  config.analysis.rate = second->rate;
  config.analysis.hop_ms = 200;
  add_voice (second->samples, second->n, second->rate, 233, 0.2, 5, 0);

  g_autoptr (SmAnalyser) analyser = sm_pitch_analyser_new (&config, NULL);
  for (int i = 0; i < 3600; i++) {
    sm_analyser_push (analyser, second->samples, second->n);
    for (const SmFrame *frame; (frame = sm_analyser_pull (analyser));)
      g_assert_true (frame->position == 0 ||
          cents_between (frame->pitches[0].frequency, 233) < 0.1);
    heap = i == 10 ? get_heap_size () : heap;
  }
  g_assert_cmpuint (get_heap_size (), <=, heap);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/pitch-settings/each-setting-has-an-effect",
      test_each_setting_has_an_effect);
  g_test_add_func ("/pitch-settings/confidence-orders-the-voicing",
      test_confidence_orders_the_voicing);
  g_test_add_func ("/pitch-settings/errors-say-what-to-change",
      test_errors_say_what_to_change);
  g_test_add_func ("/pitch-settings/latency", test_latency);
  g_test_add_func (
      "/pitch-settings/latency-of-threads", test_latency_of_threads);
  g_test_add_func ("/pitch-settings/cuts-and-threads-change-nothing",
      test_cuts_and_threads_change_nothing_and_delay_is_bounded);
  g_test_add_func ("/pitch-settings/frames-do-not-depend-on-the-length",
      test_frames_do_not_depend_on_the_length);
  g_test_add_func ("/pitch-settings/an-hour-keeps-its-pitch-and-memory",
      test_an_hour_keeps_its_pitch_and_memory);
  return g_test_run ();
}
