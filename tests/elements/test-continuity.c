/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Audio that is continuous in running time is one run, whatever events and
 * changes of settings come between. */
#include "support/subjects.h"

#define RATE SUBJECT_RATE
#define N RATE
#define CUT (N / 2 + 37)
#define TONE_HZ 440

static void
send_next_track (Rig *rig)
{
  rig_push_event (rig, gst_event_new_stream_group_done (1));
  rig_push_event (rig, gst_event_new_stream_start ("next"));
  rig_continue_in_segment (rig, 0);
}

static void
send_loop (Rig *rig)
{
  rig_push_event (rig, gst_event_new_segment_done (GST_FORMAT_TIME, 0));
  rig_continue_in_segment (rig, 5 * GST_SECOND);
}

static void
send_empty_gap (Rig *rig)
{
  rig_push_event (
      rig, gst_event_new_gap (GST_FRAMES_TO_CLOCK_TIME (CUT, RATE), 0));
}

static void
set_the_same_value (Rig *rig)
{
  g_object_set (
      rig_find_owner (rig, "lookahead-ms"), "lookahead-ms", -1.0, NULL);
}

/* Each frame lies in its buffer, on the timestamps of that buffer's segment. */
static void
check_frames_lie_in_buffers (const Subject *subject, const Rig *rig)
{
  for (guint i = 0; i < rig->buffers->len; i++) {
    GstBuffer *buffer = rig->buffers->pdata[i];
    GstSineMetaIter iter;
    GstSineFrame frame;

    gst_sine_meta_iter_init (&iter, buffer, subject->kind);
    while (gst_sine_meta_iter_next (&iter, &frame))
      g_assert_cmpuint (frame.timestamp - GST_BUFFER_PTS (buffer), <,
          GST_BUFFER_DURATION (buffer));
  }
}

GST_START_TEST (test_what_follows_on_is_one_run)
{
  static void (*const senders[]) (Rig *) = { send_next_track, send_loop,
    send_empty_gap, set_the_same_value };
  g_autofree float *sound = make_sound (N, RATE, 1);

  for (guint i = 0; i < G_N_ELEMENTS (senders); i++) {
    g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);

    rig_push (rig, sound, CUT, 300);
    senders[i](rig);

    /* As a decoder flags the start of each track. */
    GstBuffer *start = rig_make_buffer (rig, sound + CUT, 1);
    GST_BUFFER_FLAG_SET (start, GST_BUFFER_FLAG_DISCONT);
    rig_push_buffer (rig, start);
    rig_run (rig, sound + CUT + 1, N - CUT - 1, 300);
    check_as_if_fresh (&subjects[__i__], rig, sound, N);
    check_frames_lie_in_buffers (&subjects[__i__], rig);

    GstBuffer *last = rig->buffers->pdata[rig->buffers->len - 1];
    fail_unless_equals_uint64 (
        GST_BUFFER_PTS (last) + GST_BUFFER_DURATION (last),
        rig->start + GST_FRAMES_TO_CLOCK_TIME (rig->position, RATE));
  }
}
GST_END_TEST;

GST_START_TEST (test_a_new_sample_format_is_the_same_run)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autofree gchar *line = g_strconcat (subjects[__i__].line,
      " ! audioconvert ! audio/x-raw,format=" GST_AUDIO_NE (F32) " ! identity",
      NULL);
  g_autoptr (Rig) rig = rig_new (line, GST_AUDIO_FORMAT_F64, RATE, 1);

  rig_push (rig, sound, CUT, 300);
  rig_set_format (rig, GST_AUDIO_FORMAT_F32, RATE, 1);
  rig_run (rig, sound + CUT, N - CUT, 300);
  check_as_if_fresh (&subjects[__i__], rig, sound, N);
}
GST_END_TEST;

static guint
count_discontinuities (const Rig *rig)
{
  guint count = 0;

  for (guint i = 1; i < rig->buffers->len; i++)
    count += GST_BUFFER_IS_DISCONT (rig->buffers->pdata[i]);
  return count;
}

GST_START_TEST (test_late_timestamps_are_waited_out)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);

  for (gsize i = 0; i < N / 160; i++) {
    GstBuffer *buffer = rig_make_buffer (rig, sound + 160 * i, 160);

    GST_BUFFER_PTS (buffer) += i % 10 >= 8 ? 45 * GST_MSECOND : 0;
    rig_push_buffer (rig, buffer);
  }
  rig_push_event (rig, gst_event_new_eos ());
  check_as_if_fresh (&subjects[__i__], rig, sound, N);
  fail_unless_equals_int (count_discontinuities (rig), 0);
}
GST_END_TEST;

GST_START_TEST (test_timestamps_that_stay_late_end_the_run_once)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);

  rig_push (rig, sound, N / 4, 200);
  rig->position += RATE / 10;
  rig_push (rig, sound, N, 200);
  fail_unless_equals_int (count_discontinuities (rig), 0);
  rig_run (rig, sound, N / 4, 200);
  fail_unless_equals_int (count_discontinuities (rig), 1);
  fail_unless_equals_int (rig->bytes->len, 3 * N / 2 * sizeof (float));
}
GST_END_TEST;

