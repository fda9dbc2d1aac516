/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* sineenc and sinedec in whole pipelines, with files in a temporary folder. */
#include <glib/gstdio.h>
#include <signal.h>
#include <sys/resource.h>

#include "support/files.h"
#include "support/rig.h"

#define PATIENCE (120 * GST_SECOND)
#define FLOATS "audio/x-raw,format=" GST_AUDIO_NE (F32)
#define SPEECH \
  "filesrc location=/usr/share/sounds/alsa/Front_Center.wav ! wavparse ! " \
  "audioconvert ! " FLOATS
#define TONE \
  "audiotestsrc num-buffers=50 samplesperbuffer=160 ! " FLOATS ",rate=8000"
#define PARTIALS " ! sinepartials method=reassign max-partials=20"
#define PITCH_FILE "filesrc location=pitch.txt ! sinedec"

static gchar *folder;

static void
setup (void)
{
  g_autoptr (GString) pitch = g_string_new (NULL);

  folder = g_dir_make_tmp ("sinemodel-test-XXXXXX", NULL);
  fail_unless (g_chdir (folder) == 0);
  for (int k = 0; k < 100; k++)
    g_string_append_printf (pitch, "%de-2\t%d\n", k, 220 + k);
  fail_unless (g_file_set_contents ("pitch.txt", pitch->str, -1, NULL));
}

static void
teardown (void)
{
  g_autoptr (GDir) dir = g_dir_open (".", 0, NULL);

  for (const gchar *name; (name = g_dir_read_name (dir));)
    g_unlink (name);
  fail_unless (g_chdir ("/") == 0 && g_rmdir (folder) == 0);
  g_free (folder);
}

static GstElement *
start (const gchar *line, GstState state)
{
  g_autoptr (GError) error = NULL;
  GstElement *pipeline = gst_parse_launch (line, &error);

  g_assert_no_error (error);
  gst_element_set_state (pipeline, state);
  if (state == GST_STATE_PAUSED)
    fail_unless_equals_int (
        gst_element_get_state (pipeline, NULL, NULL, PATIENCE),
        GST_STATE_CHANGE_SUCCESS);
  return pipeline;
}

static GstMessage *
wait_for (GstElement *pipeline, GstMessageType types)
{
  GstMessage *message =
      gst_bus_timed_pop_filtered (GST_ELEMENT_BUS (pipeline), PATIENCE, types);

  fail_unless (message != NULL);
  return message;
}

