/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A flush or a stop cuts work short, however much of it a buffer asks for.
 *
 * Nothing is timed. The streaming thread starts the flush itself, at a known
 * point in its work, and the tests count what it does after that. */
#include <gst/controller/gstinterpolationcontrolsource.h>
#include <gst/controller/gstdirectcontrolbinding.h>
#include <sinemodel/pitch.h>

#include "base/gstsineelement.h"
#include "support/subjects.h"

#define RATE SUBJECT_RATE
#define N (RATE / 2)
#define PATIENCE_SECONDS 30 /* longer is a hang */
#define MAX_PIECE_BYTES (32768 * sizeof (float))

typedef struct {
  Rig *rig;
  GstMessageType cue; /* the messages that count as steps */
  guint n_steps;
} Interrupter;

/* The first step starts a flush. */
static void
take_step (Interrupter *self)
{
  if (self->n_steps++ == 0)
    gst_harness_push_event (self->rig->harness, gst_event_new_flush_start ());
}

static GstBusSyncReply
step_on_message (GstBus *bus, GstMessage *message, gpointer data)
{
  Interrupter *self = data;

  if (GST_MESSAGE_TYPE (message) == self->cue)
    take_step (self);
  return GST_BUS_PASS;
}

/* A broken sample is warned of just before its piece is worked on. */
static void
push_and_flush_at (Interrupter *self, float *sound, gsize n, gsize position)
{
  self->cue = GST_MESSAGE_WARNING;
  sound[position] = NAN;
  gst_bus_set_sync_handler (self->rig->bus, step_on_message, self, NULL);
  fail_unless_equals_int (rig_push (self->rig, sound, n, n), GST_FLOW_FLUSHING);
  gst_bus_set_sync_handler (self->rig->bus, NULL, NULL, NULL);
}

static void
check_recovery (const Subject *subject, Rig *rig)
{
  g_autofree float *sound = make_sound (N, RATE, 1);

  rig_seek (rig, GST_SECOND);
  rig_clear_output (rig);
  rig_run (rig, sound, N, 333);
  check_run (subject, rig, GST_SECOND, N);
  check_as_if_fresh (subject, rig, sound, N);
}

/* The first frame is measured as the audio comes in, the others as it leaves.
 */
GST_START_TEST (test_no_frame_follows_a_flush)
{
  const Subject *subject = &subjects[__i__];
  g_autofree gchar *line = g_strconcat (subject->line, " interval=0", NULL);
  g_autofree float *sound = make_sound (N, RATE, 1);

  for (gsize before = 0; before <= N; before += N) {
    g_autoptr (Rig) rig = subject_rig_new (line);
    Interrupter interrupter = { rig, GST_MESSAGE_ELEMENT };

    rig_push (rig, sound, before, N);
    gst_bus_set_sync_handler (rig->bus, step_on_message, &interrupter, NULL);
    fail_unless_equals_int (rig_push (rig, sound, N, N), GST_FLOW_FLUSHING);
    gst_bus_set_sync_handler (rig->bus, NULL, NULL, NULL);
    fail_unless_equals_int (interrupter.n_steps, 1);
    check_recovery (subject, rig);
  }
}
GST_END_TEST;

static GstFlowReturn
feed_nothing (GstSineElement *element, GstBuffer *buffer, const float *samples,
    guint64 position, gsize n_samples)
{
  return GST_FLOW_OK;
}

/* An engine that gets no audio stands for one that understates its latency. */
GST_START_TEST (test_a_missing_frame_is_no_flush)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);
  GstSineElementClass *klass = (GstSineElementClass *) G_OBJECT_GET_CLASS (
      rig_find_owner (rig, "hop-ms"));
  const GstSineElementClass original = *klass;

  klass->feed = feed_nothing;
  const GstFlowReturn flow = rig_push (rig, sound, N, N);
  klass->feed = original.feed;
  fail_unless_equals_int (flow, GST_FLOW_ERROR);
  rig_expect_error (rig, "frame due");
}
GST_END_TEST;

