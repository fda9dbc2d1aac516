/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* sinesynth's transformations as a pipeline sees them. */
#include <gst/app/gstappsink.h>
#include <gst/controller/controller.h>

#include "support/rig.h"

#define RATE 16000
#define N RATE
#define ANALYSER "sinepartials method=reassign max-partials=20 ! "
#define RECORDING "/usr/share/sounds/alsa/Front_Center.wav"

static float voice[N];

static void
make_voice (void)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);

  memset (voice, 0, sizeof voice);
  add_voice (voice, N, RATE, 200, 0.3, 6, 30);
  add_noise (voice, N, 0.003, random);
}

static Rig *
synth_rig_new (const gchar *properties, GstAudioFormat format)
{
  g_autofree gchar *line =
      g_strconcat (ANALYSER "sinesynth name=synth ", properties, NULL);

  return rig_new (line, format, RATE, 1);
}

static GstElement *
get_synth (GstElement *bin)
{
  GstElement *synth = gst_bin_get_by_name (GST_BIN (bin), "synth");

  gst_object_unref (synth);
  return synth;
}

/* From `from` at the start to `to` at this time. */
static void
add_control (Rig *rig, const gchar *property, GstInterpolationMode mode,
    gdouble from, gdouble to, GstClockTime time)
{
  GstObject *synth = GST_OBJECT (get_synth (rig->harness->element));
  g_autoptr (GstControlSource) source = gst_interpolation_control_source_new ();
  GstTimedValueControlSource *values = GST_TIMED_VALUE_CONTROL_SOURCE (source);

  g_object_set (source, "mode", mode, NULL);
  gst_timed_value_control_source_set (values, 0, from);
  gst_timed_value_control_source_set (values, time, to);
  fail_unless (gst_object_add_control_binding (synth,
      gst_direct_control_binding_new_absolute (synth, property, source)));
}

static void
add_ramp (Rig *rig, const gchar *property, gdouble from, gdouble to)
{
  add_control (
      rig, property, GST_INTERPOLATION_MODE_LINEAR, from, to, GST_SECOND);
}

static void
add_step (Rig *rig, const gchar *property, gdouble from, gdouble to,
    GstClockTime time)
{
  add_control (rig, property, GST_INTERPOLATION_MODE_NONE, from, to, time);
}

/* Returns the end of the buffers, which must follow on from `start`. */
static GstClockTime
check_unbroken (const Rig *rig, GstClockTime start)
{
  guint64 n = 0;

  for (guint i = 0; i < rig->buffers->len; i++) {
    GstBuffer *buffer = rig->buffers->pdata[i];

    assert_near (
        GST_BUFFER_PTS (buffer), start + GST_FRAMES_TO_CLOCK_TIME (n, RATE), 2);
    n += gst_buffer_get_size (buffer) / rig->info.bpf;
    assert_near (GST_BUFFER_PTS (buffer) + GST_BUFFER_DURATION (buffer),
        start + GST_FRAMES_TO_CLOCK_TIME (n, RATE), 2);
    fail_if (i > 0 && GST_BUFFER_IS_DISCONT (buffer));
  }
  return start + GST_FRAMES_TO_CLOCK_TIME (n, RATE);
}

static GstSegment
get_segment (const Rig *rig)
{
  g_autoptr (GstEvent) event =
      gst_pad_get_sticky_event (rig->harness->sinkpad, GST_EVENT_SEGMENT, 0);
  GstSegment segment;

  gst_event_copy_segment (event, &segment);
  return segment;
}

static void
push_segment (Rig *rig, GstClockTime start, GstClockTime stop, guint64 base)
{
  GstSegment segment;

  gst_segment_init (&segment, GST_FORMAT_TIME);
  segment.start = segment.time = rig->start = start;
  segment.stop = stop;
  segment.base = base;
  rig->position = 0;
  rig_push_event (rig, gst_event_new_segment (&segment));
}

GST_START_TEST (test_both_keeps_every_bit)
{
  g_autoptr (Rig) rig = synth_rig_new ("output=both", GST_AUDIO_FORMAT_F64);
  g_autofree gdouble *exact = g_new (gdouble, N);

  for (gint i = 0; i < N; i++)
    exact[i] = i % 1000 ? voice[i] / 3.0 : -0.0;
  rig_push_buffer (rig, gst_buffer_new_memdup (exact, N * sizeof (gdouble)));
  rig_push_event (rig, gst_event_new_eos ());
  g_assert_cmpmem (
      rig->bytes->data, rig->bytes->len, exact, N * sizeof (gdouble));
}
GST_END_TEST

