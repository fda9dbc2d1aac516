/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Silence, DC, clipping, tiny streams and broken samples, for every method. */
#include "support/subjects.h"

#define RATE SUBJECT_RATE
#define N (RATE / 2)
#define PARTIALS "sinepartials max-partials=12 window-ms=40 "

/* Each analyser of partials is tried alone, and then with sinesynth. */
static const Subject methods[] = {
  { PARTIALS "method=joint", TRUE, SM_FRAME_PARTIALS, 5 },
  { PARTIALS "method=reassign", TRUE, SM_FRAME_PARTIALS, 5 },
  { PARTIALS "method=peak", TRUE, SM_FRAME_PARTIALS, 5 },
  { PARTIALS "method=stft-fit", TRUE, SM_FRAME_PARTIALS, 5 },
  { PARTIALS "method=neural", TRUE, SM_FRAME_PARTIALS, 5 },
  { PARTIALS "method=vocoder", TRUE, SM_FRAME_PARTIALS, 5 },
  { "sinepitch method=harmonic", TRUE, SM_FRAME_PITCH, 10 },
  { "sinepitch method=sieve", TRUE, SM_FRAME_PITCH, 10 },
  { "sineenhance method=harmonic" },
  { "sineenhance method=sieve" },
};

static gboolean
finds_partials (const Subject *subject)
{
  return subject->analyses && subject->kind == SM_FRAME_PARTIALS;
}

static Rig *
run (const Subject *subject, const float *samples, gsize n)
{
  Rig *rig = subject_rig_new (subject->line);

  rig_run (rig, samples, n, 333);
  check_run (subject, rig, 0, n);
  fail_unless (is_output_finite (rig, !subject->analyses));
  return rig;
}

/* What the subject makes of the samples, as audio. */
static Rig *
play (const Subject *subject, const float *samples, gsize n)
{
  g_autofree gchar *line = g_strconcat (
      subject->line, finds_partials (subject) ? " ! sinesynth" : "", NULL);
  Subject player = *subject;

  player.line = line;
  player.analyses &= !finds_partials (subject);
  return run (&player, samples, n);
}

static void
check_no_louder (const Subject *subject, const float *samples, gsize n)
{
  g_autoptr (Rig) rig = play (subject, samples, n);

  g_assert_cmpfloat (
      rms (rig_get_floats (rig, NULL), n), <=, 1.5 * rms (samples, n));
  fail_if (rig_pop_problem (rig, GST_MESSAGE_WARNING | GST_MESSAGE_ERROR));
}

GST_START_TEST (test_silence)
{
  static const float silence[N];
  g_autoptr (Rig) rig = run (&methods[__i__], silence, N);
  const GPtrArray *frames = rig->frames[methods[__i__].kind];

  for (guint i = 0; i < frames->len; i++) {
    const SmFrame *frame = frames->pdata[i];

    fail_unless_equals_int (frame->n_partials, 0);
    fail_unless_equals_int (frame->n_pitches, frame->kind == SM_FRAME_PITCH);
    assert_near (get_main_frequency (frame), 0, 0);
  }
  check_no_louder (&methods[__i__], silence, N);
}
GST_END_TEST;

GST_START_TEST (test_dc)
{
  float samples[N];

  for (gsize i = 0; i < N; i++)
    samples[i] = 0.5f;
  check_no_louder (&methods[__i__], samples, N);

  g_autoptr (Rig) rig = run (&methods[__i__], samples, N);
  if (rig->frames[SM_FRAME_PITCH]->len > 0)
    assert_near (
        get_main_frequency (rig->frames[SM_FRAME_PITCH]->pdata[25]), 0, 0);
}
GST_END_TEST;

GST_START_TEST (test_clipping)
{
  float samples[N] = { 0 };

  add_voice (samples, N, RATE, 200, 10, 1, 0);
  for (gsize i = 0; i < N; i++)
    samples[i] = CLAMP (samples[i], -1, 1);
  check_no_louder (&methods[__i__], samples, N);

  g_autoptr (Rig) rig = run (&methods[__i__], samples, N);
  const GPtrArray *frames = rig->frames[methods[__i__].kind];
  if (methods[__i__].analyses)
    assert_near (get_main_frequency (frames->pdata[frames->len / 2]), 200, 3);
}
GST_END_TEST;