/* sineenhance reads its controls at every step. */
GST_START_TEST (test_no_step_follows_a_flush)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) rig = subject_rig_new ("sineenhance");
  g_autoptr (GstControlSource) ramp = gst_interpolation_control_source_new ();
  GstObject *enhance = GST_OBJECT (rig_find_owner (rig, "reduction"));
  Interrupter interrupter = { rig };

  g_object_set (ramp, "mode", GST_INTERPOLATION_MODE_LINEAR, NULL);
  gst_timed_value_control_source_set (
      GST_TIMED_VALUE_CONTROL_SOURCE (ramp), 0, 0);
  gst_timed_value_control_source_set (
      GST_TIMED_VALUE_CONTROL_SOURCE (ramp), GST_SECOND, 1);
  gst_object_add_control_binding (
      enhance, gst_direct_control_binding_new (enhance, "reduction", ramp));
  g_signal_connect_swapped (
      enhance, "notify::reduction", G_CALLBACK (take_step), &interrupter);
  fail_unless_equals_int (rig_push (rig, sound, N, N), GST_FLOW_FLUSHING);
  fail_unless_equals_int (interrupter.n_steps, 1);
}
GST_END_TEST;

GST_START_TEST (test_a_long_buffer_is_worked_on_in_pieces)
{
  const gsize n = 3 * N, channels = 8;
  g_autofree float *sound = make_sound (n, RATE, channels);
  g_autoptr (Rig) rig =
      rig_new (subjects[__i__].line, GST_AUDIO_FORMAT_F32, RATE, channels);

  rig_run (rig, sound, n, n);
  check_run (&subjects[__i__], rig, 0, n);
  for (guint i = 0; i < rig->buffers->len; i++)
    g_assert_cmpuint (
        gst_buffer_get_size (rig->buffers->pdata[i]), <=, MAX_PIECE_BYTES);
}
GST_END_TEST;

/* Each needs minutes for its first output, if it does not give up. */
static const gchar *const slow_starters[] = {
  "sinepitch method=sieve voices=8 min-frequency=10 max-frequency=4000 "
  "window-ms=1000 hop-ms=0.125 lookahead-ms=2000",
  "sineseparate method=sieve voices=8 min-frequency=10 max-frequency=4000 "
  "lookahead-ms=2000",
};

GST_START_TEST (test_a_slow_start_is_given_up)
{
  const gsize n = 4 * RATE;
  g_autofree float *sound = make_sound (n, RATE, 1);
  g_autoptr (Rig) rig = subject_rig_new (slow_starters[__i__]);
  Interrupter interrupter = { rig };

  push_and_flush_at (&interrupter, sound, n, 0);
}
GST_END_TEST;

GST_START_TEST (test_a_cut_run_leaves_nothing_behind)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);
  Interrupter interrupter = { rig };

  rig_push (rig, sound, N, N);
  push_and_flush_at (&interrupter, sound, N, N / 2);
  check_recovery (&subjects[__i__], rig);
}
GST_END_TEST;

static gboolean
is_shutting_down (GstElement *element)
{
  g_autoptr (GstPad) pad = gst_element_get_static_pad (element, "sink");

  GST_OBJECT_LOCK (pad);
  const gboolean flushing = GST_PAD_IS_FLUSHING (pad);
  GST_OBJECT_UNLOCK (pad);
  return flushing;
}

/* Holds the streaming thread at each frame until the element is stopping. */
static GstBusSyncReply
wait_for_stop (GstBus *bus, GstMessage *message, gpointer frames)
{
  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ELEMENT) {
    g_async_queue_push (frames, GINT_TO_POINTER (1));
    while (!is_shutting_down (GST_ELEMENT (GST_MESSAGE_SRC (message))))
      g_usleep (1000);
  }
  return GST_BUS_PASS;
}

GST_START_TEST (test_no_frame_follows_a_stop)
{
  g_autoptr (GstElement) pipeline =
      gst_parse_launch ("audiotestsrc samplesperbuffer=44100 ! sinepartials "
                        "interval=0 ! fakesink",
          NULL);
  g_autoptr (GAsyncQueue) frames = g_async_queue_new ();

  gst_bus_set_sync_handler (
      GST_ELEMENT_BUS (pipeline), wait_for_stop, frames, NULL);
  gst_element_set_state (pipeline, GST_STATE_PAUSED);
  g_async_queue_pop (frames);
  gst_element_set_state (pipeline, GST_STATE_NULL);
  fail_unless_equals_int (g_async_queue_length (frames), 0);
}
GST_END_TEST;

