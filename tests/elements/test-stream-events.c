/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What drains the look-ahead, what discards it, and what lasts through both. */
#include "support/subjects.h"

#define RATE SUBJECT_RATE
#define N (RATE / 2)
#define LENGTH (GST_SECOND / 2)

static void
send_eos (Rig *rig)
{
  rig_push_event (rig, gst_event_new_eos ());
}

static void
send_gap (Rig *rig)
{
  rig_push_event (rig, gst_event_new_gap (LENGTH, GST_SECOND));
  rig->position += RATE;
}

/* No segment follows, so the element stops waiting for one. */
static void
send_segment_done (Rig *rig)
{
  rig_push_event (rig, gst_event_new_segment_done (GST_FORMAT_TIME, LENGTH));
  rig_wait_for_event (rig, GST_EVENT_SEGMENT_DONE);
  rig_start_segment (rig, 0);
}

static void
send_new_stream (Rig *rig)
{
  send_eos (rig);
  rig_push_event (rig, gst_event_new_stream_start ("second"));
  rig_start_segment (rig, 0);
}

static void
send_seek (Rig *rig)
{
  send_eos (rig);
  rig_seek (rig, 3 * GST_SECOND);
}

/* Serials and track ids must be at least `least`, which then moves past them.
 */
static void
check_numbers_rise (const Subject *subject, const Rig *rig, guint64 least[2])
{
  const GPtrArray *frames = rig->frames[subject->kind];
  const guint64 least_track = least[1];

  for (guint i = 0; i < frames->len; i++) {
    const SmFrame *frame = frames->pdata[i];
    guint64 serial = g_array_index (rig->serials[subject->kind], guint64, i);

    g_assert_cmpuint (serial, >=, least[0]);
    least[0] = serial + 1;
    for (guint k = 0; k < frame->n_partials; k++) {
      g_assert_cmpuint (frame->partials[k].track, >=, least_track);
      least[1] = MAX (least[1], frame->partials[k].track + 1);
    }
  }
}

/* The output so far is one whole run, which the rig then forgets. */
static void
take_run (
    const Subject *subject, Rig *rig, GstClockTime start, guint64 least[2])
{
  g_autofree float *sound = make_sound (N, rig->info.rate, rig->info.channels);

  check_run (subject, rig, start, N);
  check_as_if_fresh (subject, rig, sound, N);
  check_numbers_rise (subject, rig, least);
  rig_clear_output (rig);
}

static GstClockTime
push_run (Rig *rig)
{
  g_autofree float *sound = make_sound (N, rig->info.rate, rig->info.channels);
  GstClockTime start =
      rig->start + GST_FRAMES_TO_CLOCK_TIME (rig->position, rig->info.rate);

  fail_unless_equals_int (rig_push (rig, sound, N, 300), GST_FLOW_OK);
  return start;
}

GST_START_TEST (test_events_drain)
{
  static void (*const senders[]) (Rig *) = { send_gap, send_segment_done,
    send_new_stream, send_seek, send_eos };
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);
  guint64 least[2] = { 0 };

  for (guint i = 0; i < G_N_ELEMENTS (senders); i++) {
    GstClockTime start = push_run (rig);

    g_assert_cmpuint (rig->bytes->len, <, N * sizeof (float));
    senders[i](rig);
    take_run (&subjects[__i__], rig, start, least);
  }
}
GST_END_TEST;

GST_START_TEST (test_new_caps_drain)
{
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);
  const GstAudioInfo before = rig->info;
  guint64 least[2] = { 0 };

  push_run (rig);
  rig_set_format (rig, GST_AUDIO_FORMAT_S16, 11025, 2);
  const GstAudioInfo after = rig->info;
  rig->info = before;
  take_run (&subjects[__i__], rig, 0, least);

  rig->info = after;
  push_run (rig);
  send_eos (rig);
  take_run (&subjects[__i__], rig, LENGTH, least);
}
GST_END_TEST;

