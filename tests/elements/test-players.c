/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The elements in GStreamer's own players, and among its stock elements. */
#include "support/pipelines.h"
#include "support/subjects.h"

#define RATE 16000
#define TONE_HZ 440
#define SINES "sinepartials method=reassign max-partials=5 ! sinesynth"
#define SINK "audioconvert ! " FLOATS " ! filesink location=out"

static const gchar *const filters[] = { SINES, "sineenhance", "sinepitch",
  "sineseparate name=s s.residual ! fakesink async=false s.src_0 ! identity" };

/* A whole number of the tone's periods, so that it can follow itself. */
static void
write_tone (gint rate, gint seconds, const gchar *encoder, const gchar *name)
{
  run_pipeline (NULL,
      "audiotestsrc volume=0.5 num-buffers=%d samplesperbuffer=%d ! "
      "audio/x-raw,rate=%d,channels=1 ! audioconvert ! %s ! filesink "
      "location=%s",
      10 * seconds, rate / 10, rate, encoder, name);
}

static void
set_file (GstElement *player, const gchar *name)
{
  g_autofree gchar *uri = gst_filename_to_uri (name, NULL);

  g_object_set (player, "uri", uri, NULL);
}

/* Its audio goes to the file "out". */
static GstElement *
make_player (const gchar *factory, const gchar *filter, const gchar *name)
{
  GstElement *player =
      gst_object_ref_sink (gst_element_factory_make (factory, NULL));

  /* With its other flags, playbin 1.22 leaks a volume element. */
  gst_util_set_object_arg (G_OBJECT (player), "flags", "audio");
  g_object_set (player, "audio-filter",
      gst_parse_bin_from_description (filter, TRUE, NULL), "audio-sink",
      gst_parse_bin_from_description (SINK, TRUE, NULL), NULL);
  set_file (player, name);
  return player;
}

static float *
load_output (gsize *n)
{
  gchar *contents;

  fail_unless (g_file_get_contents ("out", &contents, n, NULL));
  *n /= sizeof (float);
  return (float *) contents;
}

/* The output is this long, and has no click or hole away from its ends. */
static void
check_output (gdouble seconds, gdouble tolerance, gdouble most_click)
{
  gsize n;
  g_autofree float *output = load_output (&n);

  assert_near ((gdouble) n / RATE, seconds, tolerance);
  g_assert_cmpfloat (
      measure_click (output + RATE / 4, n - RATE / 2, RATE, TONE_HZ), <,
      most_click);
  for (gsize i = RATE / 4; i < n - RATE / 4; i += 64)
    g_assert_cmpfloat (rms (output + i, 64), >, 0.01);
}

static void
queue_next (GstElement *player, const gchar **next)
{
  /* playbin 1.22 may lose an element if it switches while it changes state. */
  gst_element_get_state (player, NULL, NULL, PATIENCE);
  if (*next)
    set_file (player, g_steal_pointer (next));
}

GST_START_TEST (test_gapless_tracks)
{
  const gchar *next = "b.flac";

  write_tone (RATE, 2, "wavenc", "a.wav");
  write_tone (RATE, 1, "flacenc", "b.flac");

  g_autoptr (GstElement) player =
      make_player ("playbin", filters[__i__], "a.wav");
  g_signal_connect (player, "about-to-finish", G_CALLBACK (queue_next), &next);
  fail_if (play_pipeline (player));
  check_output (3, 0, 0.005);
}
GST_END_TEST;

static void
seek (GstElement *pipeline, gdouble rate, GstSeekFlags flags, gint start,
    gint stop)
{
  if (flags & GST_SEEK_FLAG_FLUSH) {
    gst_element_set_state (pipeline, GST_STATE_PAUSED);
    fail_unless_equals_int (
        gst_element_get_state (pipeline, NULL, NULL, PATIENCE),
        GST_STATE_CHANGE_SUCCESS);
  }
  fail_unless (gst_element_seek (pipeline, rate, GST_FORMAT_TIME,
      flags | GST_SEEK_FLAG_ACCURATE, GST_SEEK_TYPE_SET, start * GST_SECOND,
      GST_SEEK_TYPE_SET, stop * GST_SECOND));
}

GST_START_TEST (test_segment_loop)
{
  write_tone (RATE, 3, "wavenc", "a.wav");

  g_autoptr (GstElement) player =
      make_player ("playbin", filters[__i__], "a.wav");
  seek (player, 1, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT, 1, 2);
  gst_element_set_state (player, GST_STATE_PLAYING);
  gst_message_unref (wait_for_message (player, GST_MESSAGE_SEGMENT_DONE));
  seek (player, 1, GST_SEEK_FLAG_NONE, 1, 2);
  fail_if (play_pipeline (player));
  check_output (2, 0, 0.005);
}
GST_END_TEST;

