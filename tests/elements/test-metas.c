/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The metas on their way through other elements, and their accessors. */
#include <gst/base/gstadapter.h>
#include <gst/sinemodel/gstsinemetatext.h>

#include "support/subjects.h"

#define RATE SUBJECT_RATE
#define N RATE
#define PARTIALS "sinepartials max-partials=8"

static Rig *
run (const gchar *line, gsize cut)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  Rig *rig = subject_rig_new (line);

  rig_run (rig, sound, N, cut);
  return rig;
}

/* Requires serials that count from 0 once repeats are dropped. */
static guint64
count_new_frames (const Rig *rig, SmFrameKind kind)
{
  guint64 next_serial = 0, count = 0;

  for (guint i = 0; i < rig->buffers->len; i++) {
    GstSineMetaIter iter;
    GstSineFrame frame;

    gst_sine_meta_iter_init (&iter, rig->buffers->pdata[i], kind);
    for (; gst_sine_meta_iter_next_new (&iter, &frame, &next_serial); count++)
      fail_unless_equals_uint64 (frame.serial, count);
  }
  return count;
}

static const gchar *const carriers[] = {
  "volume volume=0.5",
  "audiorate",
  "audioconvert ! audio/x-raw,format=S16BE,channels=2 ! identity",
  "audioresample ! audio/x-raw,rate=44100 ! identity",
  "audioresample ! audio/x-raw,rate=4000 ! identity",
};

GST_START_TEST (test_other_elements_keep_every_frame)
{
  g_autofree gchar *line =
      g_strconcat (PARTIALS " ! sinepitch ! ", carriers[__i__], NULL);
  g_autoptr (Rig) rig = run (line, 1024);

  fail_unless_equals_int (count_new_frames (rig, SM_FRAME_PARTIALS), 200);
  fail_unless_equals_int (count_new_frames (rig, SM_FRAME_PITCH), 100);
}
GST_END_TEST;

/* Cuts the output anew with a GstAdapter, as audiobuffersplit does. */
static Rig *
recut (const Rig *source, gsize cut, const gchar *line)
{
  g_autoptr (GstAdapter) adapter = gst_adapter_new ();
  Rig *rig = subject_rig_new (line);

  for (guint i = 0; i < source->buffers->len; i++)
    gst_adapter_push (adapter, gst_buffer_ref (source->buffers->pdata[i]));
  for (gsize done = 0; done < N; done += cut) {
    GstBuffer *buffer = gst_buffer_make_writable (gst_adapter_take_buffer (
        adapter, MIN (cut, N - done) * sizeof (float)));

    GST_BUFFER_PTS (buffer) = GST_FRAMES_TO_CLOCK_TIME (done, RATE);
    GST_BUFFER_DURATION (buffer) = GST_CLOCK_TIME_NONE;
    fail_unless_equals_int (rig_push_buffer (rig, buffer), GST_FLOW_OK);
  }
  rig_push_event (rig, gst_event_new_eos ());
  return rig;
}

GST_START_TEST (test_repeats_are_dropped)
{
  const gsize cut = __i__ ? 56 : 2400;
  g_autoptr (Rig) direct = run (PARTIALS " ! sinesynth", 1024);
  g_autoptr (Rig) source = run (PARTIALS " ! sinepitch", 1024);
  g_autoptr (Rig) repeated = recut (source, cut, "identity");
  g_autoptr (Rig) played = recut (source, cut, "sinesynth");

  g_assert_cmpuint (repeated->frames[SM_FRAME_PARTIALS]->len, >, 200);
  fail_unless_equals_int (count_new_frames (repeated, SM_FRAME_PARTIALS), 200);
  fail_unless_equals_int (count_new_frames (repeated, SM_FRAME_PITCH), 100);
  assert_near (measure_difference (direct, played), 0, 1e-5);
}
GST_END_TEST;

GST_START_TEST (test_sinesynth_plays_at_another_rate)
{
  g_autoptr (Rig) rig = run (PARTIALS " ! audioresample ! "
                                      "audio/x-raw,rate=16000 ! sinesynth",
      1024);
  g_autofree float *voice = g_new0 (float, 2 * N);
  gsize n;
  const float *played = rig_get_floats (rig, &n);

  add_voice (voice, 2 * N, 2 * RATE, SUBJECT_F0, 0.3, 6, 20);
  assert_near (n, 2 * N, 1);
  g_assert_cmpfloat (snr_db (voice + N / 2, played + N / 2, N), >, 25);
}
GST_END_TEST;