/* As in a playlist. sineseparate's voice is silent meanwhile. */
GST_START_TEST (test_an_unusable_rate_passes_through)
{
  g_autofree float *sound = make_sound (N, 6000, 1);
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);
  guint64 least[2] = { 0 };

  push_run (rig);
  rig_set_format (rig, GST_AUDIO_FORMAT_F32, 6000, 1);
  fail_unless_equals_int (rig->bytes->len, N * sizeof (float));
  rig_clear_output (rig);

  push_run (rig);
  fail_unless_equals_int (rig->bytes->len, N * sizeof (float));
  for (gsize i = 0; i < N; i++)
    assert_near (rig_get_floats (rig, NULL)[i],
        __i__ < N_PLAIN_SUBJECTS ? sound[i] : 0, 0);
  fail_unless_equals_uint64 (gst_harness_query_latency (rig->harness), 0);
  g_autofree gchar *warning = rig_pop_problem (rig, GST_MESSAGE_WARNING);
  fail_unless (warning && strstr (warning, "6000 Hz"));
  rig_clear_output (rig);

  rig_set_format (rig, GST_AUDIO_FORMAT_F32, RATE, 1);
  const GstClockTime start = push_run (rig);
  send_eos (rig);
  take_run (&subjects[__i__], rig, start, least);
}
GST_END_TEST;

/* By its flag, by a long jump of the timestamps, and by a segment. */
GST_START_TEST (test_a_discontinuity_drains)
{
  g_autofree float *sound = make_sound (N, RATE, 1);

  for (gint cause = 0; cause < 3; cause++) {
    g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);
    guint64 least[2] = { 0 };

    push_run (rig);
    if (cause == 2)
      rig_start_segment (rig, 7 * GST_SECOND);
    else
      rig->position += cause == 0 ? RATE / 100 : RATE;

    GstBuffer *first = rig_make_buffer (rig, sound, 1);
    const GstClockTime start = GST_BUFFER_PTS (first);
    if (cause == 0)
      GST_BUFFER_FLAG_SET (first, GST_BUFFER_FLAG_DISCONT);
    rig_push_buffer (rig, first);
    rig_run (rig, sound + 1, N - 1, 300);

    g_autoptr (GPtrArray) both = g_ptr_array_copy (
        rig->buffers, (GCopyFunc) (GCallback) gst_buffer_ref, NULL);
    rig_clear_output (rig);
    for (guint i = 0; i < both->len; i++) {
      GstBuffer *buffer = both->pdata[i];

      if (GST_BUFFER_PTS (buffer) == start) {
        fail_unless (cause == 2 || GST_BUFFER_IS_DISCONT (buffer));
        take_run (&subjects[__i__], rig, 0, least);
      }
      rig_add_output (rig, gst_buffer_ref (buffer));
    }
    take_run (&subjects[__i__], rig, start, least);
  }
}
GST_END_TEST;

GST_START_TEST (test_jitter_is_no_discontinuity)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);

  for (gsize done = 0; done < N; done += 100) {
    GstBuffer *buffer = rig_make_buffer (rig, sound + done, 100);

    GST_BUFFER_PTS (buffer) += done % 300 * 10 * GST_USECOND;
    rig_push_buffer (rig, buffer);
  }
  send_eos (rig);
  check_as_if_fresh (&subjects[__i__], rig, sound, N);
}
GST_END_TEST;

GST_START_TEST (test_a_flush_discards)
{
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);
  guint64 least[2] = { 0 };

  push_run (rig);
  rig_push_event (
      rig, gst_event_new_tag (gst_tag_list_new (GST_TAG_TITLE, "Held", NULL)));
  check_numbers_rise (&subjects[__i__], rig, least);
  rig_clear_output (rig);
  rig_seek (rig, GST_SECOND / 3);
  fail_unless_equals_int (rig->buffers->len, 0);

  push_run (rig);
  send_eos (rig);
  take_run (&subjects[__i__], rig, GST_SECOND / 3, least);

  g_autoptr (GstEvent) tags =
      gst_pad_get_sticky_event (rig->harness->sinkpad, GST_EVENT_TAG, 0);
  fail_unless (tags != NULL);
}
GST_END_TEST;

static GstPadProbeReturn
note_arrival (GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
  gsize *bytes = data; /* so far, and at the event */

  if (GST_IS_BUFFER (info->data))
    bytes[0] += gst_buffer_get_size (info->data);
  else if (gst_event_has_name (info->data, "cue"))
    bytes[1] = bytes[0];
  return GST_PAD_PROBE_OK;
}

