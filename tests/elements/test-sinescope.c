/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "support/rig.h"

#define RATE 16000
#define WIDTH 400
#define HEIGHT 248
#define VIDEO " ! capsfilter name=caps caps=video/x-raw,width=400,height=248"
#define AT_10_FPS VIDEO ",framerate=10/1"
/* The plot's place at that size, and an axis of 10 Hz to a row. */
#define LEFT 46
#define TOP 26
#define COLUMNS 312
#define ROWS 200
#define SCOPE \
  "sinescope name=scope scale=linear min-frequency=0 max-frequency=2000 " \
  "span-ms=1000 "
#define WHITE 0xffffff
#define ORANGE 0xe69f00

/* One second, with a tone of 405 Hz and its octave in the second half. */
static const float *
get_signal (void)
{
  static float samples[RATE];

  if (samples[RATE - 1] == 0)
    add_voice (samples + RATE / 2, RATE / 2, RATE, 405, 0.4, 2, 0);
  return samples;
}

static Rig *
run (const gchar *line, gsize cut)
{
  Rig *rig = rig_new (line, GST_AUDIO_FORMAT_F32, RATE, 1);

  rig_run (rig, get_signal (), RATE, cut);
  return rig;
}

/* In the latest frame. */
static guint32
get_pixel (const Rig *rig, gint x, gint y)
{
  const guint32 *end = (const guint32 *) (rig->bytes->data + rig->bytes->len);

  return end[(y - HEIGHT) * WIDTH + x] & 0xffffff;
}

/* `share` runs across the plot. */
static guint32
look_at (const Rig *rig, gdouble share, gdouble frequency)
{
  return get_pixel (rig, LEFT + (gint) (share * COLUMNS),
      TOP + ROWS - 1 - (gint) (frequency / 10));
}

static gboolean
is_like (guint32 a, guint32 b)
{
  for (gint shift = 0; shift < 24; shift += 8) {
    if (ABS ((gint) (a >> shift & 255) - (gint) (b >> shift & 255)) > 24)
      return FALSE;
  }
  return TRUE;
}

GST_START_TEST (test_draws_each_thing_in_its_place)
{
  g_autoptr (Rig) rig = run (SCOPE AT_10_FPS, 1000);

  fail_unless (is_like (look_at (rig, 0.75, 405), ORANGE));
  fail_unless ((look_at (rig, 0.75, 812) >> 16) > 160);
  fail_unless ((look_at (rig, 0.75, 835) & 255) > 160);
  fail_unless (is_like (look_at (rig, 0.75, 1500), 0));
  fail_unless (is_like (look_at (rig, 0.45, 405), 0));
  /* The key, and the note's name. */
  fail_unless_equals_int (
      get_pixel (rig, LEFT + COLUMNS + 5, TOP + 159), ORANGE);
  gint lit = 0;
  for (gint x = 0; x < WIDTH; x++)
    lit += get_pixel (rig, x, TOP / 2) == ORANGE;
  fail_unless (lit > 10);
}
GST_END_TEST

GST_START_TEST (test_lines_can_be_hidden)
{
  g_autoptr (Rig) partials = run (SCOPE "show-pitch=false" AT_10_FPS, 1000);
  g_autoptr (Rig) neither =
      run (SCOPE "show-pitch=false show-partials=false" AT_10_FPS, 1000);

  fail_unless (is_like (look_at (partials, 0.75, 405), WHITE));
  fail_unless (is_like (look_at (neither, 0.75, 405), 0x56b4e9));
}
GST_END_TEST

/* The analysers are set so that they miss what the scope's own would find. */
GST_START_TEST (test_prefers_metas)
{
  g_autoptr (Rig) rig = run ("sinepartials min-frequency=600 ! "
                             "sinepitch min-frequency=600 ! " SCOPE AT_10_FPS,
      1000);

  fail_unless (is_like (look_at (rig, 0.75, 405), 0x56b4e9));
  fail_unless ((look_at (rig, 0.75, 812) >> 16) > 160);
  for (guint i = 0; i < rig->buffers->len; i++)
    fail_if (gst_buffer_get_custom_meta (
        rig->buffers->pdata[i], GST_SINE_PARTIALS_META_NAME));
}
GST_END_TEST

GST_START_TEST (test_follows_paths)
{
  g_autoptr (Rig) rig =
      rig_new ("sinepartials method=vocoder window-ms=200 hop-ms=100 ! " SCOPE
               "show-pitch=false max-level=60" AT_10_FPS,
          GST_AUDIO_FORMAT_F32, RATE, 1);
  g_autofree float *samples = g_new0 (float, RATE);

  /* The last centre is at 0.9 s, so only a path reaches 0.94 s. */
  add_chirp (samples, RATE, RATE, 0.94 * RATE, (Chirp){ 1005, 0.9, 0, 200 });
  rig_run (rig, samples, RATE, 1000);
  fail_unless ((look_at (rig, 0.94, 1005) >> 16) > 160);
}
GST_END_TEST