/* Plays to the end and stops. Returns the first error's text, or NULL. */
static gchar *
play (GstElement *pipeline)
{
  g_autoptr (GError) error = NULL;

  gst_element_set_state (pipeline, GST_STATE_PLAYING);

  g_autoptr (GstMessage) end =
      wait_for (pipeline, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  if (GST_MESSAGE_TYPE (end) == GST_MESSAGE_ERROR)
    gst_message_parse_error (end, &error, NULL);
  gst_element_set_state (pipeline, GST_STATE_NULL);
  return error ? g_strdup (error->message) : NULL;
}

/* `words` are those that its error must have, or NULL if it must have none. */
static void G_GNUC_PRINTF (2, 3)
    run (const gchar *words, const gchar *format, ...)
{
  va_list arguments;

  va_start (arguments, format);
  g_autofree gchar *line = g_strdup_vprintf (format, arguments);
  va_end (arguments);

  g_autoptr (GstElement) pipeline = start (line, GST_STATE_NULL);
  g_autofree gchar *error = play (pipeline);
  fail_unless (words ? error && strstr (error, words) : !error, "%s: %s", line,
      error ? error : "no error");
}

static gpointer
load (const gchar *name, gsize *size)
{
  gchar *contents;

  fail_unless (g_file_get_contents (name, &contents, size, NULL));
  return contents;
}

static File *
load_analysis (const gchar *name)
{
  gsize size;
  g_autofree gchar *contents = load (name, &size);

  return read_file (contents, size);
}

static void
assert_same_file (const gchar *a, const gchar *b)
{
  gsize size_a, size_b;
  g_autofree gchar *x = load (a, &size_a);
  g_autofree gchar *y = load (b, &size_b);

  fail_unless (size_a > 0);
  g_assert_cmpmem (x, size_a, y, size_b);
}

/* `part` holds n samples of `whole`, from `from` on; 0 stands for the rest. */
static void
assert_same_sound (const gchar *whole, const gchar *part, gsize from, gsize n)
{
  gsize size_whole, size_part;
  g_autofree float *x = load (whole, &size_whole);
  g_autofree float *y = load (part, &size_part);

  n = n > 0 ? n : size_whole / sizeof (float) - from;
  fail_unless_equals_uint64 (size_part / sizeof (float), n);
  g_assert_cmpfloat (snr_db (x + from, y, n), >, 60);
}

static const gchar *const analyses[] = {
  SPEECH PARTIALS,
  SPEECH " ! sinepartials method=vocoder max-partials=10 hop-ms=10",
  SPEECH " ! audioconvert ! audio/x-raw,channels=2 ! audiopanorama "
         "panorama=-0.5" PARTIALS " multi-channel=true hop-ms=20",
};

GST_START_TEST (test_file_sounds_as_sinesynth)
{
  run (NULL,
      "%s ! tee name=t ! queue ! sinesynth ! filesink location=direct "
      "t. ! queue ! sineenc ! filesink location=a.sdif t. ! queue ! sineenc ! "
      "filesink location=a.jsonl",
      analyses[__i__]);
  run (NULL, "filesrc location=a.sdif ! decodebin ! filesink location=played");
  assert_same_sound ("direct", "played", 0, 0);
  run (NULL,
      "filesrc location=a.jsonl ! queue ! decodebin ! sinesynth ! filesink "
      "location=played");
  assert_same_sound ("direct", "played", 0, 0);

  g_autoptr (File) sdif = load_analysis ("a.sdif");
  run (NULL,
      "filesrc location=a.jsonl ! sinedec ! sineenc ! application/x-sdif ! "
      "filesink location=b");
  g_autoptr (File) converted = load_analysis ("b");
  assert_same_frames (
      sdif->frames[SM_FRAME_PARTIALS], converted->frames[SM_FRAME_PARTIALS]);
  fail_unless_equals_int (
      file_get_frame (sdif, SM_FRAME_PARTIALS, 20)->n_points > 0, __i__ == 1);
}
GST_END_TEST

GST_START_TEST (test_every_format)
{
  const SmFormatInfo *format = sm_format_get_info (__i__);
  const gchar *source =
      format->holds[SM_FRAME_PARTIALS] ? TONE PARTIALS : PITCH_FILE;

  /* One branch that stalled would keep the other from prerolling. */
  g_autofree gchar *line = g_strdup_printf (
      "%s ! tee name=t t. ! queue max-size-buffers=1 ! fakesink "
      "t. ! queue max-size-buffers=1 ! sineenc format=%s ! filesink "
      "location=named",
      source, format->name);
  g_autoptr (GstElement) pipeline = start (line, GST_STATE_PAUSED);
  fail_if (play (pipeline));

  run (NULL, "%s ! sineenc ! %s ! filesink location=by-caps.csv", source,
      format->media_type);
  assert_same_file ("named", "by-caps.csv");
  run (NULL, "%s ! sineenc ! filesink location=by-name.%s", source,
      format->extension);
  g_autofree gchar *by_name = g_strconcat ("by-name.", format->extension, NULL);
  assert_same_file ("named", by_name);

  /* The pipeline can be used again, and a seek in preroll leaves one header. */
  gst_element_set_state (pipeline, GST_STATE_PAUSED);
  gst_element_get_state (pipeline, NULL, NULL, PATIENCE);
  if (!format->holds[SM_FRAME_PARTIALS])
    fail_unless (gst_element_seek_simple (
        pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 0));
  fail_if (play (pipeline));
  assert_same_file ("named", by_name);

  if (format->readable && __i__ != SM_FORMAT_MIREX) {
    /* With its other flags, playbin 1.22 leaks a volume element. */
    run (NULL, "playbin flags=audio uri=file://%s/named audio-sink=fakesink",
        folder);
    /* This is what playbin3 needs. In 1.22 it stalls now and then before it
     * picks a decoder, so it is not run here. */
    fail_unless (g_str_has_prefix (format->media_type, "audio/"));
  }
  run (format->holds[SM_FRAME_PARTIALS] ? "Put sinepartials" : "Put sinepitch",
      TONE " ! sineenc format=%s ! fakesink", format->name);
  run ("",
      "%s ! sineenc format=%s ! filesink location=/dev/full "
      "buffer-mode=unbuffered",
      source, format->name);
}
GST_END_TEST

GST_START_TEST (test_bare_numbers_need_sinedec)
{
  run ("", "filesrc location=pitch.txt ! decodebin ! fakesink");
  run (NULL, PITCH_FILE " ! sineenc ! filesink location=out");

  g_autoptr (File) file = load_analysis ("out");
  fail_unless_equals_int (file->info->format, SM_FORMAT_PITCH_CSV);
  fail_unless_equals_int (file->frames[SM_FRAME_PITCH]->len, 100);
}
GST_END_TEST

GST_START_TEST (test_rows_flow_and_do_not_repeat)
{
  GstHarness *harness = gst_harness_new_parse ("sineenc format=partials-csv");
  g_autoptr (GstSineMetaBuilder) builder = gst_sine_meta_builder_new (
      SM_FRAME_PARTIALS, &(GstSineMetaInfo){ 8000, 0.01 });
  const SmPartial partial = { 7, 440.5, 0.25, -1, 2, 3 };
  const GstSineFrame frame = { 5 * GST_SECOND, 1,
    { SM_FRAME_PARTIALS, SM_DOWNMIX, .n_partials = 1, .partials = &partial } };
  GstBuffer *buffer = gst_buffer_new_allocate (NULL, 4, NULL);
  GstSegment segment;

  gst_harness_set_src_caps_str (
      harness, FLOATS ",rate=8000,channels=1,layout=interleaved");
  gst_segment_init (&segment, GST_FORMAT_TIME);
  segment.start = 4 * GST_SECOND;
  segment.time = GST_SECOND / 2;
  gst_harness_push_event (harness, gst_event_new_segment (&segment));
  gst_sine_meta_builder_add (builder, &frame);
  gst_sine_meta_builder_attach (builder, buffer);
  gst_harness_push (harness, gst_buffer_ref (buffer));
  gst_harness_push (harness, buffer);

  static const gchar wanted[] = "time,track,frequency,amplitude,phase,"
                                "frequency_slope,amplitude_slope,channel\n"
                                "1.5,7,440.5,0.25,-1,2,3,-1\n";
  gsize size;
  g_autofree guint8 *text = gst_harness_take_all_data (harness, &size);
  g_assert_cmpmem (text, size, wanted, strlen (wanted));
  gst_harness_teardown (harness);
}
GST_END_TEST

GST_START_TEST (test_empty_stream)
{
  run (NULL,
      "audiotestsrc num-buffers=0" PARTIALS
      " ! sineenc ! filesink location=a.sdif");
  run (NULL,
      "filesrc location=a.sdif ! sinedec ! sineenc format=spear ! filesink "
      "location=out");

  g_autoptr (File) file = load_analysis ("out");
  fail_unless_equals_int (file->info->format, SM_FORMAT_SPEAR);
  fail_unless_equals_int (file->frames[SM_FRAME_PARTIALS]->len, 0);
}
GST_END_TEST

/* The file has no phases, and yet every seek finds the same sound. */
GST_START_TEST (test_duration_and_seeks)
{
  gint64 duration;

  run (NULL, PITCH_FILE " ! audio/x-raw,rate=8000 ! filesink location=whole");

  g_autoptr (GstElement) pipeline = start (PITCH_FILE
      " ! audio/x-raw,rate=8000 ! tee name=t ! queue ! filesink location=part "
      "t. ! queue ! sineenc ! filesink location=part.csv",
      GST_STATE_PAUSED);
  fail_unless (
      gst_element_query_duration (pipeline, GST_FORMAT_TIME, &duration));
  fail_unless_equals_int64 (duration, GST_SECOND);
  fail_unless (gst_element_seek_simple (
      pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 5 * GST_SECOND));
  fail_unless (gst_element_seek (pipeline, 1, GST_FORMAT_TIME,
      GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET, 255 * GST_MSECOND,
      GST_SEEK_TYPE_SET, 700 * GST_MSECOND));
  fail_if (play (pipeline));
  assert_same_sound ("whole", "part", 2040, 3560);

  g_autoptr (File) file = load_analysis ("part.csv");
  fail_unless_equals_int (file->frames[SM_FRAME_PITCH]->len, 44);
  fail_unless_equals_float (
      file_get_frame (file, SM_FRAME_PITCH, 0)->time, 0.26);
}
GST_END_TEST

GST_START_TEST (test_loop)
{
  g_autoptr (GstElement) pipeline = start (
      PITCH_FILE " ! sineenc ! filesink location=out.sdif", GST_STATE_PAUSED);

  fail_unless (gst_element_seek_simple (pipeline, GST_FORMAT_TIME,
      GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT, 0));
  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  gst_message_unref (wait_for (pipeline, GST_MESSAGE_SEGMENT_DONE));
  fail_unless (gst_element_seek_simple (
      pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_NONE, 0));
  fail_if (play (pipeline));

  g_autoptr (File) file = load_analysis ("out.sdif");
  fail_unless_equals_int (file->frames[SM_FRAME_PITCH]->len, 200);
  assert_near (file->info->duration, 2, 1e-6);
}
GST_END_TEST

static void
write_cut_file (void)
{
  gsize size;

  run (NULL, PITCH_FILE " ! sineenc ! filesink location=a.sdif");
  g_autofree gchar *sdif = load ("a.sdif", &size);
  fail_unless (g_file_set_contents ("cut", sdif, 8000, NULL));
}

GST_START_TEST (test_cut_file)
{
  gsize size;

  write_cut_file ();
  g_autoptr (File) cut = load_analysis ("cut");

  /* Neither a queue nor a format that is written at the end loses anything. */
  run ("cut off at byte 8000",
      "filesrc location=cut ! decodebin ! tee name=t ! queue ! fakesink "
      "t. ! queue ! identity sleep-time=1000 ! filesink location=sound "
      "t. ! queue ! identity sleep-time=2000 ! sineenc ! filesink "
      "location=out.PitchTier");
  g_autoptr (File) tier = load_analysis ("out.PitchTier");
  g_assert_cmpuint (cut->frames[SM_FRAME_PITCH]->len, >, 40);
  fail_unless_equals_int (
      tier->frames[SM_FRAME_PITCH]->len, cut->frames[SM_FRAME_PITCH]->len);
  g_free (load ("sound", &size));
  fail_unless_equals_int (
      size / sizeof (float), 441 * cut->frames[SM_FRAME_PITCH]->len);
}
GST_END_TEST

static GstPadProbeReturn
note_eos (GstPad *pad, GstPadProbeInfo *info, gpointer seen)
{
  if (GST_EVENT_TYPE (GST_PAD_PROBE_INFO_EVENT (info)) == GST_EVENT_EOS)
    *(gboolean *) seen = TRUE;
  return GST_PAD_PROBE_OK;
}

/* filesink loses what it has buffered if an EOS meets the stop. */
GST_START_TEST (test_no_eos_follows_an_error_that_stops)
{
  static const gchar *const lines[] = {
    "filesrc location=cut ! sinedec name=last ! fakesink",
    (TONE PARTIALS " ! sineenc name=last ! identity error-after=9 ! fakesink"),
  };
  gboolean seen = FALSE;

  write_cut_file ();

  g_autoptr (GstElement) pipeline = start (lines[__i__], GST_STATE_NULL);
  g_autoptr (GstElement) last =
      gst_bin_get_by_name (GST_BIN (pipeline), "last");
  gst_pad_add_probe (last->srcpads->data, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
      note_eos, &seen, NULL);
  g_autofree gchar *error = play (pipeline);
  fail_unless (error != NULL);
  fail_if (seen);
}
GST_END_TEST

/* The file has the first frames of the whole one. Its last may be cut short. */
static void
assert_holds_the_start (const gchar *name, const File *whole)
{
  g_autoptr (File) part = load_analysis (name);
  const SmFrameKind kind = whole->info->holds[SM_FRAME_PARTIALS]
      ? SM_FRAME_PARTIALS
      : SM_FRAME_PITCH;
  GPtrArray *frames = part->frames[kind];
  g_autoptr (GPtrArray) start = g_ptr_array_new ();

  g_assert_cmpuint (frames->len, >, whole->frames[kind]->len / 4);
  g_assert_cmpuint (frames->len, <, whole->frames[kind]->len);
  g_ptr_array_set_size (frames, (gint) frames->len - 1);
  for (guint i = 0; i < frames->len; i++)
    g_ptr_array_add (start, whole->frames[kind]->pdata[i]);
  assert_same_frames (frames, start);
}

/* As run(), on a disk that has room for files of this many bytes. */
static void
run_out_of_room (const gchar *line, gsize room)
{
  struct rlimit usual;

  signal (SIGXFSZ, SIG_IGN);
  getrlimit (RLIMIT_FSIZE, &usual);
  setrlimit (RLIMIT_FSIZE, &(struct rlimit){ room, usual.rlim_max });
  run ("", "%s", line);
  setrlimit (RLIMIT_FSIZE, &usual);
}

GST_START_TEST (test_what_was_written_before_a_failure_can_be_read)
{
  const SmFormatInfo *format = sm_format_get_info (__i__);
  g_autofree gchar *writer = g_strdup_printf (TONE "%s ! sineenc format=%s",
      format->holds[SM_FRAME_PARTIALS] ? PARTIALS : " ! sinepitch hop-ms=2",
      format->name);
  g_autofree gchar *line =
      g_strconcat (writer, " ! filesink location=out", NULL);
  gsize size;

  run (NULL, "%s", line);
  g_autoptr (File) whole = load_analysis ("out");
  g_free (load ("out", &size));
  run_out_of_room (line, 2 * size / 3);
  assert_holds_the_start ("out", whole);

  /* Where the counts come first, nothing is written before the end. */
  run ("Failed after", "%s ! identity error-after=30 ! filesink location=out",
      writer);
  if (__i__ != SM_FORMAT_SPEAR && __i__ != SM_FORMAT_PITCHTIER)
    assert_holds_the_start ("out", whole);
}
GST_END_TEST

GST_START_TEST (test_errors)
{
  /* An error is logged too, which needs its debug category to exist. */
  gst_debug_set_default_threshold (GST_LEVEL_WARNING);
  run ("not an analysis file",
      "filesrc location=/dev/zero ! sinedec ! fakesink");
  run ("Put decodebin", "filesrc location=pitch.txt ! sinepitch ! fakesink");
  run ("empty", "filesrc location=/dev/null ! sinedec ! fakesink");
  run ("Put sinepitch", TONE PARTIALS " ! sineenc format=midi ! fakesink");

  /* These bytes go out at EOS, when no flow error can reach the source. */
  run (
      "data stream error", "audiotestsrc num-buffers=0 ! sineenc format=spear");
}
GST_END_TEST

GST_START_TEST (test_tags_pass_through)
{
  run (NULL,
      TONE " ! taginject tags=\"title=Song,audio-codec=Tone\"" PARTIALS
           " ! sineenc ! filesink location=a.sdif");
  run (NULL,
      "filesrc location=a.sdif ! sinedec ! sineenc ! filesink "
      "location=a.jsonl");

  g_autoptr (File) file = load_analysis ("a.jsonl");
  fail_unless_equals_string (file->info->stream.tags[1], "Song");
  fail_if (g_strv_contains (file->info->stream.tags, GST_TAG_AUDIO_CODEC));
}
GST_END_TEST

static Suite *
files_suite (void)
{
  Suite *suite = suite_create ("files");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_checked_fixture (tests, setup, teardown);
  tcase_add_loop_test (
      tests, test_file_sounds_as_sinesynth, 0, G_N_ELEMENTS (analyses));
  tcase_add_loop_test (
      tests, test_every_format, SM_FORMAT_PARTIALS_CSV, SM_FORMAT_MIDI + 1);
  tcase_add_test (tests, test_bare_numbers_need_sinedec);
  tcase_add_test (tests, test_rows_flow_and_do_not_repeat);
  tcase_add_test (tests, test_empty_stream);
  tcase_add_test (tests, test_duration_and_seeks);
  tcase_add_test (tests, test_loop);
  tcase_add_test (tests, test_cut_file);
  tcase_add_loop_test (tests, test_no_eos_follows_an_error_that_stops, 0, 2);
  tcase_add_loop_test (tests,
      test_what_was_written_before_a_failure_can_be_read,
      SM_FORMAT_PARTIALS_CSV, SM_FORMAT_MIDI);
  tcase_add_test (tests, test_errors);
  tcase_add_test (tests, test_tags_pass_through);
  return suite;
}

GST_CHECK_MAIN (files)
