/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a frame means, channels, and sinesynth's outputs. */
#include "support/subjects.h"

#define RATE SUBJECT_RATE
#define N 4000
#define PARTIALS "sinepartials max-partials=12 "

static Rig *
run (const gchar *line, const float *samples, gint channels)
{
  Rig *rig = rig_new (line, GST_AUDIO_FORMAT_F32, RATE, channels);

  rig_run (rig, samples, N, 333);
  return rig;
}

/* Voices at these pitches, or silence for 0. Free it with g_free(). */
static float *
make_stereo (gdouble left, gdouble right, gint harmonics)
{
  float *stereo = g_new0 (float, 2 * N);

  for (gint c = 0; c < 2; c++) {
    const gdouble f0 = c == 0 ? left : right;
    float mono[N] = { 0 };

    add_voice (mono, N, RATE, f0, f0 > 0 ? 0.3 : 0, harmonics, 0);
    for (gsize i = 0; i < N; i++)
      stereo[2 * i + c] = mono[i];
  }
  return stereo;
}

/* Away from the ends, where the sound is cut off. */
static gdouble
get_level (const float *stereo, gint channel)
{
  float middle[N / 2];

  for (gsize i = 0; i < N / 2; i++)
    middle[i] = stereo[2 * (N / 4 + i) + channel];
  return rms (middle, N / 2);
}

GST_START_TEST (test_a_frame_describes_its_centre)
{
  const Chirp chirp = { 1000, 0.5, 1, 400, -12 };
  float samples[N] = { 0 };

  add_chirp (samples, N, RATE, N * 0.5, chirp);
  g_autoptr (Rig) rig = run (PARTIALS, samples, 1);
  const SmFrame *frame = rig->frames[SM_FRAME_PARTIALS]->pdata[50];
  const SmPartial *partial = nearest_partial (frame, chirp.frequency);

  assert_near (frame->time, 0.25, 0);
  fail_unless_equals_int (frame->channel, SM_DOWNMIX);
  assert_near (partial->frequency, chirp.frequency, 0.02);
  assert_near (partial->amplitude, chirp.amplitude, 0.002);
  assert_near (partial->phase, chirp.phase, 0.005);
  assert_near (partial->frequency_slope, chirp.slope, 4);
  assert_near (partial->amplitude_slope, chirp.swell, 0.5);
}
GST_END_TEST;

GST_START_TEST (test_channels_are_chosen)
{
  static const gdouble pitches[] = { 200, 310 };
  static const gchar *const choices[] = { "channel=0", "channel=1",
    "multi-channel=true" };
  g_autofree float *stereo = make_stereo (pitches[0], pitches[1], 5);

  for (guint c = 0; c < G_N_ELEMENTS (choices); c++) {
    g_autofree gchar *line =
        g_strjoin (" ", subjects[__i__].line, choices[c], NULL);
    g_autoptr (Rig) rig = run (line, stereo, 2);
    const GPtrArray *frames = rig->frames[subjects[__i__].kind];

    fail_unless_equals_int (
        frames->len, (c < 2 ? 500 : 1000) / (guint) subjects[__i__].hop_ms);
    for (guint i = frames->len / 4; i < frames->len / 2; i++) {
      const SmFrame *frame = frames->pdata[i];
      const guint channel = c < 2 ? c : i % 2;

      fail_unless_equals_int (frame->channel, channel);
      assert_near (get_main_frequency (frame), pitches[channel], 0.5);
    }
  }
}
GST_END_TEST;

GST_START_TEST (test_channels_share_no_track)
{
  g_autofree float *stereo = make_stereo (200, 200, 3);
  g_autoptr (Rig) rig = run (PARTIALS "multi-channel=true", stereo, 2);
  gpointer *frames = rig->frames[SM_FRAME_PARTIALS]->pdata;

  g_assert_cmpuint (nearest_partial (frames[100], 200)->track, !=,
      nearest_partial (frames[101], 200)->track);
  g_assert_cmpuint (nearest_partial (frames[100], 200)->track, ==,
      nearest_partial (frames[150], 200)->track);
}
GST_END_TEST;

GST_START_TEST (test_sines_and_residual_give_the_input)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) sines = run (PARTIALS "! sinesynth", sound, 1);
  g_autoptr (Rig) rest = run (PARTIALS "! sinesynth output=residual", sound, 1);
  const float *a = rig_get_floats (sines, NULL),
              *b = rig_get_floats (rest, NULL);

  g_assert_cmpfloat (snr_db (sound + N / 4, a + N / 4, N / 2), >, 30);
  for (gsize i = 0; i < N; i++)
    assert_near (a[i] + b[i], sound[i], 2e-7);
}
GST_END_TEST;

GST_START_TEST (test_both_is_the_input_bit_for_bit)
{
  static const GstAudioFormat formats[] = { GST_AUDIO_FORMAT_S16,
    GST_AUDIO_FORMAT_S24, GST_AUDIO_FORMAT_S24_32, GST_AUDIO_FORMAT_S32,
    GST_AUDIO_FORMAT_F32, GST_AUDIO_FORMAT_F64 };
  g_autofree float *sound = make_sound (N, RATE, 1);

  for (guint f = 0; f < G_N_ELEMENTS (formats); f++) {
    g_autoptr (Rig) plain = rig_new ("identity", formats[f], RATE, 1);
    g_autoptr (Rig) rig =
        rig_new (PARTIALS "! sinesynth output=both", formats[f], RATE, 1);

    rig_run (plain, sound, N, N);
    rig_run (rig, sound, N, N);
    g_assert_cmpmem (rig->bytes->data, rig->bytes->len, plain->bytes->data,
        plain->bytes->len);
  }
}
GST_END_TEST;

