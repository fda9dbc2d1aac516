/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* sineseparate's pads, events and flow. */
#include <gst/audio/audio.h>
#include <gst/check/gstcheck.h>
#include <gst/check/gstharness.h>

#include "support/mixtures.h"

#define RATE 16000
#define LENGTH ((gsize) 2 * RATE)
#define CUT 800

static Mixture *
make_duet (void)
{
  Mixture *duet = mixture_new (LENGTH);

  add_tone (duet->parts[0], NULL, RATE, (Tone){ 0, 2, 311, .amplitude = 0.2 });
  add_tone (duet->parts[1], NULL, RATE, (Tone){ 0, 2, 196, .amplitude = 0.2 });
  mixture_mix (duet);
  return duet;
}

/* A harness on the sink pad and `residual`, and others on voices. */
typedef struct {
  Mixture *duet;
  GstElement *element;
  GstBus *bus;
  GstHarness *main, *voices[3];
  GstAudioInfo info;
  gsize position;
} Bench;

static Bench bench;

static void
set_up (void)
{
  bench = (Bench){ .duet = make_duet (), .bus = gst_bus_new () };
  bench.main =
      gst_harness_new_with_padnames ("sineseparate", "sink", "residual");
  bench.element = bench.main->element;
  gst_element_set_bus (bench.element, bench.bus);
}

static void
tear_down (void)
{
  for (gsize v = 0; v < G_N_ELEMENTS (bench.voices); v++)
    g_clear_pointer (&bench.voices[v], gst_harness_teardown);
  gst_harness_teardown (bench.main);
  gst_bus_set_flushing (bench.bus, TRUE);
  gst_object_unref (bench.bus);
  mixture_free (bench.duet);
}

static void
request (gint voice)
{
  g_autofree gchar *name = g_strdup_printf ("src_%d", voice);

  bench.voices[voice] =
      gst_harness_new_with_element (bench.element, NULL, name);
}

static void
set_format (GstAudioFormat format)
{
  gst_audio_info_set_format (&bench.info, format, RATE, 1, NULL);
  gst_harness_set_src_caps (bench.main, gst_audio_info_to_caps (&bench.info));
}

static gint16
to_s16 (float sample)
{
  return (gint16) lrintf (sample * 32768);
}

static GstFlowReturn
push_until (gsize end)
{
  GstFlowReturn flow = GST_FLOW_OK;

  for (; flow == GST_FLOW_OK && bench.position < end; bench.position += CUT) {
    const float *samples = bench.duet->sum + bench.position;
    gint16 integers[CUT];

    for (gsize i = 0; i < CUT; i++)
      integers[i] = to_s16 (samples[i]);

    GstBuffer *buffer = GST_AUDIO_INFO_IS_FLOAT (&bench.info)
        ? gst_buffer_new_memdup (samples, CUT * sizeof *samples)
        : gst_buffer_new_memdup (integers, sizeof integers);
    GST_BUFFER_PTS (buffer) = bench.position * GST_SECOND / RATE;
    flow = gst_harness_push (bench.main, buffer);
  }
  return flow;
}

static void
finish (void)
{
  fail_unless_equals_int (push_until (LENGTH), GST_FLOW_OK);
  fail_unless (gst_harness_push_event (bench.main, gst_event_new_eos ()));
}

/* Checks that the buffers run unbroken from `start` to the stream's end, and
 * that EOS follows. */
static gpointer
take_output (GstHarness *harness, gsize start)
{
  guint8 *data = g_malloc0 (LENGTH * bench.info.bpf);
  gsize position = start;

  for (GstBuffer *buffer; (buffer = gst_harness_try_pull (harness));) {
    fail_unless_equals_uint64 (
        GST_BUFFER_PTS (buffer), position * GST_SECOND / RATE);
    gst_buffer_extract (buffer, 0, data + position * bench.info.bpf,
        (LENGTH - position) * bench.info.bpf);
    position += gst_buffer_get_size (buffer) / bench.info.bpf;
    gst_buffer_unref (buffer);
  }
  fail_unless_equals_uint64 (position, LENGTH);
  fail_unless (GST_PAD_IS_EOS (harness->sinkpad));
  return data;
}

static gsize
get_latency (GstHarness *harness)
{
  return gst_util_uint64_scale (
      gst_harness_query_latency (harness), RATE, GST_SECOND);
}

GST_START_TEST (test_voices_and_residual_add_up)
{
  request (0);
  request (1);
  set_format (GST_AUDIO_FORMAT_F32);
  finish ();

  g_autofree float *upper = take_output (bench.voices[0], 0);
  g_autofree float *lower = take_output (bench.voices[1], 0);
  g_autofree float *residual = take_output (bench.main, 0);
  fail_unless (snr_db (bench.duet->parts[0], upper, LENGTH) > 15);
  fail_unless (snr_db (bench.duet->parts[1], lower, LENGTH) > 15);
  for (gsize i = 0; i < LENGTH; i++)
    assert_near (upper[i] + lower[i] + residual[i], bench.duet->sum[i], 1e-6);
}
GST_END_TEST

