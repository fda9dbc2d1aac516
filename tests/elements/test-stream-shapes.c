/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Formats, rates, channels, buffer sizes, gain and threads change nothing. */
#include "support/subjects.h"

#define RATE SUBJECT_RATE
#define N (RATE / 2)

static const GstAudioFormat formats[] = { GST_AUDIO_FORMAT_S16,
  GST_AUDIO_FORMAT_S24, GST_AUDIO_FORMAT_S24_32, GST_AUDIO_FORMAT_S32,
  GST_AUDIO_FORMAT_F32, GST_AUDIO_FORMAT_F64 };

static void
check_hears_the_voice (const Subject *subject, const Rig *rig)
{
  const GPtrArray *frames = rig->frames[subject->kind];

  assert_near (
      get_main_frequency (frames->pdata[frames->len / 2]), SUBJECT_F0, 4);
}

GST_START_TEST (test_analysers_pass_every_format_bit_for_bit)
{
  for (guint f = 0; f < G_N_ELEMENTS (formats); f++) {
    for (gint channels = 1; channels <= 2; channels++) {
      g_autofree float *sound = make_sound (N, RATE, channels);
      g_autoptr (Rig) rig =
          rig_new (subjects[__i__].line, formats[f], RATE, channels);
      g_autoptr (Rig) plain = rig_new ("identity", formats[f], RATE, channels);

      rig_run (rig, sound, N, 777);
      rig_run (plain, sound, N, 777);
      check_run (&subjects[__i__], rig, 0, N);
      fail_if (
          memcmp (rig->bytes->data, plain->bytes->data, plain->bytes->len));
      check_hears_the_voice (&subjects[__i__], rig);
    }
  }
}
GST_END_TEST;

GST_START_TEST (test_every_format_sounds_the_same)
{
  g_autofree float *sound = make_sound (N, RATE, 2);
  g_autofree gchar *line = g_strconcat (subjects[__i__].line,
      " ! audioconvert ! audio/x-raw,format=" GST_AUDIO_NE (F32) " ! identity",
      NULL);
  g_autoptr (Rig) floats = rig_new (line, GST_AUDIO_FORMAT_F32, RATE, 2);

  rig_run (floats, sound, N, 333);
  for (guint f = 0; f < G_N_ELEMENTS (formats); f++) {
    g_autoptr (Rig) rig = rig_new (line, formats[f], RATE, 2);

    rig_run (rig, sound, N, 777);
    fail_unless_equals_int (rig->bytes->len, floats->bytes->len);
    g_assert_cmpfloat (snr_db (rig_get_floats (floats, NULL),
                           (const float *) rig->bytes->data, 2 * N),
        >, 40);
  }
}
GST_END_TEST;

GST_START_TEST (test_every_rate)
{
  static const gint rates[] = { 8000, 11025, 22050, 44100, 96000, 192000 };
  const Subject *subject = &subjects[__i__];

  for (guint r = 0; r < G_N_ELEMENTS (rates); r++) {
    const gsize n = rates[r] / 4;
    g_autofree float *sound = make_sound (n, rates[r], 1);
    g_autoptr (Rig) rig =
        rig_new (subject->line, GST_AUDIO_FORMAT_F32, rates[r], 1);

    rig_run (rig, sound, n, 1024);
    check_run (subject, rig, 0, n);
    if (subject->analyses)
      check_hears_the_voice (subject, rig);
    else
      g_assert_cmpfloat (
          snr_db (sound + n / 4, rig_get_floats (rig, NULL) + n / 4, n / 2), >,
          15);
  }
}
GST_END_TEST;

GST_START_TEST (test_any_number_of_channels)
{
  const gint counts[] = { 3, 6, __i__ < N_PLAIN_SUBJECTS ? 70 : 64 };

  for (guint i = 0; i < G_N_ELEMENTS (counts); i++) {
    g_autofree float *sound = make_sound (N / 4, RATE, counts[i]);
    g_autoptr (Rig) rig =
        rig_new (subjects[__i__].line, GST_AUDIO_FORMAT_F32, RATE, counts[i]);

    rig_run (rig, sound, N / 4, 256);
    check_run (&subjects[__i__], rig, 0, N / 4);
  }
}
GST_END_TEST;