/* The filter's first buffer has the timestamp 0 and the meta of a later one. */
GST_START_TEST (test_a_filters_delay_moves_no_frame)
{
  g_autoptr (Rig) direct = run (PARTIALS " ! sinesynth", 200);
  g_autoptr (Rig) filtered = run (PARTIALS
      " ! audiowsinclimit length=801 cutoff=3000 low-latency=true ! sinesynth",
      200);

  g_assert_cmpfloat (snr_db (rig_get_floats (direct, NULL) + N / 4,
                         rig_get_floats (filtered, NULL) + N / 4, N / 2),
      >, 80);
}
GST_END_TEST;

GST_START_TEST (test_an_analyser_replaces_only_its_own_kind)
{
  g_autoptr (Rig) once = run (PARTIALS " ! sinepitch", 300);
  g_autoptr (Rig) twice = run ("sinepitch hop-ms=3 ! sinepartials hop-ms=20 "
                               "method=peak ! sinepitch ! " PARTIALS,
      1000);

  check_run (&subjects[0], twice, 0, N);
  check_run (&subjects[1], twice, 0, N);
  assert_near (measure_difference (once, twice), 0, 0);
  for (guint i = 0; i < twice->buffers->len; i++) {
    gpointer state = NULL;
    guint count = 0;

    while (gst_buffer_iterate_meta (twice->buffers->pdata[i], &state))
      count++;
    fail_unless_equals_int (count, 2);
  }
}
GST_END_TEST;

GST_START_TEST (test_changed_audio_has_no_metas)
{
  g_autoptr (Rig) rig = run (__i__ ? PARTIALS " ! sinepitch ! sineenhance"
                                   : PARTIALS " ! sinepitch ! sinesynth",
      1000);

  fail_if (rig->buffers->len == 0);
  for (guint i = 0; i < rig->buffers->len; i++) {
    gpointer state = NULL;

    fail_if (gst_buffer_iterate_meta (rig->buffers->pdata[i], &state));
  }
}
GST_END_TEST;

GST_START_TEST (test_foreign_metas_pass)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);
  GstBuffer *buffer = rig_make_buffer (rig, sound, N);

  gst_buffer_add_audio_level_meta (buffer, 20, TRUE);
  gst_buffer_add_audio_meta (buffer, &rig->info, N, NULL);
  rig_push_buffer (rig, buffer);
  rig_push_event (rig, gst_event_new_eos ());
  fail_unless (gst_buffer_get_audio_level_meta (rig->buffers->pdata[0]));
  for (guint i = 0; i < rig->buffers->len; i++) {
    GstAudioBuffer audio;

    buffer = rig->buffers->pdata[i];
    fail_unless (
        gst_audio_buffer_map (&audio, &rig->info, buffer, GST_MAP_READ));
    fail_unless_equals_int (
        audio.n_samples, gst_buffer_get_size (buffer) / sizeof (float));
    gst_audio_buffer_unmap (&audio);
  }
}
GST_END_TEST;

/* Each piece's reference time is as far into the hour as its timestamp. */
GST_START_TEST (test_pieces_keep_their_reference_times)
{
  const GstClockTime hour = 3600 * GST_SECOND;
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (GstCaps) clock = gst_caps_new_empty_simple ("timestamp/x-ntp");
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);

  /* The first is clipped too. */
  rig_start_segment (rig, 10 * GST_MSECOND);
  rig->start = 0;
  for (gsize done = 0; done < N; done += 500) {
    GstBuffer *buffer = rig_make_buffer (rig, sound + done, 500);

    gst_buffer_add_reference_timestamp_meta (buffer, clock,
        hour + GST_BUFFER_PTS (buffer), GST_BUFFER_DURATION (buffer));
    rig_push_buffer (rig, buffer);
  }
  rig_push_event (rig, gst_event_new_eos ());
  g_assert_cmpuint (rig->buffers->len, >, N / 500);
  for (guint i = 0; i < rig->buffers->len; i++) {
    GstBuffer *piece = rig->buffers->pdata[i];
    const GstReferenceTimestampMeta *meta =
        gst_buffer_get_reference_timestamp_meta (piece, NULL);

    fail_unless_equals_int (
        gst_buffer_get_n_meta (piece, GST_REFERENCE_TIMESTAMP_META_API_TYPE),
        1);
    fail_unless_equals_uint64 (meta->timestamp, hour + GST_BUFFER_PTS (piece));
    fail_unless_equals_uint64 (meta->duration, GST_BUFFER_DURATION (piece));
  }
}
GST_END_TEST;

/* Sends the output on with its timestamps moved, and each buffer `speed` times
 * shorter. */