GST_START_TEST (test_frames_cover_the_audio_however_cut)
{
  static const gchar *const lines[] = { SCOPE VIDEO ",framerate=30000/1001",
    "sinepartials ! " SCOPE VIDEO ",framerate=30000/1001" };
  g_autoptr (Rig) whole = run (lines[__i__], RATE);
  g_autoptr (Rig) cut = run (lines[__i__], 37);

  fail_unless_equals_int (cut->buffers->len, 30);
  for (guint i = 0; i < cut->buffers->len; i++) {
    GstBuffer *frame = cut->buffers->pdata[i];

    fail_unless_equals_uint64 (
        GST_BUFFER_PTS (frame), i * GST_SECOND * 1001 / 30000);
    fail_unless_equals_uint64 (
        GST_BUFFER_PTS (frame) + GST_BUFFER_DURATION (frame),
        (i + 1) * GST_SECOND * 1001 / 30000);
    fail_unless_equals_int (GST_BUFFER_IS_DISCONT (frame), i == 0);
  }
  g_assert_cmpmem (
      whole->bytes->data, whole->bytes->len, cut->bytes->data, cut->bytes->len);
}
GST_END_TEST

GST_START_TEST (test_keeps_to_its_latency)
{
  g_autoptr (Rig) rig =
      rig_new (SCOPE AT_10_FPS, GST_AUDIO_FORMAT_F32, RATE, 1);
  GstClockTime latency = gst_harness_query_latency (rig->harness);
  gsize n = gst_util_uint64_scale (latency, RATE, GST_SECOND);

  fail_unless (latency > 100 * GST_MSECOND && latency < 400 * GST_MSECOND);
  rig_push (rig, get_signal (), n, n);
  fail_unless_equals_int (rig->buffers->len, 0);
  rig_push (rig, get_signal (), 1, 1);
  fail_unless_equals_int (rig->buffers->len, 1);
}
GST_END_TEST

GST_START_TEST (test_gap_scrolls_and_seek_back_clears)
{
  g_autoptr (Rig) rig =
      rig_new (SCOPE AT_10_FPS, GST_AUDIO_FORMAT_F32, RATE, 1);

  rig_push (rig, get_signal (), RATE, 1000);
  rig_push_event (rig, gst_event_new_gap (GST_SECOND, GST_SECOND / 4));
  rig->position += RATE / 4;
  rig_run (rig, get_signal (), RATE / 4, 1000);
  fail_unless (is_like (look_at (rig, 0.25, 405), ORANGE));
  fail_unless (is_like (look_at (rig, 0.6, 405), 0));

  rig_seek (rig, 1100 * GST_MSECOND);
  rig_clear_output (rig);
  rig_run (rig, get_signal (), RATE / 10, 1000);
  fail_unless_equals_int (rig->buffers->len, 1);
  fail_unless_equals_uint64 (
      GST_BUFFER_PTS (rig->buffers->pdata[0]), 1100 * GST_MSECOND);
  for (gint i = 0; i < 10; i++)
    fail_unless (is_like (look_at (rig, 0.1 * i, 405), 0));
}
GST_END_TEST

/* Its own analysis, and then upstream's. */
GST_START_TEST (test_a_loop_scrolls_on)
{
  const gchar *line = __i__
      ? "sinepartials method=reassign ! sinepitch ! " SCOPE AT_10_FPS
      : SCOPE AT_10_FPS;
  g_autoptr (Rig) rig = rig_new (line, GST_AUDIO_FORMAT_F32, RATE, 1);

  rig_push (rig, get_signal (), 3 * RATE / 4, 1000);
  rig_continue_in_segment (rig, 0);
  rig_run (rig, get_signal () + 3 * RATE / 4, RATE / 4, 1000);
  fail_unless_equals_int (rig->buffers->len, 10);
  fail_unless_equals_uint64 (
      GST_BUFFER_PTS (rig->buffers->pdata[9]), 150 * GST_MSECOND);
  for (guint i = 1; i < 10; i++)
    fail_if (GST_BUFFER_IS_DISCONT (rig->buffers->pdata[i]));
  for (gint i = 0; i < 7; i++)
    fail_unless (is_like (look_at (rig, 0.6 + 0.05 * i, 405), ORANGE));
}
GST_END_TEST

GST_START_TEST (test_a_setting_keeps_the_beat)
{
  g_autoptr (Rig) rig =
      rig_new (SCOPE AT_10_FPS, GST_AUDIO_FORMAT_F32, RATE, 1);

  rig_push (rig, get_signal (), 7 * RATE / 8, 1000);
  g_object_set (rig_find_owner (rig, "min-level"), "min-level", -70.0, NULL);
  rig_run (rig, get_signal () + 7 * RATE / 8, RATE / 8, 1000);
  fail_unless_equals_int (rig->buffers->len, 10);
  for (guint i = 1; i < 10; i++) {
    fail_unless_equals_uint64 (
        GST_BUFFER_PTS (rig->buffers->pdata[i]), i * GST_SECOND / 10);
    fail_if (GST_BUFFER_IS_DISCONT (rig->buffers->pdata[i]));
  }
  fail_unless (is_like (look_at (rig, 0.6, 405), ORANGE));
}
GST_END_TEST