GST_START_TEST (test_sines_come_from_the_metas_alone)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) direct = run (PARTIALS "! sinesynth", sound, 1);
  g_autoptr (Rig) muted =
      run (PARTIALS "! volume mute=true ! sinesynth", sound, 1);

  assert_near (measure_difference (direct, muted), 0, 0);
}
GST_END_TEST;

#define MODEL "! sinesynth output=model transpose=2 stretch=1.2"

GST_START_TEST (test_the_model_comes_from_the_metas_alone)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) direct = run (PARTIALS "noise=true " MODEL, sound, 1);
  g_autoptr (Rig) muted =
      run (PARTIALS "noise=true ! volume mute=true " MODEL, sound, 1);
  g_autoptr (Rig) sines =
      run (PARTIALS "noise=true " MODEL " residual-gain=0", sound, 1);

  assert_near (measure_difference (direct, muted), 0, 0);
  g_assert_cmpfloat (measure_difference (direct, sines), >, 1e-4);
  fail_if (rig_pop_problem (direct, GST_MESSAGE_WARNING));
}
GST_END_TEST;

GST_START_TEST (test_a_model_without_noise_warns_once)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) rig = run (PARTIALS MODEL, sound, 1);
  g_autofree gchar *warning = rig_pop_problem (rig, GST_MESSAGE_WARNING);

  fail_unless (warning && strstr (warning, "noise=true"));
  fail_if (rig_pop_problem (rig, GST_MESSAGE_WARNING));
}
GST_END_TEST;

GST_START_TEST (test_a_moved_downmix_keeps_its_side)
{
  g_autofree float *stereo = make_stereo (440, 0, 1);
  g_autoptr (Rig) rig =
      run (PARTIALS "! sinesynth output=both transpose=3", stereo, 2);
  const gdouble level = get_level (stereo, 0);

  assert_near (get_level (rig_get_floats (rig, NULL), 0), level, level / 100);
  assert_near (get_level (rig_get_floats (rig, NULL), 1), 0, level / 1000);
  fail_if (rig_pop_problem (rig, GST_MESSAGE_WARNING));
}
GST_END_TEST;

GST_START_TEST (test_a_tone_on_the_left_stays_there)
{
  g_autofree float *stereo = make_stereo (440, 0, 1);
  g_autoptr (Rig) sines =
      run (PARTIALS "multi-channel=true ! sinesynth", stereo, 2);
  g_autoptr (Rig) rest = run (
      PARTIALS "multi-channel=true ! sinesynth output=residual", stereo, 2);
  const gdouble level = get_level (stereo, 0);

  assert_near (get_level (rig_get_floats (sines, NULL), 0), level, level / 100);
  assert_near (get_level (rig_get_floats (sines, NULL), 1), 0, 0);
  assert_near (get_level (rig_get_floats (rest, NULL), 0), 0, level / 100);
  assert_near (get_level (rig_get_floats (rest, NULL), 1), 0, 0);
  fail_if (rig_pop_problem (rest, GST_MESSAGE_WARNING));
}
GST_END_TEST;

GST_START_TEST (test_the_downmix_plays_on_all_channels)
{
  g_autofree float *stereo = make_stereo (440, 0, 1);
  g_autoptr (Rig) rig = run (PARTIALS "! sinesynth", stereo, 2);

  for (gint c = 0; c < 2; c++)
    assert_near (get_level (rig_get_floats (rig, NULL), c),
        get_level (stereo, 0) / 2, 0.001);
  fail_if (rig_pop_problem (rig, GST_MESSAGE_WARNING));
}
GST_END_TEST;

GST_START_TEST (test_a_stereo_residual_of_the_downmix_warns_once)
{
  g_autofree float *stereo = make_stereo (440, 0, 1);
  g_autoptr (Rig) rig = run (PARTIALS "! sinesynth output=residual", stereo, 2);
  g_autofree gchar *warning = rig_pop_problem (rig, GST_MESSAGE_WARNING);

  fail_unless (warning && strstr (warning, "multi-channel=true"));
  fail_if (rig_pop_problem (rig, GST_MESSAGE_WARNING));
}
GST_END_TEST;

GST_START_TEST (test_audio_without_partials_is_an_error)
{
  g_autofree float *sound = make_sound (N, RATE, 1);
  g_autoptr (Rig) rig =
      subject_rig_new (__i__ ? "sinepitch ! sinesynth" : "sinesynth");

  fail_unless_equals_int (rig_push (rig, sound, N, 333), GST_FLOW_ERROR);
  rig_expect_error (rig, "sinepartials upstream");
}
GST_END_TEST;

static Suite *
resynthesis_suite (void)
{
  TCase *tc;
  Suite *suite = make_suite ("resynthesis", &tc);

  tcase_add_test (tc, test_a_frame_describes_its_centre);
  tcase_add_loop_test (tc, test_channels_are_chosen, 0, N_ANALYSERS);
  tcase_add_test (tc, test_channels_share_no_track);
  tcase_add_test (tc, test_sines_and_residual_give_the_input);
  tcase_add_test (tc, test_both_is_the_input_bit_for_bit);
  tcase_add_test (tc, test_sines_come_from_the_metas_alone);
  tcase_add_test (tc, test_the_model_comes_from_the_metas_alone);
  tcase_add_test (tc, test_a_model_without_noise_warns_once);
  tcase_add_test (tc, test_a_moved_downmix_keeps_its_side);
  tcase_add_test (tc, test_a_tone_on_the_left_stays_there);
  tcase_add_test (tc, test_the_downmix_plays_on_all_channels);
  tcase_add_test (tc, test_a_stereo_residual_of_the_downmix_warns_once);
  tcase_add_loop_test (tc, test_audio_without_partials_is_an_error, 0, 2);
  return suite;
}

GST_CHECK_MAIN (resynthesis)