static Rig *
retime (const Rig *source, GstClockTime shift, gdouble speed, const gchar *line)
{
  Rig *rig = subject_rig_new (line);
  GstFlowReturn flow = GST_FLOW_OK;

  rig->start = shift;
  for (guint i = 0; i < source->buffers->len && flow == GST_FLOW_OK; i++) {
    static const float silence[2 * N];
    GstBuffer *old = source->buffers->pdata[i];
    const gsize size = gst_buffer_get_size (old);
    GstBuffer *buffer = rig_make_buffer (
        rig, silence, (gsize) ((gdouble) size / sizeof (float) / speed));

    gst_buffer_copy_into (buffer, old, GST_BUFFER_COPY_META, 0, -1);
    flow = rig_push_buffer (rig, buffer);
  }
  rig_push_event (rig, gst_event_new_eos ());
  return rig;
}

GST_START_TEST (test_frames_follow_moved_timestamps)
{
  const GstClockTime shift = __i__ ? 3 * GST_MSECOND : 100 * GST_SECOND;
  g_autoptr (Rig) direct = run (PARTIALS " ! sinesynth", 1024);
  g_autoptr (Rig) source = run (PARTIALS, 1024);
  g_autoptr (Rig) played = retime (source, shift, 1, "sinesynth");
  g_autoptr (Rig) carried = retime (source, shift, 1, "sinepitch");
  g_autoptr (Rig) written = retime (source, shift, 1, "sineenc");

  assert_near (measure_difference (direct, played), 0, 1e-5);
  check_run (&subjects[0], carried, shift, N);
  g_byte_array_append (written->bytes, (const guint8 *) "", 1);
  assert_near (
      g_ascii_strtod (strchr ((gchar *) written->bytes->data, '\n'), NULL),
      (gdouble) shift / GST_SECOND, 1e-9);
}
GST_END_TEST;

GST_START_TEST (test_frames_do_not_follow_a_new_speed)
{
  const gdouble speed = __i__ ? 0.8 : 2;
  g_autoptr (Rig) source = run (PARTIALS, 256);
  g_autoptr (Rig) played = retime (source, 0, speed, "sinesynth");
  g_autoptr (Rig) written = retime (source, 0, speed, "sineenc");
  g_autoptr (Rig) carried = retime (source, 0, speed, "sinepitch");

  rig_expect_error (played, "times no longer match");
  rig_expect_error (written, "times no longer match");
  fail_if (rig_pop_problem (carried, GST_MESSAGE_ERROR));
  g_assert_cmpuint (carried->frames[SM_FRAME_PARTIALS]->len, <, 150);
}
GST_END_TEST;

/* Frames with these serials, each at as many seconds and hertz. */
static GstBuffer *
make_annotated (guint64 from, guint64 to)
{
  const GstSineMetaInfo info = { .rate = RATE, .hop = 1 };
  g_autoptr (GstSineMetaBuilder) builder =
      gst_sine_meta_builder_new (SM_FRAME_PARTIALS, &info);
  GstBuffer *buffer = gst_buffer_new ();

  for (guint64 serial = from; serial <= to; serial++) {
    const SmPathPoint point = { .frequency = (gdouble) serial };
    const SmPartial partial = { .frequency = (gdouble) serial, .n_points = 1 };
    const SmNoiseBand bands[] = { { .high = (float) serial }, { 0 } };
    const GstSineFrame frame = { serial * GST_SECOND, serial,
      { .n_partials = 1,
          .partials = &partial,
          .n_points = 1,
          .points = &point,
          .n_bands = serial % 3,
          .bands = bands } };

    gst_sine_meta_builder_add (builder, &frame);
  }
  gst_sine_meta_builder_attach (builder, buffer);
  return buffer;
}

static void
check_annotated (GstBuffer *buffer, guint64 from, guint64 to)
{
  GstSineMetaIter iter;
  GstSineFrame frame;

  fail_unless (gst_sine_meta_iter_init (&iter, buffer, SM_FRAME_PARTIALS));
  for (guint64 serial = from; serial <= to; serial++) {
    fail_unless (gst_sine_meta_iter_next (&iter, &frame));
    fail_unless_equals_uint64 (frame.serial, serial);
    assert_near (frame.frame.time, serial, 0);
    assert_near (sm_frame_get_partial (&frame.frame, 0)->frequency, serial, 0);
    assert_near (sm_frame_get_point (&frame.frame, 0)->frequency, serial, 0);
    fail_unless_equals_int (frame.frame.n_bands, serial % 3);
    if (frame.frame.n_bands > 0)
      assert_near (sm_frame_get_band (&frame.frame, 0)->high, serial, 0);
  }
  fail_if (gst_sine_meta_iter_next (&iter, &frame));
}

