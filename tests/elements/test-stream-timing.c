/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Latency, and whole pipelines that seek, loop and run live. */
#include <gst/app/gstappsink.h>

#include "support/subjects.h"

#define RATE SUBJECT_RATE
#define PATIENCE (120 * GST_SECOND)
#define RECORDING "/usr/share/sounds/sound-icons/trumpet-12.wav"

/* Feeds it, and requires that the output lags by just what it says. */
static GstClockTime
check_latency (const gchar *line, gsize cut)
{
  const gsize n = 3 * RATE / 2;
  g_autofree float *sound = make_sound (n, RATE, 1);
  g_autoptr (Rig) rig = subject_rig_new (line);

  gst_harness_set_upstream_latency (rig->harness, GST_SECOND);
  rig_push (rig, sound, n, cut);

  g_autoptr (GstMessage) notice =
      gst_bus_pop_filtered (rig->bus, GST_MESSAGE_LATENCY);
  GstClockTime latency = gst_harness_query_latency (rig->harness) - GST_SECOND;
  fail_unless (notice != NULL);
  fail_unless_equals_uint64 (latency,
      GST_FRAMES_TO_CLOCK_TIME (n - rig->bytes->len / sizeof (float), RATE));
  return latency;
}

GST_START_TEST (test_the_latency_is_true)
{
  fail_unless_equals_uint64 (check_latency (subjects[__i__].line, 13),
      check_latency (subjects[__i__].line, 4096));
}
GST_END_TEST;

GST_START_TEST (test_the_latency_follows_the_settings)
{
  static const gchar *const elements[] = { "sinepartials max-partials=12",
    "sinepitch", "sineenhance" };
  g_autofree gchar *live =
      g_strconcat (elements[__i__], " window-ms=64 lookahead-ms=0", NULL);
  g_autofree gchar *patient =
      g_strconcat (elements[__i__], " window-ms=64 lookahead-ms=30", NULL);
  const GstClockTime least = check_latency (live, 500);
  const GstClockTime more = check_latency (patient, 500);

  g_assert_cmpuint (least, <=, 64 * GST_MSECOND);
  g_assert_cmpuint (more, >, least);
  g_assert_cmpuint (more, <=, least + 30 * GST_MSECOND);
}
GST_END_TEST;

GST_START_TEST (test_the_latency_of_threads_is_true)
{
  check_latency ("sinepartials method=reassign n-threads=2", 500);
  g_assert_cmpuint (
      check_latency ("sinepartials n-threads=2", 500), <, GST_SECOND);
}
GST_END_TEST;

typedef struct {
  GstElement *pipeline, *sink;
  Rig *output;
} Player;

static Player
start_player (const gchar *source, const gchar *line, GstState state)
{
  g_autofree gchar *description =
      g_strdup_printf ("%s ! %s ! appsink name=sink sync=false", source, line);
  Player player = { .pipeline = gst_parse_launch (description, NULL) };

  player.sink = gst_bin_get_by_name (GST_BIN (player.pipeline), "sink");
  player.output = rig_new ("identity", GST_AUDIO_FORMAT_S16, 16000, 1);
  gst_element_set_state (player.pipeline, state);
  fail_unless_equals_int (
      gst_element_get_state (player.pipeline, NULL, NULL, PATIENCE),
      GST_STATE_CHANGE_SUCCESS);
  return player;
}

/* Takes what comes until EOS, or until there are n samples. */
static void
listen (const Player *player, gsize n)
{
  while (player->output->bytes->len / sizeof (gint16) < n) {
    g_autoptr (GstSample) sample =
        gst_app_sink_try_pull_sample (GST_APP_SINK (player->sink), PATIENCE);

    if (!sample)
      return;
    rig_add_output (
        player->output, gst_buffer_ref (gst_sample_get_buffer (sample)));
  }
}

static void
stop_player (const Player *player)
{
  gst_element_set_state (player->pipeline, GST_STATE_NULL);
  gst_object_unref (player->sink);
  gst_object_unref (player->pipeline);
  rig_free (player->output);
}

static void
play_span (const Player *player, GstSeekFlags flags)
{
  fail_unless (gst_element_seek (player->pipeline, 1, GST_FORMAT_TIME,
      flags | GST_SEEK_FLAG_ACCURATE, GST_SEEK_TYPE_SET, 250 * GST_MSECOND,
      GST_SEEK_TYPE_SET, 750 * GST_MSECOND));
  gst_element_set_state (player->pipeline, GST_STATE_PLAYING);
  rig_clear_output (player->output);
  listen (player, 8000);
}

GST_START_TEST (test_seeking_and_looping_in_a_file)
{
  const Subject *subject = &subjects[__i__];
  const Player player =
      start_player ("filesrc location=" RECORDING " ! wavparse", subject->line,
          GST_STATE_PAUSED);
  g_autoptr (GstBus) bus = gst_element_get_bus (player.pipeline);
  gsize n;
  gint rate;
  g_autofree float *sound =
      read_recording ("sound-icons/trumpet-12.wav", &n, &rate);

  play_span (&player, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT);
  check_run (subject, player.output, 250 * GST_MSECOND, 8000);
  check_as_if_fresh (subject, player.output, sound + 4000, 8000);

  g_autoptr (GstMessage) done =
      gst_bus_timed_pop_filtered (bus, PATIENCE, GST_MESSAGE_SEGMENT_DONE);
  fail_unless (done != NULL);
  play_span (&player, GST_SEEK_FLAG_NONE);
  check_run (subject, player.output, 250 * GST_MSECOND, 8000);
  check_as_if_fresh (subject, player.output, sound + 4000, 8000);
  stop_player (&player);
}
GST_END_TEST;

GST_START_TEST (test_a_live_source)
{
  const Player player = start_player (
      "audiotestsrc is-live=true num-buffers=40 samplesperbuffer=160 ! "
      "audio/x-raw,rate=16000,channels=1,format=" GST_AUDIO_NE (S16),
      subjects[__i__].line, GST_STATE_PLAYING);
  g_autoptr (GstQuery) query = gst_query_new_latency ();
  GstClockTime latency;
  gboolean live;

  listen (&player, G_MAXSIZE);
  check_run (&subjects[__i__], player.output,
      GST_BUFFER_PTS (player.output->buffers->pdata[0]), 40 * 160);
  fail_unless (gst_pad_peer_query (player.sink->sinkpads->data, query));
  gst_query_parse_latency (query, &live, &latency, NULL);
  fail_unless (live);
  g_assert_cmpuint (latency, >, 20 * GST_MSECOND);
  stop_player (&player);
}
GST_END_TEST;

static Suite *
timing_suite (void)
{
  TCase *tc;
  Suite *suite = make_suite ("stream-timing", &tc);

  tcase_add_loop_test (tc, test_the_latency_is_true, 0, N_SUBJECTS);
  tcase_add_loop_test (tc, test_the_latency_follows_the_settings, 0, 3);
  tcase_add_test (tc, test_the_latency_of_threads_is_true);
  tcase_add_loop_test (tc, test_seeking_and_looping_in_a_file, 0, N_SUBJECTS);
  tcase_add_loop_test (tc, test_a_live_source, 0, N_SUBJECTS);
  return suite;
}

GST_CHECK_MAIN (timing)