/* filesink writes the buffers as they come, so each must be turned round. */
static GstPadProbeReturn
turn_round (GstPad *pad, GstPadProbeInfo *info, gpointer unused)
{
  GstMapInfo map;

  info->data = gst_buffer_make_writable (info->data);
  fail_unless (gst_buffer_map (info->data, &map, GST_MAP_READWRITE));
  for (float *a = (float *) map.data, *b = a + map.size / sizeof (float) - 1;
       a < b; a++, b--) {
    const float first = *a;

    *a = *b;
    *b = first;
  }
  gst_buffer_unmap (info->data, &map);
  return GST_PAD_PROBE_OK;
}

GST_START_TEST (test_backwards)
{
  write_tone (RATE, 3, "flacenc", "a.flac");

  g_autoptr (GstElement) player =
      make_player ("playbin", filters[__i__], "a.flac");
  g_autoptr (GstElement) sink = NULL;
  g_object_get (player, "audio-sink", &sink, NULL);
  gst_pad_add_probe (
      GST_ELEMENT (GST_BIN_CHILDREN (sink)->data)->sinkpads->data,
      GST_PAD_PROBE_TYPE_BUFFER, turn_round, NULL, NULL);
  seek (player, -1, GST_SEEK_FLAG_FLUSH, 1, 2);
  fail_if (play_pipeline (player));
  check_output (1, 0.001, 0.005);
}
GST_END_TEST;

static void
count_warning (GstBus *bus, GstMessage *message, gint *count)
{
  if (g_str_has_prefix (GST_MESSAGE_SRC_NAME (message), "sine"))
    g_atomic_int_inc (count);
}

GST_START_TEST (test_any_rate_plays)
{
  static const gchar *const lines[] = { "sinepartials", "sinepitch",
    "sineenhance", "sineseparate", "sinesynth stretch=2" };

  write_tone (__i__ ? 352800 : 6000, 1, FLOATS " ! wavenc", "a.wav");
  run_pipeline (NULL, "filesrc location=a.wav ! wavparse ! " SINK);

  gsize n_wanted, n;
  g_autofree float *wanted = load_output (&n_wanted);
  for (guint i = 0; i < G_N_ELEMENTS (lines); i++) {
    g_autoptr (GstElement) player = make_player ("playbin", lines[i], "a.wav");
    gint n_warnings = 0;

    gst_bus_enable_sync_message_emission (GST_ELEMENT_BUS (player));
    g_signal_connect (GST_ELEMENT_BUS (player), "sync-message::warning",
        G_CALLBACK (count_warning), &n_warnings);
    fail_if (play_pipeline (player));
    fail_unless_equals_int (n_warnings, 1);

    g_autofree float *output = load_output (&n);
    g_assert_cmpmem (
        output, n * sizeof (float), wanted, n_wanted * sizeof (float));
  }

  /* A resampler still finds a rate at which there is an analysis. */
  run_pipeline (NULL,
      "filesrc location=a.wav ! wavparse ! audioresample ! audioconvert ! "
      "queue ! sinepitch ! sineenc ! fakesink");
}
GST_END_TEST;

GST_START_TEST (test_single_segment_after_the_analyser)
{
  write_tone (RATE, 3, "wavenc", "a.wav");

  g_autoptr (GstElement) pipeline =
      start_pipeline ("filesrc location=a.wav ! wavparse ! "
                      "sinepartials max-partials=5 ! identity "
                      "single-segment=true ! sinesynth ! " SINK,
          GST_STATE_NULL);
  seek (pipeline, 1, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT, 1, 2);
  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  gst_message_unref (wait_for_message (pipeline, GST_MESSAGE_SEGMENT_DONE));
  seek (pipeline, 1, GST_SEEK_FLAG_NONE, 1, 2);
  fail_if (play_pipeline (pipeline));
  check_output (2, 0, 0.005);
}
GST_END_TEST;

GST_START_TEST (test_scaletempo)
{
  static const struct {
    const gchar *line;
    gdouble rate;
    gboolean plays;
  } cases[] = {
    { "scaletempo ! " SINES, 2, TRUE },
    { "sinepartials max-partials=5 ! scaletempo ! sinesynth", 1, TRUE },
    { "sinepartials max-partials=5 ! scaletempo ! sinesynth", 1.02, FALSE },
    { "sinepartials max-partials=5 ! scaletempo ! sinesynth", 0.5, FALSE },
  };

  write_tone (RATE, 3, "wavenc", "a.wav");

  g_autoptr (GstElement) player =
      make_player ("playbin", cases[__i__].line, "a.wav");
  seek (player, cases[__i__].rate, GST_SEEK_FLAG_FLUSH, 1, 3);
  if (cases[__i__].plays) {
    fail_if (play_pipeline (player));
    check_output (2 / cases[__i__].rate, 0.1, 0.01);
  } else {
    g_autofree gchar *error = play_pipeline (player);

    fail_unless (error && strstr (error, "times no longer match"), "%s", error);
  }
}
GST_END_TEST;