static void
set_child (const Rig *rig, const gchar *name, const gchar *property,
    const gchar *value)
{
  g_autoptr (GstElement) child =
      gst_bin_get_by_name (GST_BIN (rig->harness->element), name);

  gst_util_set_object_arg (G_OBJECT (child), property, value);
}

GST_START_TEST (test_changes_while_playing)
{
  static const gint sizes[][2] = { { 160, 90 }, { 4096, 91 }, { 161, 4096 },
    { 1281, 721 } };
  g_autoptr (Rig) rig =
      rig_new (SCOPE AT_10_FPS, GST_AUDIO_FORMAT_S16, RATE, 1);

  for (guint i = 0; i < G_N_ELEMENTS (sizes); i++) {
    g_autofree gchar *caps =
        g_strdup_printf ("video/x-raw,width=%d,height=%d,framerate=10/1",
            sizes[i][0], sizes[i][1]);

    set_child (rig, "caps", "caps", caps);
    set_child (rig, "scope", "scale", i % 2 ? "linear" : "log");
    rig_set_format (rig, GST_AUDIO_FORMAT_S16, 8000 + 100 * (gint) i, 2);
    rig_clear_output (rig);
    fail_unless_equals_int (
        rig_push (rig, get_signal (), RATE / 2, 500), GST_FLOW_OK);
    fail_unless (rig->buffers->len > 4);
    fail_unless_equals_int (
        gst_buffer_get_size (rig->buffers->pdata[rig->buffers->len - 1]),
        4 * sizes[i][0] * sizes[i][1]);
  }

  /* A new size alone, as when a window is resized. */
  set_child (rig, "caps", "caps", "video/x-raw,width=200,height=100");
  rig_clear_output (rig);
  fail_unless_equals_int (
      rig_push (rig, get_signal (), RATE / 2, 500), GST_FLOW_OK);
  fail_unless_equals_int (
      gst_buffer_get_size (rig->buffers->pdata[0]), 4 * 200 * 100);
}
GST_END_TEST

GST_START_TEST (test_late_frames_are_skipped_but_heard)
{
  g_autoptr (Rig) all = run (SCOPE AT_10_FPS, 1000);
  g_autoptr (Rig) rig =
      rig_new (SCOPE AT_10_FPS, GST_AUDIO_FORMAT_F32, RATE, 1);

  gst_harness_push_upstream_event (rig->harness,
      gst_event_new_qos (GST_QOS_TYPE_UNDERFLOW, 2, 950 * GST_MSECOND, 0));
  rig_run (rig, get_signal (), RATE, 1000);
  fail_unless_equals_int (rig->buffers->len, 1);
  g_assert_cmpmem (rig->bytes->data, rig->bytes->len,
      all->bytes->data + 9 * rig->bytes->len, rig->bytes->len);
}
GST_END_TEST

GST_START_TEST (test_errors_name_the_cause)
{
  static const gchar *const cases[][2] = {
    { "sinescope min-level=-5", "max-level" },
    { "sinescope channel=1", "channel" },
    { "sinescope min-frequency=9000 max-frequency=10000", "min-frequency" },
    { "sinescope min-frequency=900 max-frequency=800", "max-frequency" },
  };

  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    g_autoptr (Rig) rig = rig_new (cases[i][0], GST_AUDIO_FORMAT_F32, RATE, 1);
    g_autofree gchar *text = rig_pop_problem (rig, GST_MESSAGE_ERROR);

    fail_unless (text && strstr (text, cases[i][1]), "%s", text);
  }
}
GST_END_TEST

static Suite *
sinescope_suite (void)
{
  Suite *suite = suite_create ("sinescope");
  TCase *tcase = tcase_create ("general");

  suite_add_tcase (suite, tcase);
  tcase_add_test (tcase, test_draws_each_thing_in_its_place);
  tcase_add_test (tcase, test_lines_can_be_hidden);
  tcase_add_test (tcase, test_prefers_metas);
  tcase_add_test (tcase, test_follows_paths);
  tcase_add_loop_test (tcase, test_frames_cover_the_audio_however_cut, 0, 2);
  tcase_add_test (tcase, test_keeps_to_its_latency);
  tcase_add_test (tcase, test_gap_scrolls_and_seek_back_clears);
  tcase_add_test (tcase, test_changes_while_playing);
  tcase_add_test (tcase, test_late_frames_are_skipped_but_heard);
  tcase_add_test (tcase, test_errors_name_the_cause);
  tcase_add_loop_test (tcase, test_a_loop_scrolls_on, 0, 2);
  tcase_add_test (tcase, test_a_setting_keeps_the_beat);
  return suite;
}

GST_CHECK_MAIN (sinescope)