GST_START_TEST (test_events_keep_their_place)
{
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);
  gsize bytes[2] = { 0 };

  gst_pad_add_probe (rig->harness->sinkpad, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM,
      note_arrival, bytes, NULL);
  push_run (rig);
  rig_push_event (rig,
      gst_event_new_custom (
          GST_EVENT_CUSTOM_DOWNSTREAM, gst_structure_new_empty ("cue")));
  push_run (rig);
  send_eos (rig);
  check_run (&subjects[__i__], rig, 0, 2 * N);
  fail_unless_equals_int (bytes[1], N * sizeof (float));
}
GST_END_TEST;

GST_START_TEST (test_audio_is_clipped_to_the_segment)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);
  GstSegment segment;

  gst_segment_init (&segment, GST_FORMAT_TIME);
  segment.start = LENGTH / 4;
  segment.stop = 3 * LENGTH / 4;
  rig_push_event (rig, gst_event_new_segment (&segment));
  rig_run (rig, sound, N, 333);
  check_run (&subjects[__i__], rig, LENGTH / 4, N / 2);
  check_as_if_fresh (&subjects[__i__], rig, sound + N / 4, N / 2);
}
GST_END_TEST;

GST_START_TEST (test_reuse_after_ready)
{
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);
  GstElement *element = rig->harness->element;
  guint64 least[2] = { 0 };

  push_run (rig);
  rig_clear_output (rig);
  gst_element_set_state (element, GST_STATE_READY);
  gst_element_set_state (element, GST_STATE_PLAYING);
  rig_push_event (rig, gst_event_new_stream_start ("again"));
  rig_set_format (rig, GST_AUDIO_FORMAT_F32, 16000, 1);
  rig_start_segment (rig, 0);
  push_run (rig);
  send_eos (rig);
  take_run (&subjects[__i__], rig, 0, least);
}
GST_END_TEST;

static GstPadProbeReturn
answer (GstPad *pad, GstPadProbeInfo *info, gpointer flow)
{
  if (*(GstFlowReturn *) flow == GST_FLOW_OK)
    return GST_PAD_PROBE_OK;
  GST_PAD_PROBE_INFO_FLOW_RETURN (info) = *(GstFlowReturn *) flow;
  gst_buffer_unref (info->data);
  return GST_PAD_PROBE_HANDLED;
}

GST_START_TEST (test_downstream_is_heard_and_may_recover)
{
  static const GstFlowReturn flows[] = { GST_FLOW_ERROR, GST_FLOW_FLUSHING,
    GST_FLOW_NOT_LINKED, GST_FLOW_EOS };
  g_autofree float *sound = make_sound (N, RATE, 1);

  for (guint i = 0; i < G_N_ELEMENTS (flows); i++) {
    g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);
    GstFlowReturn flow = flows[i];
    guint64 least[2] = { 0 };

    gst_pad_add_probe (
        rig->harness->sinkpad, GST_PAD_PROBE_TYPE_BUFFER, answer, &flow, NULL);
    fail_unless_equals_int (rig_push (rig, sound, N, N), flow);
    if (flow == GST_FLOW_EOS)
      send_new_stream (rig);
    else
      rig_seek (rig, 0);
    flow = GST_FLOW_OK;
    push_run (rig);
    send_eos (rig);
    take_run (&subjects[__i__], rig, 0, least);
  }
}
GST_END_TEST;

static Suite *
events_suite (void)
{
  TCase *tc;
  Suite *suite = make_suite ("stream-events", &tc);

  tcase_add_loop_test (tc, test_events_drain, 0, N_PLAIN_SUBJECTS);
  tcase_add_loop_test (tc, test_new_caps_drain, 0, N_SUBJECTS);
  tcase_add_loop_test (tc, test_an_unusable_rate_passes_through, 0, N_SUBJECTS);
  tcase_add_loop_test (tc, test_a_discontinuity_drains, 0, N_PLAIN_SUBJECTS);
  tcase_add_loop_test (tc, test_jitter_is_no_discontinuity, 0, N_SUBJECTS);
  tcase_add_loop_test (tc, test_a_flush_discards, 0, N_SUBJECTS);
  tcase_add_loop_test (tc, test_events_keep_their_place, 0, N_SUBJECTS);
  tcase_add_loop_test (tc, test_audio_is_clipped_to_the_segment, 0, N_SUBJECTS);
  tcase_add_loop_test (tc, test_reuse_after_ready, 0, N_SUBJECTS);
  tcase_add_loop_test (
      tc, test_downstream_is_heard_and_may_recover, 0, N_PLAIN_SUBJECTS);
  return suite;
}

GST_CHECK_MAIN (events)