typedef struct {
  const gchar *line, *property, *value;
} Change;

static GstPadProbeReturn
change_half_way (GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
  const Change *change = data;

  if (GST_BUFFER_PTS (info->data) < GST_SECOND)
    return GST_PAD_PROBE_OK;
  gst_util_set_object_arg (
      G_OBJECT (GST_PAD_PARENT (pad)), change->property, change->value);
  return GST_PAD_PROBE_REMOVE;
}

/* An encoder drains at a DISCONT and at a segment, and Ogg's has an end. */
GST_START_TEST (test_a_change_leaves_no_hole_in_an_mp3)
{
  static const Change changes[] = {
    { "sinepitch name=it", "a4-frequency", "442" },
    { "sineenhance name=it reduction=6", "max-frequency", "1000" },
    { SINES " name=it", "stretch", "1.01" },
  };
  const Change *change = &changes[__i__];

  write_tone (RATE, 2, "vorbisenc ! oggmux", "a.ogg");

  g_autofree gchar *line = g_strdup_printf (
      "filesrc location=a.ogg ! oggdemux ! vorbisdec ! %s ! "
      "audioconvert ! lamemp3enc ! mpegaudioparse ! mpg123audiodec ! " SINK,
      change->line);
  g_autoptr (GstElement) pipeline = start_pipeline (line, GST_STATE_NULL);
  g_autoptr (GstElement) it = gst_bin_get_by_name (GST_BIN (pipeline), "it");
  gst_pad_add_probe (it->sinkpads->data, GST_PAD_PROBE_TYPE_BUFFER,
      change_half_way, (gpointer) change, NULL);
  fail_if (play_pipeline (pipeline));
  check_output (2, 0.11, 0.02);
}
GST_END_TEST;

/* decodebin3 gives one sinedec the next file, with or without an EOS before. */
GST_START_TEST (test_a_decoder_is_used_again)
{
  static const gchar text[] = "0.00 440\n0.01 440\n0.02 440\n0.03 440\n";
  GstHarness *harness = gst_harness_new ("sinedec");
  GstSegment segment;

  gst_segment_init (&segment, GST_FORMAT_BYTES);
  gst_harness_set_src_caps_str (harness, "audio/x-mirex-f0");
  for (guint i = 0; i < 2; i++) {
    GstEvent *start = gst_event_new_stream_start ("the same file");

    gst_event_set_group_id (start, i + 1);
    gst_harness_push_event (harness, start);
    gst_harness_push_event (harness, gst_event_new_segment (&segment));
    fail_unless_equals_int (
        gst_harness_push (harness, gst_buffer_new_memdup (text, strlen (text))),
        GST_FLOW_OK);
    if (i == 1 || __i__)
      gst_harness_push_event (harness, gst_event_new_eos ());
  }
  for (gsize size = 0; size < 2 * 1764 * sizeof (float);) {
    g_autoptr (GstBuffer) buffer = gst_harness_pull (harness);

    fail_unless (buffer != NULL);
    fail_unless_equals_uint64 (
        GST_BUFFER_OFFSET (buffer), size / sizeof (float) % 1764);
    size += gst_buffer_get_size (buffer);
  }
  gst_harness_teardown (harness);
}
GST_END_TEST;

static Suite *
players_suite (void)
{
  TCase *tc;
  Suite *suite = make_suite ("players", &tc);

  tcase_add_checked_fixture (
      tc, enter_temporary_folder, remove_temporary_folder);
  tcase_add_loop_test (tc, test_gapless_tracks, 0, G_N_ELEMENTS (filters));
  tcase_add_loop_test (tc, test_segment_loop, 0, G_N_ELEMENTS (filters));
  tcase_add_loop_test (tc, test_backwards, 0, G_N_ELEMENTS (filters));
  tcase_add_loop_test (tc, test_any_rate_plays, 0, 2);
  tcase_add_test (tc, test_single_segment_after_the_analyser);
  tcase_add_loop_test (tc, test_scaletempo, 0, 4);
  tcase_add_loop_test (tc, test_a_change_leaves_no_hole_in_an_mp3, 0, 3);
  tcase_add_loop_test (tc, test_a_decoder_is_used_again, 0, 2);
  return suite;
}

GST_CHECK_MAIN (players)