GST_START_TEST (test_merging_trimming_and_removing)
{
  g_autoptr (GstBuffer) earlier = make_annotated (1, 4);
  g_autoptr (GstBuffer) later = make_annotated (3, 7);
  GstSineMetaIter iter;

  gst_buffer_copy_into (later, earlier, GST_BUFFER_COPY_META, 0, -1);
  check_annotated (later, 1, 7);

  g_autoptr (GstBuffer) copy = gst_buffer_copy (later);
  gst_buffer_trim_sine_metas (later, 2 * GST_SECOND, 6 * GST_SECOND);
  check_annotated (later, 2, 5);
  gst_buffer_remove_sine_metas (later);
  fail_if (gst_sine_meta_iter_init (&iter, later, SM_FRAME_PARTIALS));
  check_annotated (copy, 1, 7);
}
GST_END_TEST;

GST_START_TEST (test_a_malformed_meta_has_no_frames)
{
  static const gchar *const fields[] = { "frames", "frame-stride", "partials",
    "partial-stride", "points" };

  for (guint i = 0; i < G_N_ELEMENTS (fields); i++) {
    g_autoptr (GstBuffer) buffer = make_annotated (1, 4);

    gst_structure_set (
        gst_custom_meta_get_structure (
            gst_buffer_get_custom_meta (buffer, GST_SINE_PARTIALS_META_NAME)),
        fields[i], G_TYPE_UINT, 8, NULL);
    check_annotated (buffer, 1, 0);
  }
}
GST_END_TEST;

/* As when a program copies only the fields that 0.1.0 had. */
GST_START_TEST (test_frames_outlast_their_bands)
{
  g_autoptr (GstBuffer) buffer = make_annotated (1, 2);

  gst_structure_remove_field (
      gst_custom_meta_get_structure (
          gst_buffer_get_custom_meta (buffer, GST_SINE_PARTIALS_META_NAME)),
      "bands");

  g_autoptr (GPtrArray) frames =
      gst_buffer_get_sine_frames (buffer, SM_FRAME_PARTIALS);
  fail_unless_equals_int (frames->len, 2);
  fail_if (sm_frame_get_band (&((GstSineFrame *) frames->pdata[1])->frame, 0));
}
GST_END_TEST;

/* unixfdsink and unixfdsrc, of GStreamer 1.24, send a custom meta as its name
 * and its structure's text. */
GST_START_TEST (test_metas_can_come_from_another_process)
{
  gst_object_unref (gst_element_factory_make ("sinesynth", NULL));
  fail_unless (gst_meta_get_info (GST_SINE_PARTIALS_META_NAME));
  fail_unless (gst_meta_get_info (GST_SINE_PITCH_META_NAME));

  g_autoptr (Rig) rig = run (PARTIALS " noise=true", 20);
  for (guint i = 0; i < 4; i++) {
    const GstStructure *sent =
        gst_custom_meta_get_structure (gst_buffer_get_custom_meta (
            rig->buffers->pdata[i], GST_SINE_PARTIALS_META_NAME));
    g_autofree gchar *text = gst_sine_meta_structure_to_text (sent);
    g_autoptr (GstStructure) received = gst_structure_new_from_string (text);

    fail_unless (
        received && gst_structure_is_equal (sent, received), "%s", text);
  }
}
GST_END_TEST;

static Suite *
metas_suite (void)
{
  TCase *tc;
  Suite *suite = make_suite ("metas", &tc);

  tcase_add_loop_test (
      tc, test_other_elements_keep_every_frame, 0, G_N_ELEMENTS (carriers));
  tcase_add_loop_test (tc, test_repeats_are_dropped, 0, 2);
  tcase_add_test (tc, test_sinesynth_plays_at_another_rate);
  tcase_add_test (tc, test_a_filters_delay_moves_no_frame);
  tcase_add_test (tc, test_an_analyser_replaces_only_its_own_kind);
  tcase_add_loop_test (tc, test_changed_audio_has_no_metas, 0, 2);
  tcase_add_loop_test (tc, test_foreign_metas_pass, 0, N_SUBJECTS);
  tcase_add_test (tc, test_merging_trimming_and_removing);
  tcase_add_test (tc, test_a_malformed_meta_has_no_frames);
  tcase_add_test (tc, test_frames_outlast_their_bands);
  tcase_add_test (tc, test_metas_can_come_from_another_process);
  tcase_add_loop_test (
      tc, test_pieces_keep_their_reference_times, 0, N_SUBJECTS);
  tcase_add_loop_test (tc, test_frames_follow_moved_timestamps, 0, 2);
  tcase_add_loop_test (tc, test_frames_do_not_follow_a_new_speed, 0, 2);
  return suite;
}

GST_CHECK_MAIN (metas)