GST_START_TEST (test_integers_add_up_exactly)
{
  request (0);
  request (1);
  set_format (GST_AUDIO_FORMAT_S16);
  finish ();

  g_autofree gint16 *upper = take_output (bench.voices[0], 0);
  g_autofree gint16 *lower = take_output (bench.voices[1], 0);
  g_autofree gint16 *residual = take_output (bench.main, 0);
  for (gsize i = 0; i < LENGTH; i++)
    assert_near (
        upper[i] + lower[i] + residual[i], to_s16 (bench.duet->sum[i]), 0);
}
GST_END_TEST

GST_START_TEST (test_latency_is_the_delay)
{
  request (0);
  set_format (GST_AUDIO_FORMAT_F32);
  push_until (LENGTH);

  const gsize latency = get_latency (bench.voices[0]);
  g_autoptr (GstBuffer) early =
      gst_harness_take_all_data_as_buffer (bench.voices[0]);
  fail_unless (latency <= RATE);
  fail_unless_equals_uint64 (get_latency (bench.main), latency);
  fail_unless_equals_uint64 (
      gst_buffer_get_size (early), (LENGTH - latency) * sizeof (float));
}
GST_END_TEST

GST_START_TEST (test_request_and_release_while_playing)
{
  const GstEventType order[] = { GST_EVENT_STREAM_START, GST_EVENT_CAPS,
    GST_EVENT_SEGMENT, GST_EVENT_TAG, GST_EVENT_EOS };
  const gsize joined = LENGTH * 3 / 4;

  request (0);
  set_format (GST_AUDIO_FORMAT_F32);
  gst_harness_push_event (bench.main,
      gst_event_new_tag (gst_tag_list_new (GST_TAG_TITLE, "duet", NULL)));
  fail_unless_equals_int (push_until (joined), GST_FLOW_OK);
  g_clear_pointer (&bench.voices[0], gst_harness_teardown);
  request (1);
  finish ();

  const gsize start = joined - get_latency (bench.main);
  g_autofree float *lower = take_output (bench.voices[1], start);
  fail_unless (snr_db (bench.duet->parts[1] + start, lower + start,
                   LENGTH - start) > 15);
  for (gsize i = 0; i < G_N_ELEMENTS (order); i++) {
    g_autoptr (GstEvent) event = gst_harness_try_pull_event (bench.voices[1]);
    fail_unless_equals_int (GST_EVENT_TYPE (event), order[i]);
  }
}
GST_END_TEST

GST_START_TEST (test_streams_are_distinct_and_grouped)
{
  GstEvent *start = gst_event_new_stream_start ("choir");

  request (0);
  gst_event_set_group_id (start, 77);
  gst_harness_push_event (bench.main, start);
  request (1);
  set_format (GST_AUDIO_FORMAT_F32);

  GstHarness *harnesses[] = { bench.main, bench.voices[0], bench.voices[1] };
  const gchar *ids[] = { "choir/residual", "choir/src_0", "choir/src_1" };
  for (gsize i = 0; i < G_N_ELEMENTS (ids); i++) {
    g_autoptr (GstEvent) event = gst_pad_get_sticky_event (
        harnesses[i]->sinkpad, GST_EVENT_STREAM_START, 0);
    const gchar *id;
    guint group = 0;

    gst_event_parse_stream_start (event, &id);
    gst_event_parse_group_id (event, &group);
    fail_unless_equals_string (id, ids[i]);
    fail_unless_equals_int (group, 77);
  }
}
GST_END_TEST

GST_START_TEST (test_pad_names)
{
  g_autoptr (GstPad) named =
      gst_element_request_pad_simple (bench.element, "src_1");
  g_autoptr (GstPad) lowest =
      gst_element_request_pad_simple (bench.element, "src_%u");
  g_autoptr (GstPad) next =
      gst_element_request_pad_simple (bench.element, "src_%u");

  fail_unless_equals_string (GST_PAD_NAME (named), "src_1");
  fail_unless_equals_string (GST_PAD_NAME (lowest), "src_0");
  fail_unless_equals_string (GST_PAD_NAME (next), "src_2");
  fail_if (gst_element_request_pad_simple (bench.element, "src_8"));
}
GST_END_TEST

GST_START_TEST (test_spare_pad_is_silent_and_warns)
{
  request (2);
  set_format (GST_AUDIO_FORMAT_F32);
  finish ();

  g_autofree float *spare = take_output (bench.voices[2], 0);
  g_autoptr (GstMessage) warning =
      gst_bus_pop_filtered (bench.bus, GST_MESSAGE_WARNING);
  fail_unless (rms (spare, LENGTH) == 0);
  fail_unless (warning != NULL);
  fail_if (gst_bus_pop_filtered (bench.bus, GST_MESSAGE_WARNING));
}
GST_END_TEST

