/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reverse playback: buffers come latest first, each with its samples in order.
 */
#include "support/files.h"
#include "support/subjects.h"

#define RATE SUBJECT_RATE
#define N RATE
#define CUT 500
#define START (2 * GST_SECOND)

/* A glide from 300 Hz, by 200 Hz a second. */
static const Chirp glide = { 300, 0.5, 1, 200 };

static Rig *
run_backwards (const gchar *line, const float *samples)
{
  Rig *rig = subject_rig_new (line);
  GstSegment segment;

  gst_segment_init (&segment, GST_FORMAT_TIME);
  segment.rate = -1;
  segment.start = segment.time = rig->start = START;
  segment.stop = START + GST_SECOND;
  rig_push_event (rig, gst_event_new_segment (&segment));
  for (gsize end = N; end > 0; end -= CUT) {
    rig->position = end - CUT;

    GstBuffer *buffer = rig_make_buffer (rig, samples + end - CUT, CUT);
    GST_BUFFER_OFFSET (buffer) = end - CUT;
    GST_BUFFER_OFFSET_END (buffer) = end;
    fail_unless_equals_int (rig_push_buffer (rig, buffer), GST_FLOW_OK);
  }
  rig_push_event (rig, gst_event_new_eos ());
  return rig;
}

/* The buffers must tile the time from `start` to `end`, latest first. Returns
 * their samples in the order of time. */
static float *
gather (const Rig *rig, GstClockTime start, GstClockTime end)
{
  gsize size = rig->bytes->len;
  guint8 *bytes = g_malloc (size);

  for (guint i = 0; i < rig->buffers->len; i++) {
    GstBuffer *buffer = rig->buffers->pdata[i];

    assert_near (
        GST_BUFFER_PTS (buffer) + GST_BUFFER_DURATION (buffer), end, 2);
    end = GST_BUFFER_PTS (buffer);
    size -= gst_buffer_get_size (buffer);
    gst_buffer_extract (buffer, 0, bytes + size, gst_buffer_get_size (buffer));
  }
  assert_near (end, start, 2);
  return (float *) bytes;
}

static void
check_frequency (gdouble frequency, gdouble slope, gdouble time)
{
  assert_near (frequency, glide.frequency + glide.slope * time, 1);
  assert_near (slope, glide.slope, 40);
}

GST_START_TEST (test_frames_describe_the_audio_as_it_was_recorded)
{
  g_autofree gchar *line =
      g_strconcat (subjects[__i__].line, " interval=500000000", NULL);
  g_autofree float *sound = g_new0 (float, N);

  add_chirp (sound, N, RATE, 0, glide);

  g_autoptr (Rig) rig = run_backwards (line, sound);
  g_autofree float *output = gather (rig, START, START + GST_SECOND);
  const GPtrArray *frames = rig->frames[subjects[__i__].kind];
  g_assert_cmpmem (output, rig->bytes->len, sound, N * sizeof (float));
  for (guint i = 0; i < rig->buffers->len; i++) {
    GstBuffer *buffer = rig->buffers->pdata[i];

    fail_unless_equals_uint64 (GST_BUFFER_PTS (buffer),
        START + GST_FRAMES_TO_CLOCK_TIME (GST_BUFFER_OFFSET (buffer), RATE));
  }

  fail_unless_equals_int (frames->len, 1000 / subjects[__i__].hop_ms);
  for (guint i = frames->len / 4; i < 3 * frames->len / 4; i++) {
    const SmFrame *frame = frames->pdata[i];
    const gdouble time = frame->time - 2;
    const SmPartial *partial =
        nearest_partial (frame, get_main_frequency (frame));

    check_frequency (get_main_frequency (frame),
        partial ? partial->frequency_slope : frame->pitches[0].slope, time);
    if (partial)
      assert_near (
          remainder (partial->phase - glide.phase -
                  2 * G_PI * time * (glide.frequency + glide.slope * time / 2),
              2 * G_PI),
          0, 0.02);
  }

  /* The first interval ends in the middle. */
  g_autoptr (GstMessage) message =
      gst_bus_pop_filtered (rig->bus, GST_MESSAGE_ELEMENT);
  guint64 timestamp, running_time;
  gst_structure_get (gst_message_get_structure (message), "timestamp",
      G_TYPE_UINT64, &timestamp, "running-time", G_TYPE_UINT64, &running_time,
      NULL);
  assert_near (timestamp, START + 500 * GST_MSECOND, 11 * GST_MSECOND);
  fail_unless_equals_uint64 (running_time, START + GST_SECOND - timestamp);
}
GST_END_TEST;