GST_START_TEST (test_cuts_change_nothing)
{
  static const struct {
    gsize cut, n;
  } cases[] = { { 1, N / 2 }, { 7, N }, { 40, N }, { 1024, N },
    { 3 * RATE, 4 * RATE } };

  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    g_autofree float *sound = make_sound (cases[i].n, RATE, 1);
    g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);

    rig_run (rig, sound, cases[i].n, cases[i].cut);
    check_run (&subjects[__i__], rig, 0, cases[i].n);
    check_as_if_fresh (&subjects[__i__], rig, sound, cases[i].n);
  }
}
GST_END_TEST;

GST_START_TEST (test_a_chain_does_not_multiply_buffers)
{
  g_autofree float *sound = make_sound (2 * RATE, RATE, 1);
  g_autoptr (Rig) rig = subject_rig_new (
      "sineenhance ! sinepartials max-partials=4 ! sinepitch ! sinesynth");

  rig_run (rig, sound, 2 * RATE, RATE / 25);
  g_assert_cmpuint (rig->buffers->len, <=, 50 + 8);
}
GST_END_TEST;

GST_START_TEST (test_a_long_buffer_gives_small_metas)
{
  const Subject dense = { "sinepartials method=peak hop-ms=0.125", TRUE,
    SM_FRAME_PARTIALS, 0.125 };
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) rig = subject_rig_new (dense.line);

  rig_run (rig, sound, N, N);
  check_run (&dense, rig, 0, N);
  for (guint i = 0; i < rig->buffers->len; i++) {
    GstSineMetaIter iter;

    gst_sine_meta_iter_init (&iter, rig->buffers->pdata[i], dense.kind);
    g_assert_cmpuint (iter.n_frames, <=, 512);
  }
}
GST_END_TEST;

GST_START_TEST (test_a_small_pool_does_not_run_dry)
{
  GstBufferPoolAcquireParams hurry = {
    .flags = GST_BUFFER_POOL_ACQUIRE_FLAG_DONTWAIT,
  };
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);
  g_autoptr (GstBufferPool) pool = gst_buffer_pool_new ();
  GstStructure *config = gst_buffer_pool_get_config (pool);

  gst_buffer_pool_config_set_params (config, NULL, 8 * sizeof (float), 2, 2);
  fail_unless (gst_buffer_pool_set_config (pool, config));
  fail_unless (gst_buffer_pool_set_active (pool, TRUE));
  for (gint i = 0; i < 10; i++) {
    GstBuffer *buffer;

    fail_unless_equals_int (
        gst_buffer_pool_acquire_buffer (pool, &buffer, &hurry), GST_FLOW_OK);
    gst_buffer_memset (buffer, 0, 0, 8 * sizeof (float));
    fail_unless_equals_int (rig_push_buffer (rig, buffer), GST_FLOW_OK);
  }
  gst_buffer_pool_set_active (pool, FALSE);
}
GST_END_TEST;

GST_START_TEST (test_raw_bytes_are_given_times)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);
  GstSegment segment;

  gst_segment_init (&segment, GST_FORMAT_BYTES);
  rig_push_event (rig, gst_event_new_segment (&segment));
  for (gsize done = 0; done < N; done += 500)
    rig_push_buffer (
        rig, gst_buffer_new_memdup (sound + done, 500 * sizeof (float)));
  rig_push_event (rig, gst_event_new_eos ());
  check_run (&subjects[__i__], rig, 0, N);

  g_autoptr (GstEvent) event =
      gst_pad_get_sticky_event (rig->harness->sinkpad, GST_EVENT_SEGMENT, 0);
  gst_event_copy_segment (event, &segment);
  fail_unless_equals_int (segment.format, GST_FORMAT_TIME);
}
GST_END_TEST;