static void
unlink_branch (GstHarness *harness)
{
  g_autoptr (GstPad) pad = gst_pad_get_peer (harness->sinkpad);

  gst_pad_unlink (pad, harness->sinkpad);
}

GST_START_TEST (test_unlinked_pads_block_nothing)
{
  request (0);
  request (1);
  set_format (GST_AUDIO_FORMAT_F32);
  unlink_branch (bench.main);
  unlink_branch (bench.voices[0]);
  fail_unless_equals_int (push_until (LENGTH * 3 / 4), GST_FLOW_OK);
  fail_unless (gst_harness_buffers_received (bench.voices[1]) > 0);
  unlink_branch (bench.voices[1]);
  fail_unless_equals_int (push_until (LENGTH), GST_FLOW_NOT_LINKED);
}
GST_END_TEST

static GstFlowReturn
refuse (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  gst_buffer_unref (buffer);
  return GPOINTER_TO_INT (gst_pad_get_element_private (pad));
}

static void
make_branch_return (GstHarness *harness, GstFlowReturn flow)
{
  gst_pad_set_element_private (harness->sinkpad, GINT_TO_POINTER (flow));
  gst_pad_set_chain_function (harness->sinkpad, refuse);
}

GST_START_TEST (test_one_failed_branch_stops_the_stream)
{
  request (0);
  request (1);
  set_format (GST_AUDIO_FORMAT_F32);
  make_branch_return (bench.voices[0], GST_FLOW_ERROR);
  fail_unless_equals_int (push_until (LENGTH), GST_FLOW_ERROR);
}
GST_END_TEST

GST_START_TEST (test_eos_needs_every_branch)
{
  request (0);
  set_format (GST_AUDIO_FORMAT_F32);
  make_branch_return (bench.voices[0], GST_FLOW_EOS);
  fail_unless_equals_int (push_until (LENGTH * 3 / 4), GST_FLOW_OK);
  make_branch_return (bench.main, GST_FLOW_EOS);
  fail_unless_equals_int (push_until (LENGTH), GST_FLOW_EOS);
}
GST_END_TEST

/* After the flush the lower voice sings alone, and is still the second. */
GST_START_TEST (test_flush_keeps_voices_on_their_pads)
{
  GstSegment segment;

  request (1);
  set_format (GST_AUDIO_FORMAT_F32);
  push_until (LENGTH);
  gst_harness_push_event (bench.main, gst_event_new_flush_start ());
  fail_unless (GST_PAD_IS_FLUSHING (bench.voices[1]->sinkpad));
  gst_harness_push_event (bench.main, gst_event_new_flush_stop (TRUE));
  gst_buffer_unref (gst_harness_take_all_data_as_buffer (bench.voices[1]));
  gst_segment_init (&segment, GST_FORMAT_TIME);
  gst_harness_push_event (bench.main, gst_event_new_segment (&segment));

  memcpy (bench.duet->sum, bench.duet->parts[1], LENGTH * sizeof (float));
  bench.position = 0;
  finish ();
  g_autofree float *lower = take_output (bench.voices[1], 0);
  fail_unless (snr_db (bench.duet->parts[1], lower, LENGTH) > 20);
}
GST_END_TEST

GST_START_TEST (test_seek_goes_up_once)
{
  g_autoptr (GstEvent) seek = gst_event_new_seek (1, GST_FORMAT_TIME,
      GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET, 0, GST_SEEK_TYPE_NONE, 0);

  request (0);
  const guint before = gst_harness_upstream_events_received (bench.main);
  fail_unless (
      gst_harness_push_upstream_event (bench.voices[0], gst_event_ref (seek)));
  fail_unless (
      gst_harness_push_upstream_event (bench.main, gst_event_ref (seek)));
  fail_unless_equals_int (
      gst_harness_upstream_events_received (bench.main), before + 1);
}
GST_END_TEST

static Suite *
separate_suite (void)
{
  Suite *suite = suite_create ("separate");
  TCase *tcase = tcase_create ("pads");

  suite_add_tcase (suite, tcase);
  tcase_add_checked_fixture (tcase, set_up, tear_down);
  tcase_add_test (tcase, test_voices_and_residual_add_up);
  tcase_add_test (tcase, test_integers_add_up_exactly);
  tcase_add_test (tcase, test_latency_is_the_delay);
  tcase_add_test (tcase, test_request_and_release_while_playing);
  tcase_add_test (tcase, test_streams_are_distinct_and_grouped);
  tcase_add_test (tcase, test_pad_names);
  tcase_add_test (tcase, test_spare_pad_is_silent_and_warns);
  tcase_add_test (tcase, test_unlinked_pads_block_nothing);
  tcase_add_test (tcase, test_one_failed_branch_stops_the_stream);
  tcase_add_test (tcase, test_eos_needs_every_branch);
  tcase_add_test (tcase, test_flush_keeps_voices_on_their_pads);
  tcase_add_test (tcase, test_seek_goes_up_once);
  return suite;
}

GST_CHECK_MAIN (separate)