/* The sines of a square wave overshoot full scale. */
GST_START_TEST (test_integers_saturate)
{
  float samples[N];
  g_autoptr (Rig) rig =
      rig_new (PARTIALS "! sinesynth", GST_AUDIO_FORMAT_S16, RATE, 1);

  for (gsize i = 0; i < N; i++)
    samples[i] = i % 80 < 40 ? 1 : -1;
  rig_run (rig, samples, N, N);

  const gint16 *played = (const gint16 *) rig->bytes->data;
  gint most = 0;
  for (gsize i = N / 4; i < N / 2; i++) {
    fail_unless ((float) played[i] * samples[i] > 0);
    most = MAX (most, played[i]);
  }
  fail_unless_equals_int (most, G_MAXINT16);
}
GST_END_TEST;

GST_START_TEST (test_tiny_streams)
{
  g_autofree float *sound = make_sound (10, RATE, 1);
  g_autoptr (Rig) rig = subject_rig_new (methods[__i__].line);

  fail_unless_equals_int (
      rig_push_buffer (rig, gst_buffer_new ()), GST_FLOW_OK);
  rig_push_event (rig, gst_event_new_eos ());
  fail_unless_equals_int (rig->buffers->len, 0);
  fail_unless (GST_PAD_IS_EOS (rig->harness->sinkpad));

  check_no_louder (&methods[__i__], sound, 1);
  check_no_louder (&methods[__i__], sound, 10);
}
GST_END_TEST;

GST_START_TEST (test_broken_samples)
{
  static const float values[] = { NAN, INFINITY, -INFINITY, 1e30f,
    -G_MAXFLOAT };
  const Subject *subject = &methods[__i__];
  /* One window after the last of them. */
  const gsize healed =
      1800 + (finds_partials (subject) ? 40 : 120) * RATE / 1000;
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) clean = play (subject, sound, N);

  for (guint i = 0; i < G_N_ELEMENTS (values); i++)
    sound[1000 + 200 * i] = values[i];
  g_autoptr (Rig) heard = run (subject, sound, N);
  g_autoptr (Rig) played = play (subject, sound, N);
  g_autofree gchar *warning = rig_pop_problem (played, GST_MESSAGE_WARNING);

  fail_unless (warning && strstr (warning, "NaN"));
  fail_if (rig_pop_problem (played, GST_MESSAGE_WARNING | GST_MESSAGE_ERROR));
  if (subject->analyses)
    g_assert_cmpmem (
        heard->bytes->data, heard->bytes->len, sound, N * sizeof (float));
  g_assert_cmpfloat (snr_db (rig_get_floats (clean, NULL) + healed,
                         rig_get_floats (played, NULL) + healed, 400),
      >, 25);
  for (guint i = healed / 80; i < played->frames[SM_FRAME_PITCH]->len; i++)
    assert_near (get_main_frequency (played->frames[SM_FRAME_PITCH]->pdata[i]),
        get_main_frequency (clean->frames[SM_FRAME_PITCH]->pdata[i]), 0.5);
}
GST_END_TEST;

GST_START_TEST (test_the_residual_of_broken_doubles_is_finite)
{
  g_autofree gdouble *samples = g_new0 (gdouble, N);
  g_autoptr (Rig) rig = rig_new (
      PARTIALS "! sinesynth output=residual", GST_AUDIO_FORMAT_F64, RATE, 1);

  samples[100] = NAN;
  samples[200] = 1e300;
  rig_push_buffer (rig, gst_buffer_new_memdup (samples, N * sizeof *samples));
  rig_push_event (rig, gst_event_new_eos ());
  fail_unless_equals_int (rig->bytes->len, N * sizeof *samples);
  for (gsize i = 0; i < N; i++)
    assert_near (((const gdouble *) rig->bytes->data)[i], 0, 0);
}
GST_END_TEST;

static Suite *
odd_suite (void)
{
  TCase *tc;
  Suite *suite = make_suite ("odd-input", &tc);

  tcase_add_loop_test (tc, test_silence, 0, G_N_ELEMENTS (methods));
  tcase_add_loop_test (tc, test_dc, 0, G_N_ELEMENTS (methods));
  tcase_add_loop_test (tc, test_clipping, 0, G_N_ELEMENTS (methods));
  tcase_add_test (tc, test_integers_saturate);
  tcase_add_loop_test (tc, test_tiny_streams, 0, G_N_ELEMENTS (methods));
  tcase_add_loop_test (tc, test_broken_samples, 0, G_N_ELEMENTS (methods));
  tcase_add_test (tc, test_the_residual_of_broken_doubles_is_finite);
  return suite;
}

GST_CHECK_MAIN (odd)