GST_START_TEST (test_cuts_make_no_difference)
{
  static const gsize cuts[] = { N, 1, 37, 1500 };
  g_autofree float *uncut = NULL;
  gsize n_uncut = 0;

  for (guint i = 0; i < G_N_ELEMENTS (cuts); i++) {
    g_autoptr (Rig) rig =
        synth_rig_new ("output=both keep-formants=true", GST_AUDIO_FORMAT_F32);
    gsize n;

    add_ramp (rig, "stretch", 1, 0.4);
    add_ramp (rig, "transpose", 0, 5);
    add_ramp (rig, "frequency-shift", 0, 20);
    add_ramp (rig, "residual-gain", 1, 3);
    rig_run (rig, voice, N, cuts[i]);
    check_unbroken (rig, 0);

    const float *output = rig_get_floats (rig, &n);
    if (!uncut) {
      uncut = g_memdup2 (output, n * sizeof (float));
      n_uncut = n;
    }
    assert_near (n, 0.7 * N, 0.002 * N);
    fail_unless_equals_int (n, n_uncut);
    g_assert_cmpfloat (snr_db (uncut, output, n), >, 100);
  }
}
GST_END_TEST

/* Stages start in mid-stream, each time at the same sample. */
GST_START_TEST (test_cuts_make_no_difference_to_switches)
{
  static const gchar *const outputs[] = { "both", "model" };
  g_autofree float *stereo = g_new (float, 2 * N);
  g_autoptr (Rig) uncut = NULL;

  for (gsize i = 0; i < N; i++) {
    stereo[2 * i] = i % 3000 < 2000 ? voice[i] : 0;
    stereo[2 * i + 1] = voice[N - 1 - i] / 2;
  }
  for (gsize cut = 3 * N / 4; cut > 0; cut /= 200) {
    g_autoptr (Rig) rig =
        rig_new ("sinepartials method=reassign max-partials=20 noise=true ! "
                 "sinesynth name=synth",
            GST_AUDIO_FORMAT_F32, RATE, 2);
    GstElement *synth = get_synth (rig->harness->element);

    gst_util_set_object_arg (G_OBJECT (synth), "output", outputs[__i__]);
    add_step (rig, "transpose", 0, 7, 200 * GST_MSECOND);
    add_step (rig, "residual-gain", 0, 1, 400 * GST_MSECOND);
    add_step (rig, "stretch", 1, 0.3, 600 * GST_MSECOND);
    rig_run (rig, stereo, N, cut);
    if (!uncut) {
      uncut = g_steal_pointer (&rig);
      continue;
    }

    const float *output = rig_get_floats (rig, NULL);
    fail_unless_equals_int (rig->bytes->len, uncut->bytes->len);
    g_assert_cmpfloat (snr_db (rig_get_floats (uncut, NULL), output,
                           rig->bytes->len / sizeof (float)),
        >, 100);
  }
}
GST_END_TEST

GST_START_TEST (test_the_residual_alone_is_not_transposed)
{
  g_autoptr (Rig) plain =
      synth_rig_new ("output=residual", GST_AUDIO_FORMAT_F32);
  g_autoptr (Rig) rig =
      synth_rig_new ("output=residual transpose=4", GST_AUDIO_FORMAT_F32);

  rig_run (plain, voice, N, 500);
  rig_run (rig, voice, N, 500);
  g_assert_cmpfloat (
      snr_db (rig_get_floats (plain, NULL), rig_get_floats (rig, NULL), N), >,
      200);
}
GST_END_TEST

GST_START_TEST (test_controlled_pitch)
{
  g_autoptr (Rig) rig = rig_new (ANALYSER
      "sinesynth name=synth ! sinepartials method=reassign max-partials=1",
      GST_AUDIO_FORMAT_F32, RATE, 1);
  g_autofree float *tone = g_new0 (float, N);
  const GPtrArray *frames = rig->frames[SM_FRAME_PARTIALS];

  add_chirp (tone, N, RATE, 0, (Chirp){ 440, 0.5 });
  add_ramp (rig, "transpose", 0, 12);
  rig_run (rig, tone, N, N);
  fail_unless (frames->len > 100);
  for (guint i = 20; i < frames->len - 20; i++) {
    const SmFrame *frame = frames->pdata[i];
    /* The glide puts it 11 ms behind. */
    assert_near (
        log2 (frame->partials[0].frequency / 440), frame->time - 0.011, 0.003);
  }
}
GST_END_TEST