static const gchar *const makers[N_ANALYSERS] = {
  "sinepartials method=vocoder max-partials=12 ! sinesynth",
  "sinepartials max-partials=12 ! sinepitch ! sinesynth transpose=3",
  "sinepartials method=reassign max-partials=12 noise=true ! "
  "sinesynth output=model",
};

/* What comes out is what the reversed sound gives when it plays forwards. */
GST_START_TEST (test_audio_is_made_in_playing_order)
{
  const Subject subject = { __i__ < N_ANALYSERS ? makers[__i__]
                                                : subjects[__i__].line };
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) rig = run_backwards (subject.line, sound);
  g_autofree float *output = gather (rig, START, START + GST_SECOND);
  g_autofree float *reversed = g_new (float, N);

  for (gsize i = 0; i < N; i++) {
    reversed[i] = sound[N - 1 - i];
    ((float *) rig->bytes->data)[i] = output[N - 1 - i];
  }
  check_as_if_fresh (&subject, rig, reversed, N);
}
GST_END_TEST;

GST_START_TEST (test_stretch)
{
  g_autofree float *tone = g_new0 (float, N);

  add_chirp (tone, N, RATE, 0, (Chirp){ 440, 0.5 });

  g_autoptr (Rig) rig =
      run_backwards ("sinepartials max-partials=3 ! sinesynth stretch=2", tone);
  g_autofree float *output = gather (rig, 2 * START, 2 * (START + GST_SECOND));
  assert_near (rms (output + N / 2, N) * G_SQRT2, 0.5, 0.01);
  g_assert_cmpfloat (measure_click (output + N / 2, N, RATE, 440), <, 0.005);
}
GST_END_TEST;

GST_START_TEST (test_pictures_come_latest_first)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) rig = run_backwards (
      "sinescope ! video/x-raw,width=160,height=90,framerate=10/1 ! identity",
      sound);

  fail_unless_equals_int (rig->buffers->len, 10);
  g_free (gather (rig, START, START + GST_SECOND));
}
GST_END_TEST;

GST_START_TEST (test_a_file_describes_what_is_heard)
{
  g_autofree float *sound = g_new0 (float, N);

  add_chirp (sound, N, RATE, 0, glide);

  g_autoptr (Rig) rig =
      run_backwards ("sinepitch ! sineenc format=jsonl", sound);
  g_autoptr (File) file = read_file (rig->bytes->data, rig->bytes->len);
  fail_unless_equals_int (file->frames[SM_FRAME_PITCH]->len, 100);
  for (guint i = 25; i < 75; i++) {
    const SmFrame *frame = file_get_frame (file, SM_FRAME_PITCH, i);

    assert_near (frame->time, 2 + 0.01 * i, 1e-6);
    check_frequency (
        frame->pitches[0].frequency, -frame->pitches[0].slope, 3 - frame->time);
  }
}
GST_END_TEST;

static Suite *
reverse_suite (void)
{
  TCase *tc;
  Suite *suite = make_suite ("reverse", &tc);

  tcase_add_loop_test (
      tc, test_frames_describe_the_audio_as_it_was_recorded, 0, N_ANALYSERS);
  tcase_add_loop_test (tc, test_audio_is_made_in_playing_order, 0, N_SUBJECTS);
  tcase_add_test (tc, test_stretch);
  tcase_add_test (tc, test_pictures_come_latest_first);
  tcase_add_test (tc, test_a_file_describes_what_is_heard);
  return suite;
}

GST_CHECK_MAIN (reverse)