GST_START_TEST (test_a_part_of_a_sample_is_an_error)
{
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);

  fail_unless_equals_int (
      rig_push_buffer (rig, gst_buffer_new_memdup ("12345", 5)),
      GST_FLOW_ERROR);
  rig_expect_error (rig, "rawaudioparse");
}
GST_END_TEST;

static void
raise_output (Rig *rig, float gain)
{
  float *samples = (float *) rig->bytes->data;

  for (gsize i = 0; i < N; i++)
    samples[i] *= gain;
  for (guint i = 0; i < rig->frames[SM_FRAME_PARTIALS]->len; i++) {
    const SmFrame *frame = rig->frames[SM_FRAME_PARTIALS]->pdata[i];

    for (guint k = 0; k < frame->n_partials; k++)
      ((SmPartial *) frame->partials)[k].amplitude *= gain;
  }
}

/* A power of two rounds as 1 does, so any difference is the method's. */
GST_START_TEST (test_gain_changes_nothing)
{
  static const gchar *const lines[] = { "sinepartials threshold=-200",
    "sinepitch", "sinepartials threshold=-200 ! sinesynth", "sineenhance" };
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) loud = subject_rig_new (lines[__i__]);
  g_autoptr (Rig) soft = subject_rig_new (lines[__i__]);

  rig_run (loud, sound, N, N);
  for (gsize i = 0; i < N; i++)
    sound[i] /= 32;
  rig_run (soft, sound, N, N);
  raise_output (soft, 32);
  assert_near (measure_difference (loud, soft), 0, 1e-3);
}
GST_END_TEST;

GST_START_TEST (test_threads_change_nothing)
{
  static const gchar *const lines[] = { "sinepartials max-partials=12",
    "sinepartials method=reassign multi-channel=true", "sinepitch",
    "sinepitch voices=2" };
  g_autofree float *sound = make_sound (3 * N, RATE, 2);
  g_autofree gchar *line = g_strconcat (lines[__i__], " n-threads=3", NULL);
  g_autoptr (Rig) one = rig_new (lines[__i__], GST_AUDIO_FORMAT_F32, RATE, 2);
  g_autoptr (Rig) three = rig_new (line, GST_AUDIO_FORMAT_F32, RATE, 2);

  rig_run (one, sound, 3 * N, 500);
  rig_run (three, sound, 3 * N, 333);
  assert_near (measure_difference (one, three), 0, 0);
}
GST_END_TEST;

static Suite *
shapes_suite (void)
{
  TCase *tc;
  Suite *suite = make_suite ("stream-shapes", &tc);

  tcase_add_loop_test (
      tc, test_analysers_pass_every_format_bit_for_bit, 0, N_ANALYSERS);
  tcase_add_loop_test (
      tc, test_every_format_sounds_the_same, N_ANALYSERS, N_SUBJECTS);
  tcase_add_loop_test (tc, test_every_rate, 0, N_SUBJECTS);
  tcase_add_loop_test (tc, test_any_number_of_channels, 0, N_SUBJECTS);
  tcase_add_loop_test (tc, test_cuts_change_nothing, 0, N_SUBJECTS);
  tcase_add_test (tc, test_a_chain_does_not_multiply_buffers);
  tcase_add_test (tc, test_a_long_buffer_gives_small_metas);
  tcase_add_loop_test (tc, test_a_small_pool_does_not_run_dry, 0, N_SUBJECTS);
  tcase_add_loop_test (tc, test_raw_bytes_are_given_times, 0, N_SUBJECTS);
  tcase_add_loop_test (tc, test_a_part_of_a_sample_is_an_error, 0, N_SUBJECTS);
  tcase_add_loop_test (tc, test_gain_changes_nothing, 0, 4);
  tcase_add_loop_test (tc, test_threads_change_nothing, 0, 4);
  return suite;
}

GST_CHECK_MAIN (shapes)