/* Three times `N` of a tone, with a change of one property half way. */
static Rig *
run_with_change (
    const gchar *line, const gchar *property, const gchar *value, float **tone)
{
  Rig *rig = subject_rig_new (line);

  *tone = g_new0 (float, 3 * N);
  add_chirp (*tone, 3 * N, RATE, 0, (Chirp){ TONE_HZ, 0.5 });
  rig_push (rig, *tone, N + CUT, 300);
  gst_util_set_object_arg (
      G_OBJECT (rig_find_owner (rig, property)), property, value);
  rig_run (rig, *tone + N + CUT, 2 * N - CUT, 300);
  fail_unless_equals_int (rig->bytes->len, 3 * N * sizeof (float));
  fail_unless_equals_int (count_discontinuities (rig), 0);
  return rig;
}

GST_START_TEST (test_an_analyser_changes_unheard)
{
  const Subject *subject = &subjects[__i__ / 2];
  g_autofree float *tone = NULL;
  /* One makes the latency longer, and the other shorter. */
  g_autoptr (Rig) rig = run_with_change (
      subject->line, "lookahead-ms", __i__ % 2 ? "0" : "400", &tone);
  const GPtrArray *frames = rig->frames[subject->kind];

  g_assert_cmpmem (
      rig->bytes->data, rig->bytes->len, tone, 3 * N * sizeof (float));
  check_run (subject, rig, 0, 3 * N);
  for (guint i = frames->len / 8; i < 7 * frames->len / 8; i++)
    assert_near (get_main_frequency (frames->pdata[i]), TONE_HZ, 0.5);
}
GST_END_TEST;

#define SINES "sinepartials max-partials=12 ! sinesynth"
#define VOICE \
  "sineseparate name=s s.residual ! fakesink async=false s.src_0 ! identity"

static const struct {
  const gchar *line, *property, *value;
  gdouble level; /* of the tone after the change, or -1 */
} changes[] = {
  { SINES, "max-partials", "11", 0.5 },
  { SINES, "method", "reassign", 0.5 },
  { SINES, "hop-ms", "1.3", 0.5 },
  { SINES, "hop-ms", "17", 0.5 },
  { SINES " output=both", "window-ms", "100", 0.5 },
  { "sineenhance", "max-frequency", "1000", -1 },
  { "sineenhance", "method", "sieve", -1 },
  { "sineenhance", "lookahead-ms", "0", -1 },
  { VOICE, "voices", "1", 0.5 },
  { VOICE, "lookahead-ms", "0", 0.5 },
  /* The tone leaves the range, so the two engines differ by all of it. */
  { VOICE, "min-frequency", "600", 0 },
};

GST_START_TEST (test_a_change_does_not_click)
{
  g_autofree float *tone = NULL;
  g_autoptr (Rig) rig = run_with_change (changes[__i__].line,
      changes[__i__].property, changes[__i__].value, &tone);
  const float *output = rig_get_floats (rig, NULL);

  g_assert_cmpfloat (
      measure_click (output + N / 2, 2 * N, RATE, TONE_HZ), <, 0.005);
  if (changes[__i__].level < 0)
    return;
  assert_near (
      rms (output + 2 * N, N / 2) * G_SQRT2, changes[__i__].level, 0.02);
  /* Nor is there a dip. */
  for (gsize i = N / 2; changes[__i__].level > 0 && i < 2 * N; i += 100)
    assert_near (rms (output + i, 200) * G_SQRT2, 0.5, 0.02);
}
GST_END_TEST;

/* As from a slider, so that each change meets the crossfade of the last. */
GST_START_TEST (test_a_stream_of_changes_does_not_click)
{
  g_autofree float *tone = g_new0 (float, 2 * N);
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);

  add_chirp (tone, 2 * N, RATE, 0, (Chirp){ TONE_HZ, 0.5 });
  rig_push (rig, tone, N, 50);
  for (gint i = 0; i < 10; i++) {
    g_object_set (rig_find_owner (rig, "max-frequency"), "max-frequency",
        1000.0 + i, NULL);
    rig_push (rig, tone + N + 50 * i, 50, 50);
  }
  rig_run (rig, tone + N + 500, N - 500, 50);
  fail_unless_equals_int (rig->bytes->len, 2 * N * sizeof (float));
  g_assert_cmpfloat (measure_click (rig_get_floats (rig, NULL) + N / 4,
                         3 * N / 2, RATE, TONE_HZ),
      <, 0.005);
}
GST_END_TEST;

static Suite *
continuity_suite (void)
{
  TCase *tc;
  Suite *suite = make_suite ("continuity", &tc);

  tcase_add_loop_test (tc, test_what_follows_on_is_one_run, 0, N_SUBJECTS);
  tcase_add_loop_test (
      tc, test_a_new_sample_format_is_the_same_run, 0, N_SUBJECTS);
  tcase_add_loop_test (tc, test_late_timestamps_are_waited_out, 0, N_SUBJECTS);
  tcase_add_loop_test (
      tc, test_timestamps_that_stay_late_end_the_run_once, 0, N_SUBJECTS);
  tcase_add_loop_test (
      tc, test_an_analyser_changes_unheard, 0, 2 * N_ANALYSERS);
  tcase_add_loop_test (
      tc, test_a_change_does_not_click, 0, G_N_ELEMENTS (changes));
  tcase_add_loop_test (
      tc, test_a_stream_of_changes_does_not_click, N_ANALYSERS, N_SUBJECTS);
  return suite;
}

GST_CHECK_MAIN (continuity)
