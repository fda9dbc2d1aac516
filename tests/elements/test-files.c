/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* sineenc and sinedec in whole pipelines, with files in a temporary folder. */
#include <signal.h>
#include <sys/resource.h>

#include "support/files.h"
#include "support/pipelines.h"

#define SPEECH \
  "filesrc location=/usr/share/sounds/alsa/Front_Center.wav ! wavparse ! " \
  "audioconvert ! " FLOATS
#define TONE \
  "audiotestsrc num-buffers=50 samplesperbuffer=160 ! " FLOATS ",rate=8000"
#define PARTIALS " ! sinepartials method=reassign max-partials=20"
#define PITCH_FILE "filesrc location=pitch.txt ! sinedec"

static void
setup (void)
{
  g_autoptr (GString) pitch = g_string_new (NULL);

  enter_temporary_folder ();
  for (int k = 0; k < 100; k++)
    g_string_append_printf (pitch, "%de-2\t%d\n", k, 220 + k);
  fail_unless (g_file_set_contents ("pitch.txt", pitch->str, -1, NULL));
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
  run_pipeline (NULL,
      "%s ! tee name=t ! queue ! sinesynth ! filesink location=direct "
      "t. ! queue ! sineenc ! filesink location=a.sdif t. ! queue ! sineenc ! "
      "filesink location=a.jsonl",
      analyses[__i__]);
  run_pipeline (
      NULL, "filesrc location=a.sdif ! decodebin ! filesink location=played");
  assert_same_sound ("direct", "played", 0, 0);
  run_pipeline (NULL,
      "filesrc location=a.jsonl ! queue ! decodebin ! sinesynth ! filesink "
      "location=played");
  assert_same_sound ("direct", "played", 0, 0);

  g_autoptr (File) sdif = load_analysis ("a.sdif");
  run_pipeline (NULL,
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
  g_autoptr (GstElement) pipeline = start_pipeline (line, GST_STATE_PAUSED);
  fail_if (play_pipeline (pipeline));

  run_pipeline (NULL, "%s ! sineenc ! %s ! filesink location=by-caps.csv",
      source, format->media_type);
  assert_same_file ("named", "by-caps.csv");
  run_pipeline (NULL, "%s ! sineenc ! filesink location=by-name.%s", source,
      format->extension);
  g_autofree gchar *by_name = g_strconcat ("by-name.", format->extension, NULL);
  assert_same_file ("named", by_name);

  /* The pipeline can be used again, and a seek in preroll leaves one header. */
  gst_element_set_state (pipeline, GST_STATE_PAUSED);
  gst_element_get_state (pipeline, NULL, NULL, PATIENCE);
  if (!format->holds[SM_FRAME_PARTIALS])
    fail_unless (gst_element_seek_simple (
        pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 0));
  fail_if (play_pipeline (pipeline));
  assert_same_file ("named", by_name);

  if (format->readable && __i__ != SM_FORMAT_MIREX) {
    /* With its other flags, playbin 1.22 leaks a volume element. */
    run_pipeline (NULL,
        "playbin flags=audio uri=file://%s/named audio-sink=fakesink",
        get_temporary_folder ());
    /* This is what playbin3 needs. In 1.22 it stalls now and then before it
     * picks a decoder, so it is not run here. */
    fail_unless (g_str_has_prefix (format->media_type, "audio/"));
  }
  run_pipeline (
      format->holds[SM_FRAME_PARTIALS] ? "Put sinepartials" : "Put sinepitch",
      TONE " ! sineenc format=%s ! fakesink", format->name);
  run_pipeline ("",
      "%s ! sineenc format=%s ! filesink location=/dev/full "
      "buffer-mode=unbuffered",
      source, format->name);
}
GST_END_TEST

GST_START_TEST (test_bare_numbers_need_sinedec)
{
  run_pipeline ("", "filesrc location=pitch.txt ! decodebin ! fakesink");
  run_pipeline (NULL, PITCH_FILE " ! sineenc ! filesink location=out");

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
  run_pipeline (NULL,
      "audiotestsrc num-buffers=0" PARTIALS
      " ! sineenc ! filesink location=a.sdif");
  run_pipeline (NULL,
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

  run_pipeline (
      NULL, PITCH_FILE " ! audio/x-raw,rate=8000 ! filesink location=whole");

  g_autoptr (GstElement) pipeline = start_pipeline (PITCH_FILE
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
  fail_if (play_pipeline (pipeline));
  assert_same_sound ("whole", "part", 2040, 3560);

  g_autoptr (File) file = load_analysis ("part.csv");
  fail_unless_equals_int (file->frames[SM_FRAME_PITCH]->len, 44);
  fail_unless_equals_float (
      file_get_frame (file, SM_FRAME_PITCH, 0)->time, 0.26);
}
GST_END_TEST

GST_START_TEST (test_loop)
{
  g_autoptr (GstElement) pipeline = start_pipeline (PITCH_FILE
      " name=decoder ! sineenc ! filesink location=out.sdif",
      GST_STATE_PAUSED);

  g_autoptr (GstEvent) seek = gst_event_new_seek (1, GST_FORMAT_TIME,
      GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT, GST_SEEK_TYPE_SET, 0,
      GST_SEEK_TYPE_NONE, 0);
  g_autoptr (GstBus) inner = gst_bus_new ();
  g_autoptr (GstElement) decoder =
      gst_bin_get_by_name (GST_BIN (pipeline), "decoder");

  /* A bin keeps this message to itself. */
  g_autoptr (GstBus) usual = gst_element_get_bus (decoder);
  gst_element_set_bus (decoder, inner);
  fail_unless (gst_element_send_event (pipeline, gst_event_ref (seek)));
  g_autoptr (GstMessage) started =
      gst_bus_timed_pop_filtered (inner, PATIENCE, GST_MESSAGE_SEGMENT_START);
  fail_unless (started &&
      gst_message_get_seqnum (started) == gst_event_get_seqnum (seek));
  gst_element_set_bus (decoder, usual);

  fail_unless (gst_element_send_event (pipeline, gst_event_ref (seek)));
  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  gst_message_unref (wait_for_message (pipeline, GST_MESSAGE_SEGMENT_DONE));
  fail_unless (gst_element_seek_simple (
      pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_NONE, 0));
  fail_if (play_pipeline (pipeline));

  g_autoptr (File) file = load_analysis ("out.sdif");
  fail_unless_equals_int (file->frames[SM_FRAME_PITCH]->len, 200);
  assert_near (file->info->duration, 2, 1e-6);
}
GST_END_TEST

#define THREE_FILES \
  "concat name=c ! sinedec ! audio/x-raw,rate=8000 ! %s filesrc " \
  "location=a.sdif ! c. filesrc location=pitch.txt ! c. filesrc " \
  "location=a.sdif ! c."

GST_START_TEST (test_concat_plays_one_file_after_another)
{
  gsize size;

  run_pipeline (NULL, PITCH_FILE " ! sineenc ! filesink location=a.sdif");
  /* audiorate would fill or drop whatever did not follow on. */
  run_pipeline (NULL, THREE_FILES,
      "identity single-segment=true ! audiorate tolerance=0 ! filesink "
      "location=all");
  run_pipeline (
      NULL, PITCH_FILE " ! audio/x-raw,rate=8000 ! filesink location=one");
  g_free (load ("all", &size));
  fail_unless_equals_int (size, 3 * 8000 * sizeof (float));
  for (gsize i = 0; i < 3; i++)
    assert_same_sound ("all", "one", 8000 * i, 8000);
}
GST_END_TEST

/* The second file's stream waits in the decoder while the first prerolls. */
GST_START_TEST (test_a_file_that_waits_does_not_block_a_stop)
{
  run_pipeline (NULL, PITCH_FILE " ! sineenc ! filesink location=a.sdif");

  g_autofree gchar *line =
      g_strdup_printf (THREE_FILES, "filesink location=all");
  g_autoptr (GstElement) pipeline = start_pipeline (line, GST_STATE_PAUSED);
  gsize size;

  if (__i__ == 0) {
    gst_element_set_state (pipeline, GST_STATE_NULL);
    return;
  }
  fail_unless (gst_element_seek_simple (
      pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SECOND / 2));
  fail_if (play_pipeline (pipeline));
  g_free (load ("all", &size));
  fail_unless_equals_int (size, 20000 * sizeof (float));
}
GST_END_TEST

/* The level in the middle of a file of one second, as sinedec plays it. */
static gdouble
get_middle_level (const gchar *text, const gchar *settings)
{
  gsize size;

  fail_unless (g_file_set_contents ("in", text, -1, NULL));
  run_pipeline (NULL,
      "filesrc location=in ! sinedec %s ! audio/x-raw,rate=8000 ! filesink "
      "location=out",
      settings);

  g_autofree float *samples = load ("out", &size);
  g_assert_cmpfloat (rms (samples + 400, 400), >, 0.01);
  return rms (samples + 3800, 400);
}

GST_START_TEST (test_min_confidence)
{
  g_autoptr (GString) text = g_string_new ("time,frequency,confidence\n");

  for (int k = 0; k < 100; k++)
    g_string_append_printf (
        text, "%de-2,220,%s\n", k, k / 33 == 1 ? "0.2" : "0.9");
  g_assert_cmpfloat (get_middle_level (text->str, ""), >, 0.01);
  assert_near (get_middle_level (text->str, "min-confidence=0.5"), 0, 0);
}
GST_END_TEST

GST_START_TEST (test_rests)
{
  g_autoptr (GString) text = g_string_new (NULL);

  for (int k = 0; k < 100; k++)
    if (k / 33 != 1)
      g_string_append_printf (text, "%de-2\t220\n", k);
  assert_near (get_middle_level (text->str, ""), 0, 0);
  g_assert_cmpfloat (get_middle_level (text->str, "rests=false"), >, 0.01);
}
GST_END_TEST

static void
write_cut_file (void)
{
  gsize size;

  run_pipeline (NULL, PITCH_FILE " ! sineenc ! filesink location=a.sdif");
  g_autofree gchar *sdif = load ("a.sdif", &size);
  fail_unless (g_file_set_contents ("cut", sdif, 8000, NULL));
}

GST_START_TEST (test_cut_file)
{
  gsize size;

  write_cut_file ();
  g_autoptr (File) cut = load_analysis ("cut");

  /* Neither a queue nor a format that is written at the end loses anything. */
  g_autoptr (GstElement) pipeline = start_pipeline (
      "filesrc location=cut ! decodebin ! tee name=t ! queue ! wavenc ! "
      "filesink location=sound.wav "
      "t. ! queue ! identity sleep-time=1000 ! filesink location=sound "
      "t. ! queue ! identity sleep-time=2000 ! sineenc ! filesink "
      "location=out.PitchTier",
      GST_STATE_PAUSED);
  g_autoptr (GstMessage) message =
      wait_for_message (pipeline, GST_MESSAGE_WARNING);
  g_autoptr (GError) warning = NULL;
  gst_message_parse_warning (message, &warning, NULL);
  fail_unless (strstr (warning->message, "cut off at byte 8000"));
  fail_if (play_pipeline (pipeline));

  g_autoptr (File) tier = load_analysis ("out.PitchTier");
  g_assert_cmpuint (cut->frames[SM_FRAME_PITCH]->len, >, 40);
  fail_unless_equals_int (
      tier->frames[SM_FRAME_PITCH]->len, cut->frames[SM_FRAME_PITCH]->len);
  g_free (load ("sound", &size));
  fail_unless_equals_int (
      size / sizeof (float), 441 * cut->frames[SM_FRAME_PITCH]->len);

  /* wavenc writes the length at EOS. */
  g_autofree guint8 *wav = load ("sound.wav", &size);
  fail_unless_equals_int (GST_READ_UINT32_LE (wav + 4), size - 8);
  run_pipeline ("cut off at byte 8000",
      "filesrc location=cut ! sinedec strict=true ! fakesink");
  run_pipeline (
      NULL, "filesrc location=a.sdif ! sinedec strict=true ! fakesink");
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
  gboolean seen = FALSE;
  g_autoptr (GstElement) pipeline = start_pipeline (TONE PARTIALS
      " ! sineenc name=last ! identity error-after=9 ! fakesink",
      GST_STATE_NULL);
  g_autoptr (GstElement) last =
      gst_bin_get_by_name (GST_BIN (pipeline), "last");
  gst_pad_add_probe (last->srcpads->data, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
      note_eos, &seen, NULL);
  g_autofree gchar *error = play_pipeline (pipeline);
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

/* As run_pipeline(), on a disk that has room for files of this many bytes. */
static void
run_out_of_room (const gchar *line, gsize room)
{
  struct rlimit usual;

  signal (SIGXFSZ, SIG_IGN);
  getrlimit (RLIMIT_FSIZE, &usual);
  setrlimit (RLIMIT_FSIZE, &(struct rlimit){ room, usual.rlim_max });
  run_pipeline ("", "%s", line);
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

  run_pipeline (NULL, "%s", line);
  g_autoptr (File) whole = load_analysis ("out");
  g_free (load ("out", &size));
  run_out_of_room (line, 2 * size / 3);
  assert_holds_the_start ("out", whole);

  /* Where the counts come first, nothing is written before the end. */
  run_pipeline ("Failed after",
      "%s ! identity error-after=30 ! filesink location=out", writer);
  if (__i__ != SM_FORMAT_SPEAR && __i__ != SM_FORMAT_PITCHTIER)
    assert_holds_the_start ("out", whole);
}
GST_END_TEST

GST_START_TEST (test_errors)
{
  /* An error is logged too, which needs its debug category to exist. */
  gst_debug_set_default_threshold (GST_LEVEL_WARNING);
  run_pipeline ("not an analysis file",
      "filesrc location=/dev/zero ! sinedec ! fakesink");
  run_pipeline (
      "Put decodebin", "filesrc location=pitch.txt ! sinepitch ! fakesink");
  run_pipeline ("empty", "filesrc location=/dev/null ! sinedec ! fakesink");
  run_pipeline (
      "Put sinepitch", TONE PARTIALS " ! sineenc format=midi ! fakesink");

  /* These bytes go out at EOS, when no flow error can reach the source. */
  run_pipeline (
      "data stream error", "audiotestsrc num-buffers=0 ! sineenc format=spear");
}
GST_END_TEST

GST_START_TEST (test_tags_pass_through)
{
  run_pipeline (NULL,
      TONE " ! taginject tags=\"title=Song,audio-codec=Tone\"" PARTIALS
           " ! sineenc ! filesink location=a.sdif");
  run_pipeline (NULL,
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
  tcase_add_checked_fixture (tests, setup, remove_temporary_folder);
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
  tcase_add_test (tests, test_no_eos_follows_an_error_that_stops);
  tcase_add_test (tests, test_concat_plays_one_file_after_another);
  tcase_add_loop_test (
      tests, test_a_file_that_waits_does_not_block_a_stop, 0, 2);
  tcase_add_test (tests, test_min_confidence);
  tcase_add_test (tests, test_rests);
  tcase_add_loop_test (tests,
      test_what_was_written_before_a_failure_can_be_read,
      SM_FORMAT_PARTIALS_CSV, SM_FORMAT_MIDI);
  tcase_add_test (tests, test_errors);
  tcase_add_test (tests, test_tags_pass_through);
  return suite;
}

GST_CHECK_MAIN (files)