static bool
is_every_third (void *count)
{
  return ++*(guint *) count % 3 == 0;
}

static SmAnalyser *
start_analysis (
    SmPitchConfig *config, const float *sound, gsize n, guint *count)
{
  config->analysis.rate = RATE;

  SmAnalyser *analyser = sm_pitch_analyser_new (config, NULL);
  sm_analyser_set_stop_check (analyser, count ? is_every_third : NULL, count);
  sm_analyser_push (analyser, sound, n);
  sm_analyser_drain (analyser);
  return analyser;
}

GST_START_TEST (test_a_stopped_pull_loses_nothing)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  SmPitchConfig config;
  guint count = 0, n_stops = 0;

  sm_pitch_config_init (&config);
  g_autoptr (SmAnalyser) plain = start_analysis (&config, sound, N, NULL);
  config.analysis.n_threads = __i__;
  g_autoptr (SmAnalyser) stopped = start_analysis (&config, sound, N, &count);

  /* This abandons the threads' blocks. */
  fail_if (sm_analyser_pull (stopped));
  sm_analyser_reset (stopped);
  sm_analyser_push (stopped, sound, N);
  sm_analyser_drain (stopped);
  for (const SmFrame *wanted, *frame; (wanted = sm_analyser_pull (plain));) {
    for (; !(frame = sm_analyser_pull (stopped)); n_stops++)
      fail_unless_equals_int (count % 3, 0);
    g_assert_cmpmem (frame->pitches, frame->n_pitches * sizeof (SmPitch),
        wanted->pitches, wanted->n_pitches * sizeof (SmPitch));
  }
  fail_unless (n_stops > 10);
}
GST_END_TEST;

/* Each of its blocks would take minutes. */
GST_START_TEST (test_threads_give_up_their_blocks)
{
  g_autofree float *sound = make_sound (2 * RATE, RATE, 1);
  SmPitchConfig config;
  guint count = 0;

  sm_pitch_config_init (&config);
  config.method = SM_PITCH_SIEVE;
  config.voices = 2;
  config.analysis.window_ms = 1000;
  config.analysis.hop_ms = 0.125;
  config.analysis.n_threads = 2;
  g_autoptr (SmAnalyser) analyser =
      start_analysis (&config, sound, 2 * RATE, &count);
  fail_if (sm_analyser_pull (analyser));
  fail_unless_equals_int (count, 3);
}
GST_END_TEST;

static Suite *
interruptions_suite (void)
{
  TCase *tc;
  Suite *suite = make_suite ("interruptions", &tc);

  tcase_add_loop_test (tc, test_no_frame_follows_a_flush, 0, N_ANALYSERS);
  tcase_add_loop_test (tc, test_a_missing_frame_is_no_flush, 0, N_ANALYSERS);
  tcase_add_test (tc, test_no_step_follows_a_flush);
  tcase_add_loop_test (
      tc, test_a_long_buffer_is_worked_on_in_pieces, 0, N_SUBJECTS);
  tcase_add_loop_test (
      tc, test_a_cut_run_leaves_nothing_behind, 0, N_PLAIN_SUBJECTS);
  tcase_add_test (tc, test_no_frame_follows_a_stop);
  tcase_add_loop_test (tc, test_a_stopped_pull_loses_nothing, 1, 3);

  TCase *hangs = tcase_create ("hangs");
  suite_add_tcase (suite, hangs);
  tcase_set_timeout (hangs, PATIENCE_SECONDS);
  tcase_add_loop_test (
      hangs, test_a_slow_start_is_given_up, 0, G_N_ELEMENTS (slow_starters));
  tcase_add_test (hangs, test_threads_give_up_their_blocks);
  return suite;
}

GST_CHECK_MAIN (interruptions)
