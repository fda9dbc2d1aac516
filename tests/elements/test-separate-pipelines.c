/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* sineseparate in whole pipelines, with a thread for each branch. */
#include <gst/app/gstappsink.h>
#include <gst/check/gstcheck.h>

#include "support/signals.h"

#define RATE 16000
#define TIMEOUT (60 * GST_SECOND)
#define SAW "audiotestsrc wave=saw freq=220 volume=0.2 samplesperbuffer=1600 "
#define CAPS "! audio/x-raw,format=F32LE,rate=16000,channels=2 "

static GstElement *
launch (const gchar *line, GstState state)
{
  g_autoptr (GError) error = NULL;
  GstElement *pipeline = gst_parse_launch (line, &error);

  g_assert_no_error (error);
  gst_element_set_state (pipeline, state);
  fail_unless_equals_int (gst_element_get_state (pipeline, NULL, NULL, TIMEOUT),
      GST_STATE_CHANGE_SUCCESS);
  return pipeline;
}

static GstMessage *
wait_for_end (GstElement *pipeline)
{
  g_autoptr (GstBus) bus = gst_element_get_bus (pipeline);
  GstMessage *message = gst_bus_timed_pop_filtered (
      bus, TIMEOUT, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);

  fail_unless (message != NULL);
  return message;
}

static void
assert_ends_well (GstElement *pipeline)
{
  g_autoptr (GstMessage) message = wait_for_end (pipeline);

  fail_unless_equals_int (GST_MESSAGE_TYPE (message), GST_MESSAGE_EOS);
}

/* The RMS of all that an appsink gets, which must span exactly these times. */
static double
measure_sink (GstElement *pipeline, const gchar *name, GstClockTime start,
    GstClockTime end)
{
  g_autoptr (GstElement) sink = gst_bin_get_by_name (GST_BIN (pipeline), name);
  g_autoptr (GByteArray) bytes = g_byte_array_new ();

  for (GstSample *sample; (sample = gst_app_sink_try_pull_sample (
                               GST_APP_SINK (sink), TIMEOUT));) {
    GstBuffer *buffer = gst_sample_get_buffer (sample);
    GstMapInfo map;

    fail_unless_equals_uint64 (GST_BUFFER_PTS (buffer), start);
    start += GST_BUFFER_DURATION (buffer);
    gst_buffer_map (buffer, &map, GST_MAP_READ);
    g_byte_array_append (bytes, map.data, map.size);
    gst_buffer_unmap (buffer, &map);
    gst_sample_unref (sample);
  }
  fail_unless_equals_uint64 (start, end);
  return rms ((const float *) bytes->data, bytes->len / sizeof (float));
}

GST_START_TEST (test_seek_and_pin)
{
  g_autoptr (GstElement) pipeline = launch (SAW CAPS
      "! sineseparate name=s src_1::min-frequency=200 src_1::max-frequency=240 "
      "s.src_0 ! queue ! appsink name=free sync=false "
      "s.src_1 ! queue ! appsink name=pinned sync=false "
      "s.residual ! queue ! appsink name=rest sync=false",
      GST_STATE_PAUSED);
  const GstClockTime start = 5 * GST_SECOND, end = 7 * GST_SECOND;

  fail_unless (gst_element_seek (pipeline, 1, GST_FORMAT_TIME,
      GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET, start, GST_SEEK_TYPE_SET, end));
  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  fail_unless (measure_sink (pipeline, "pinned", start, end) > 0.1);
  fail_unless (measure_sink (pipeline, "free", start, end) < 0.01);
  fail_unless (measure_sink (pipeline, "rest", start, end) < 0.02);
  assert_ends_well (pipeline);
  gst_element_set_state (pipeline, GST_STATE_NULL);
}
GST_END_TEST

GST_START_TEST (test_failed_branch_is_reported)
{
  g_autoptr (GstElement) pipeline = launch (SAW CAPS
      "! sineseparate name=s "
      "s.src_0 ! queue ! fakesink "
      "s.src_1 ! queue ! identity name=faulty error-after=5 ! fakesink",
      GST_STATE_READY);

  /* The error may come before the change of state is done, and fail it. */
  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  g_autoptr (GstMessage) message = wait_for_end (pipeline);

  fail_unless_equals_int (GST_MESSAGE_TYPE (message), GST_MESSAGE_ERROR);
  fail_unless_equals_string (GST_MESSAGE_SRC_NAME (message), "faulty");
  gst_element_set_state (pipeline, GST_STATE_NULL);
}
GST_END_TEST

GST_START_TEST (test_pads_come_and_go_from_another_thread)
{
  g_autoptr (GstElement) pipeline = launch (SAW CAPS
      "! sineseparate name=s voices=3 s.src_0 ! queue ! fakesink",
      GST_STATE_PLAYING);
  g_autoptr (GstElement) separate =
      gst_bin_get_by_name (GST_BIN (pipeline), "s");

  for (gint i = 0; i < 500; i++) {
    g_autoptr (GstPad) pad =
        gst_element_request_pad_simple (separate, "src_%u");

    g_usleep (i % 7 * 100UL);
    gst_element_release_request_pad (separate, pad);
  }
  gst_element_send_event (pipeline, gst_event_new_eos ());
  assert_ends_well (pipeline);
  gst_element_set_state (pipeline, GST_STATE_NULL);
}
GST_END_TEST

static void
add_to_checksum (
    GstElement *sink, GstBuffer *buffer, GstPad *pad, GChecksum *checksum)
{
  GstMapInfo map;

  gst_buffer_map (buffer, &map, GST_MAP_READ);
  g_checksum_update (checksum, map.data, (gssize) map.size);
  gst_buffer_unmap (buffer, &map);
}

GST_START_TEST (test_plays_again_after_ready)
{
  g_autoptr (GstElement) pipeline = launch (SAW
      "num-buffers=15 " CAPS "! sineseparate name=s s.src_0 ! queue ! fakesink "
      "name=out signal-handoffs=true",
      GST_STATE_READY);
  g_autoptr (GstElement) sink = gst_bin_get_by_name (GST_BIN (pipeline), "out");
  g_autoptr (GChecksum) checksum = g_checksum_new (G_CHECKSUM_MD5);
  g_autofree gchar *of_nothing =
      g_compute_checksum_for_string (G_CHECKSUM_MD5, "", 0);
  gchar sums[2][64];

  g_signal_connect (sink, "handoff", G_CALLBACK (add_to_checksum), checksum);
  for (gint run = 0; run < 2; run++) {
    g_checksum_reset (checksum);
    gst_element_set_state (pipeline, GST_STATE_PLAYING);
    assert_ends_well (pipeline);
    gst_element_set_state (pipeline, GST_STATE_READY);
    g_strlcpy (sums[run], g_checksum_get_string (checksum), sizeof sums[run]);
  }
  fail_if (g_str_equal (sums[0], of_nothing));
  fail_unless_equals_string (sums[0], sums[1]);
  gst_element_set_state (pipeline, GST_STATE_NULL);
}
GST_END_TEST

static Suite *
separate_pipelines_suite (void)
{
  Suite *suite = suite_create ("separate-pipelines");
  TCase *tcase = tcase_create ("pipelines");

  suite_add_tcase (suite, tcase);
  tcase_add_test (tcase, test_seek_and_pin);
  tcase_add_test (tcase, test_failed_branch_is_reported);
  tcase_add_test (tcase, test_pads_come_and_go_from_another_thread);
  tcase_add_test (tcase, test_plays_again_after_ready);
  return suite;
}

GST_CHECK_MAIN (separate_pipelines)