GST_START_TEST (test_length_in_any_format)
{
  static const GstAudioFormat formats[] = { GST_AUDIO_FORMAT_S16,
    GST_AUDIO_FORMAT_S24, GST_AUDIO_FORMAT_F64 };
  static const gsize lengths[] = { 1, 10, 333, 4001 };

  for (guint i = 0; i < G_N_ELEMENTS (formats) * G_N_ELEMENTS (lengths); i++) {
    g_autoptr (Rig) rig =
        synth_rig_new ("output=both stretch=2.7", formats[i % 3]);
    const gsize n = lengths[i / 3];

    rig_run (rig, voice, n, 100);
    check_unbroken (rig, 0);
    fail_unless_equals_int (rig->bytes->len / rig->info.bpf, lround (2.7 * n));
  }
}
GST_END_TEST

GST_START_TEST (test_gaps_and_jumps_are_stretched)
{
  g_autoptr (Rig) rig = synth_rig_new ("stretch=2", GST_AUDIO_FORMAT_F32);
  GstClockTime time = 0, duration = 0;

  rig_seek (rig, 3 * GST_SECOND);
  fail_unless_equals_uint64 (get_segment (rig).time, 6 * GST_SECOND);
  rig_push (rig, voice, N, 500);
  rig_push_event (rig, gst_event_new_gap (4 * GST_SECOND, GST_SECOND));
  fail_unless_equals_uint64 (
      check_unbroken (rig, 6 * GST_SECOND), 8 * GST_SECOND);
  for (GstEvent *event; (event = gst_harness_try_pull_event (rig->harness));) {
    if (GST_EVENT_TYPE (event) == GST_EVENT_GAP)
      gst_event_parse_gap (event, &time, &duration);
    gst_event_unref (event);
  }
  fail_unless_equals_uint64 (time, 8 * GST_SECOND);
  fail_unless_equals_uint64 (duration, 2 * GST_SECOND);

  rig_clear_output (rig);
  rig->position += 2 * RATE;
  rig_run (rig, voice, N, 500);
  fail_unless_equals_uint64 (
      check_unbroken (rig, 12 * GST_SECOND), 14 * GST_SECOND);
}
GST_END_TEST

static guint
count_events (Rig *rig, GstEventType type)
{
  guint count = 0;

  for (GstEvent *event; (event = gst_harness_try_pull_event (rig->harness));) {
    count += GST_EVENT_TYPE (event) == type;
    gst_event_unref (event);
  }
  return count;
}

/* The output outgrows the first segment's end with no new segment, at which an
 * encoder would drain, and the next follows on. */
GST_START_TEST (test_change_in_a_loop)
{
  g_autoptr (Rig) rig = synth_rig_new ("output=both", GST_AUDIO_FORMAT_F32);

  push_segment (rig, 0, GST_SECOND, 0);
  rig_push (rig, voice, N / 2, 400);
  count_events (rig, GST_EVENT_SEGMENT);
  GstClockTime latency = gst_harness_query_latency (rig->harness);

  g_object_set (get_synth (rig->harness->element), "stretch", 3.0, NULL);
  rig_push (rig, voice + N / 2, N / 2, 400);
  fail_unless_equals_int (count_events (rig, GST_EVENT_SEGMENT), 0);
  fail_unless_equals_uint64 (get_segment (rig).stop, GST_CLOCK_TIME_NONE);
  assert_near (gst_harness_query_latency (rig->harness) - latency,
      108 * GST_MSECOND, 5 * GST_MSECOND);
  g_autoptr (GstMessage) message =
      gst_bus_pop_filtered (rig->bus, GST_MESSAGE_DURATION_CHANGED);
  fail_unless (message);

  push_segment (rig, 0, GST_SECOND, GST_SECOND);
  rig_run (rig, voice, N, 400);

  GstBuffer *last = rig->buffers->pdata[rig->buffers->len - 1];
  const GstClockTime length =
      GST_FRAMES_TO_CLOCK_TIME (rig->bytes->len / sizeof (float), RATE);
  assert_near (length, 5 * GST_SECOND, 200 * GST_MSECOND);
  assert_near (GST_BUFFER_PTS (last) + GST_BUFFER_DURATION (last),
      3 * GST_SECOND, 1e9 / RATE);
  assert_near (get_segment (rig).base + GST_BUFFER_PTS (last) +
          GST_BUFFER_DURATION (last),
      length, 2);
}
GST_END_TEST

/* The one edition's two chapters meet and end at these times, in ms. */
static void
check_chapters (const Rig *rig, gint64 cut, gint64 end, gint64 tolerance)
{
  g_autoptr (GstEvent) event =
      gst_pad_get_sticky_event (rig->harness->sinkpad, GST_EVENT_TOC, 0);
  g_autoptr (GstToc) toc = NULL;
  gint64 start, stop;

  gst_event_parse_toc (event, &toc, NULL);
  gst_toc_entry_get_start_stop_times (
      gst_toc_find_entry (toc, "second"), &start, &stop);
  fail_unless_equals_int64 (start, cut * GST_MSECOND);
  assert_near (stop, end * GST_MSECOND, tolerance * GST_MSECOND);
}

GST_START_TEST (test_chapters_are_stretched)
{
  g_autoptr (Rig) rig = synth_rig_new ("stretch=2", GST_AUDIO_FORMAT_F32);
  g_autoptr (GstToc) toc = gst_toc_new (GST_TOC_SCOPE_GLOBAL);
  GstTocEntry *edition = gst_toc_entry_new (GST_TOC_ENTRY_TYPE_EDITION, "all");

  for (gint i = 0; i < 2; i++) {
    GstTocEntry *chapter =
        gst_toc_entry_new (GST_TOC_ENTRY_TYPE_CHAPTER, i ? "second" : "first");

    gst_toc_entry_set_start_stop_times (
        chapter, i * GST_SECOND / 4, i ? 3 * GST_SECOND : GST_SECOND / 4);
    gst_toc_entry_append_sub_entry (edition, chapter);
  }
  gst_toc_append_entry (toc, edition);
  rig_push_event (rig, gst_event_new_toc (toc, FALSE));
  check_chapters (rig, 500, 6000, 0);

  /* What has been played stays, and the rest moves. */
  rig_push (rig, voice, N, 400);
  g_object_set (get_synth (rig->harness->element), "stretch", 0.5, NULL);
  rig_push (rig, voice, N, 400);
  check_chapters (rig, 500, 3000, 200);
}
GST_END_TEST

GST_START_TEST (test_duration_and_seek)
{
  g_autoptr (GstElement) pipeline =
      gst_parse_launch ("filesrc location=" RECORDING " ! wavparse ! " ANALYSER
                        "sinesynth stretch=2 ! appsink name=sink sync=false",
          NULL);
  g_autoptr (GstElement) sink =
      gst_bin_get_by_name (GST_BIN (pipeline), "sink");
  gsize n, size = 0;
  gint64 duration, position;
  gint rate;

  g_free (read_recording ("alsa/Front_Center.wav", &n, &rate));
  gst_element_set_state (pipeline, GST_STATE_PAUSED);
  gst_element_get_state (pipeline, NULL, NULL, GST_CLOCK_TIME_NONE);
  fail_unless (
      gst_element_query_duration (pipeline, GST_FORMAT_TIME, &duration));
  assert_near (duration, GST_FRAMES_TO_CLOCK_TIME (2 * n, rate), 4);

  /* Past the input's end, which is at 1.4 s. */
  fail_unless (gst_element_seek (pipeline, 1, GST_FORMAT_TIME,
      GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, GST_SEEK_TYPE_SET,
      2 * GST_SECOND, GST_SEEK_TYPE_SET, 2500 * GST_MSECOND));
  gst_element_get_state (pipeline, NULL, NULL, GST_CLOCK_TIME_NONE);
  fail_unless (
      gst_element_query_position (pipeline, GST_FORMAT_TIME, &position));
  fail_unless_equals_int64 (position, 2 * GST_SECOND);

  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  for (GstSample *sample;
       (sample = gst_app_sink_pull_sample (GST_APP_SINK (sink)));) {
    size += gst_buffer_get_size (gst_sample_get_buffer (sample));
    gst_sample_unref (sample);
  }
  fail_unless_equals_int (size / sizeof (gint16), rate / 2);
  gst_element_set_state (pipeline, GST_STATE_NULL);
}
GST_END_TEST

static Suite *
transformations_suite (void)
{
  Suite *suite = suite_create ("transformations");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_checked_fixture (tests, make_voice, NULL);
  tcase_add_test (tests, test_both_keeps_every_bit);
  tcase_add_test (tests, test_cuts_make_no_difference);
  tcase_add_loop_test (tests, test_cuts_make_no_difference_to_switches, 0, 2);
  tcase_add_test (tests, test_the_residual_alone_is_not_transposed);
  tcase_add_test (tests, test_controlled_pitch);
  tcase_add_test (tests, test_length_in_any_format);
  tcase_add_test (tests, test_gaps_and_jumps_are_stretched);
  tcase_add_test (tests, test_change_in_a_loop);
  tcase_add_test (tests, test_duration_and_seek);
  tcase_add_test (tests, test_chapters_are_stretched);
  return suite;
}

GST_CHECK_MAIN (transformations)
