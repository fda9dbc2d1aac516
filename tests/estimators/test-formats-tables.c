/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tables of pitch in the layouts that other programs save. */
#include <string.h>

#include "support/files.h"

#define EST_HEAD "EST_File Track\nDataType ascii\nNumFrames 3\n"
#define REAPER_HEAD \
  EST_HEAD "NumChannels 1\nFrameShift 0.00000\nVoicingEnabled " \
           "true\nEST_Header_End\n"

/* Each is unvoiced at 5 s, then has 220.5 Hz at 5.01 s and 221 Hz at 5.02 s.
 * The times are late enough to pass for pitches. */
static const struct {
  const char *name, *text;
  double confidence; /* of the first pitch, if the table has one */
} curves[] = {
  { "crepe",
      "time,frequency,confidence\n5.000,0.000,0.1\n5.010,220.500,0.75\n"
      "5.020,221.000,0.5\n",
      0.75 },
  { "crepe-without-header", "5.0,0,0.1\n5.01,220.5,0.75\n5.02,221,1.0\n",
      0.75 },
  { "pyin-with-probability", "5.0,-130.8,0.0\n5.01,220.5,0.75\n5.02,221,0.9\n",
      0.75 },
  { "librosa",
      ",times,f0,voiced_flag,voiced_probs\n0,5.0,,False,0.01\n"
      "1,5.01,220.5,True,0.75\n2,5.02,221.0,True,0.9\n",
      0.75 },
  { "librosa-without-header",
      "5.0,,False,0.01\n5.01,220.5,True,0.75\n5.02,221.0,True,0.9\n", 0.75 },
  { "flag-overrules-pitch",
      "t\tvoiced\tF0 [Hz]\n5\t0\t180\n5.01\t1\t220.5\n5.02\t1\t221\n" },
  { "tony", "5.000000000,0\n5.010000000,220.5,[2] \n5.020000000,221\n" },
  { "label-with-number",
      "5\t0\tverse 12\n5.01\t220.5\tverse 12\n5.02\t221\t\n" },
  { "sonic-visualiser", "TIME,VALUE,LABEL\n5.0,0,\n5.01,220.5,a\n5.02,221\n" },
  { "sonic-annotator",
      "\"take 1, 2.wav\",5.0,-220\n,5.01,220.5\n,5.02,221,\"\"\n" },
  { "sonic-annotator-durations",
      "5.0,0.01,0\n5.01,0.01,220.5\n5.02,0.01,221\n" },
  { "sonic-annotator-end-times",
      "5.0,5.01,0\n5.01,5.02,220.5\n5.02,5.03,221\n" },
  { "file-name-and-decimal-commas",
      "my take.wav;5,0;0\nmy take.wav;5,01;220,5\nmy take.wav;5,02;221\n" },
  { "file-name-with-header",
      "file,time,f0\n01.wav,5,0\n01.wav,5.01,220.5\n01.wav,5.02,221\n" },
  { "reaper", REAPER_HEAD "5.0 0 -1.0\n5.01 1 220.5\n5.02 1 221.0\n" },
  { "reaper-without-header", "5.0 0 -1.0\n5.01 1 220.5\n5.02 1 221.0\n" },
  { "speech-tools",
      EST_HEAD
      "NumChannels 2\nBreaksPresent true\nChannel_0 power\nChannel_1 "
      "F0\nEST_Header_End\n5.0\t0 \t60 99\n5.01\t1 \t61 220.5\n5.02\t1 "
      "\t62 221\n" },
  { "praat-listing",
      "Time_s   F0_Hz\n5.000000   --undefined--\n5.010000   220.5\n5.020000   "
      "221\n" },
  { "praat-table",
      "rowLabel\tTime\tF0\n?\t5\t?\n?\t5.01\t220.5\n?\t5.02\t221\n" },
  { "praat-script",
      "time,pitch,intensity\n5,--undefined--,41.5\n5.01,220.5,65\n5.02,221,"
      "66\n" },
  { "units-after-spaces",
      "Time (s) Level (dB) Pitch (in Hz)\n5 40 0\n5.01 65 220.5\n5.02 66 "
      "221\n" },
  { "hertz-beside-notes",
      "frameIndex,frameTime,pitch,f0_midi,f0Hz,note\n0,5,0,0,0,-\n"
      "1,5.01,57,57.04,220.5,A3\n2,5.02,57,57.08,221,A3\n" },
  { "pitch-with-level",
      "time,frequency,confidence,amplitude\n5,0,0,0\n5.01,220.5,0.75,0.1\n"
      "5.02,221,1,0.1\n",
      0.75 },
  { "pandas", ",time,f0\n0,5.0,\n1,5.01,220.5\n2,5.02,221.0\n" },
  { "pandas-read-twice",
      ",Unnamed: 0,time,f0\n0,7,5.0,\n1,8,5.01,220.5\n2,9,5.02,221.0\n" },
  { "pandas-without-names", ",0,1\n0,5.0,\n1,5.01,220.5\n2,5.02,221.0\n" },
  { "pandas-without-names-or-index", "0,1\n5.0,\n5.01,220.5\n5.02,221.0\n" },
  { "pandas-without-header", "0,5.0,\n1,5.01,220.5\n2,5.02,221.0\n" },
  { "pandas-printed",
      "   time     f0\n0  5.00    NaN\n1  5.01  220.5\n2  5.02  221.0\n" },
  { "pandas-markdown",
      "|    | time | f0 |\n|---:|-----:|---:|\n| 0 | 5 | nan |\n"
      "| 1 | 5.01 | 220.5 |\n| 2 | 5.02 | 221 |\n" },
  { "r", "\"time\" \"f0\"\n\"1\" 5 NA\n\"2\" 5.01 220.5\n\"3\" 5.02 221\n" },
  { "numpy",
      "# time f0 level\n5e0,nan,40\n5.01e0,2.205e2,65\n5.02e0,2.21e2,66\n" },
  { "title", "Aria, second take\n5\t0\n5.01\t220.5\n5.02\t221\n" },
  { "comment", "# pitch track\n5 0\n5.01 220.5\n5.02 221\n" },
};

static void
test_curve (gconstpointer index)
{
  static const double times[] = { 5, 5.01, 5.02 },
                      pitches[] = { 0, 220.5, 221 };
  const double confidence = curves[GPOINTER_TO_UINT (index)].confidence;
  const char *text = curves[GPOINTER_TO_UINT (index)].text;
  g_autoptr (File) file = read_file_text (text);

  for (guint i = 0; i < G_N_ELEMENTS (times); i++) {
    const SmFrame *frame = file_get_frame (file, SM_FRAME_PITCH, i);

    g_assert_cmpfloat (frame->time, ==, times[i]);
    g_assert_cmpuint (frame->n_pitches, ==, 1);
    g_assert_cmpfloat (frame->pitches->frequency, ==, pitches[i]);
  }
  g_assert_cmpuint (file->frames[SM_FRAME_PITCH]->len, ==, 3);
  g_assert_cmpfloat (
      file_get_frame (file, SM_FRAME_PITCH, 1)->pitches->confidence, ==,
      confidence > 0 ? confidence : 1);
  g_assert_null (file->info->cut);
  g_assert_cmpint (
      sm_format_detect (text, strlen (text)), ==, SM_FORMAT_UNKNOWN);
}

static void
test_refusals (void)
{
  static const struct {
    const char *text, *words;
  } cases[] = {
    { "when,what\n5,220\n", "accepted column names are time, times, t," },
    { "when what\n5 220\n", "if the line is a title" },
    { "Time_s   Intensity_dB\n5   65.5\n", "no column of pitch" },
    { "Time_s   F1_Hz   F2_Hz\n5   500   1500\n",
        "pitch, value for the pitch" },
    { "time,f0_mean\n5,220\n", "no column of pitch" },
    { "time,0,1\n5,220,330\n", "no column of pitch" },
    { "# time,level\n5.0,65\n", "no column of pitch" },
    { "time mean level\n5\t65\n", "no column of pitch" },
    { "time mean pitch mean level\n5 220 65\n", "3 values for 5 columns" },
    { "time,pitch,level\ns,Hz,dB\n5,220,65\n", "the time \"s\" is not" },
    { "x,y\n(s),(dB)\n5.0,65\n", "no time column and no pitch" },

    { "220.5\n221\n0\n222.5\n", "no time column" },
    { "f0\n220.5\n221\n", "no time column" },
    { ",f0\n0,220.5\n1,221\n", "no time column" },
    { "f0,confidence\n220.5,0.9\n", "no time column" },
    { "220.5,0.9\n221,0.8\n", "no time column" },
    { "220.5 330\n221 331\n220 332\n222 330\n", "no time column" },
    { "FRAME,VALUE,LABEL\n0,220.0\n256,221.0\n", "counts samples or frames" },
    { "frame,frequency,strength\n1,0,0\n", "counts samples or frames" },
    { "0,220.5\n256,221\n512,222\n", "steps of 256" },
    { "0\t220.5\n256\t221.0\n512\t222.0\n", "steps of 256" },
    { "time,f0\n0,220.5\n256,221\n512,222\n", "count samples" },
    { "time (samples),f0\n0,220\n", "another unit, samples" },
    { "Time (ms from start),f0\n0,220\n", "another unit, milliseconds" },

    { "Time_s   F0_st__100_\n5   13.65\n", "another unit, semitones" },
    { "Time_s   F0_semitones_re_1_Hz\n5   93.4\n", "another unit, semitones" },
    { "Time_s   F0_mel\n5   185\n", "another unit, mel" },
    { "time,value (dB)\n5,65\n", "another unit, dB" },
    { "rowLabel,Time,F0\n?,5,13.65\n?,5.01,13.7\n", "seem to be semitones" },
    { "5,13.65\n5.01,13.7\n", "seem to be semitones" },
    { "time,pitch\n5,60\n5.5,62\n", "seem to be MIDI notes" },

    { "onset,offset,pitch\n4.5,5.0,220\n5.5,6.0,247\n", "table of notes" },
    { "onset,offset,key,cents,velocity\n4.5,5,57,0,80\n", "table of notes" },
    { "TIME,VALUE,DURATION,LEVEL,LABEL\n4.5,220,0.5,0.8,\n", "table of notes" },
    { "4.5,220,0.4\n5.1,247,0.3\n5.4,262,0.9\n", "table of notes" },
    { "4.5,0.4,220\n5.1,0.3,247\n5.4,4.5,262\n", "table of notes" },
    { "14.5\t15\t220\n15.1\t15.4\t247\n15.4\t17\t262\n17.1\t18\t220\n"
      "22\t23\t220\n",
        "table of notes" },
    { "4.5 6.5 C:maj\n6.5 8.5 G:maj\n", "table of notes" },

    { "\"a.wav\",5,220.5\n,5.01,221\n\"b.wav\",5,330\n", "several recordings" },
    { "file,time,f0\na,5,220\na,5.01,221\nb,0,330\n", "several recordings" },
    { "5,220,0.9,0.1\n5.01,221,0.8,0.2\n", "add a header" },
    { "#DIV/0!,220\n5.01,221\n", "Line 1: the time" },
    { "a.wav,n/a,220\n,5.01,221\n,5.02,221\n", "Line 1: the time" },
    { "row,time,f0\na,5,220\nTotal,5,220\n", "sums up the others" },
    { "5,5.3,70\n5.1,5.2,72\n5.2,5.9,74\n", "table of notes" },
    { "5,22O.5\n", "\"22O.5\" is not a number" },
    { "5\t220\n5.01\tA3\n", "\"A3\" is not a number" },
    { "5\t220\t#REF!\n", "\"#REF!\" is not a number" },
    { REAPER_HEAD "5 0 0.0\n5.01 1 0.0\n5.02 1 0.0\n", "pitch marks" },
    { EST_HEAD "NumChannels 1\nChannel_0 power\nEST_Header_End\n5 1 60\n",
        "no channel named F0" },
    { "File type = \"ooTextFile\"\nObject class = \"Table\"\n3\n",
        "tab-separated" },
  };

  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    g_autoptr (File) file = read_file_text (cases[i].text);

    g_test_message ("case %u", i);
    assert_refused (file, SM_ERROR_FORMAT, cases[i].words);
  }
}

static File *
read_steps (const char *header, char separator, guint step)
{
  g_autoptr (GString) text = g_string_new (header);

  for (guint k = 0; k < 40; k++)
    g_string_append_printf (text, "%u%c220.%02u\n", k * step, separator, k);
  return read_file_text (text->str);
}

/* We write MIREX text with tabs, and with a hop of up to a second. */
static void
test_whole_times (void)
{
  g_autoptr (File) milliseconds = read_steps ("", '\t', 10);
  g_autoptr (File) named = read_steps ("time,f0\n", ',', 10);
  g_autoptr (File) frames = read_steps ("", ',', 1);
  g_autoptr (File) ours = read_steps ("", '\t', 1);
  g_autoptr (File) stated = read_steps ("time_s,f0\n", ',', 10);

  assert_refused (milliseconds, SM_ERROR_FORMAT, "milliseconds");
  assert_refused (named, SM_ERROR_FORMAT, "milliseconds");
  assert_refused (frames, SM_ERROR_FORMAT, "counts rows or frames");
  g_assert_cmpfloat (file_get_frame (ours, SM_FRAME_PITCH, 39)->time, ==, 39);
  g_assert_cmpfloat (
      file_get_frame (stated, SM_FRAME_PITCH, 39)->time, ==, 390);
}

/* As from a PitchTier that was drawn with a few points. */
static void
test_our_sparse_mirex (void)
{
  static const double steps[] = { 1.5, 2, 10, 32, 40.25, 256, 1000 / 3.0 };

  for (guint i = 0; i < 2 * G_N_ELEMENTS (steps); i++) {
    g_autoptr (GPtrArray) frames = g_ptr_array_new_with_free_func (g_free);
    const guint n = i % 2 ? 40 : 3;
    const double step = steps[i / 2];

    for (guint k = 0; k < n; k++) {
      const SmPitch pitch = { .frequency = k == 1 ? 0 : 220 + k / 3.0 };
      const SmFrame frame = { SM_FRAME_PITCH, SM_DOWNMIX, .time = k * step,
        .n_pitches = 1, .pitches = &pitch };

      g_ptr_array_add (frames, copy_frame (&frame));
    }

    g_autoptr (GBytes) bytes =
        write_file (SM_FORMAT_MIREX, &(SmStreamInfo){ 0 }, frames, n * step);
    g_autoptr (File) file = read_file_bytes (bytes);
    g_assert_no_error (file->error);
    g_assert_cmpfloat (
        file_get_frame (file, SM_FRAME_PITCH, n - 1)->time, ==, (n - 1) * step);
  }
}

/* Files that we may have written, which look like something else. The last row
 * has two voices. */
static void
test_our_odd_mirex (void)
{
  static const char *const texts[] = {
    "0\t220.01\t330\n1\t220.02\t330\n",
    "0\t0\n1\t220\t330\n2\t220.01\t330\n",
    "50\t55\t330\n50.01\t55.1\t330\n50.02\t55.2\t330\n",
    "50\t55\t330\n50.5\t55.1\t330\n51\t55.2\t330\n",
    ("0\t60\t99\n1\t60.01\t99\n2\t60.02\t99\n3\t60.03\t99\n4\t60.04\t99\n"
     "5\t60.05\t99\n6\t60.06\t99\n7\t60.07\t99\n8\t60.08\t99\n"),
    "0\t12\t18\n0.01\t12\t18\n",
    "0\t0\t0\n0.01\t220\t330\n",
  };

  for (guint i = 0; i < G_N_ELEMENTS (texts); i++) {
    g_autoptr (File) file = read_file_text (texts[i]);

    g_assert_no_error (file->error);
    g_assert_cmpuint (file_get_frame (file, SM_FRAME_PITCH,
                          file->frames[SM_FRAME_PITCH]->len - 1)
                          ->n_pitches,
        ==, 2);
  }
}

/* The columns are told from the file's start, which shows nothing here. */
static void
test_long_silence (void)
{
  for (int is_voice = 0; is_voice < 2; is_voice++) {
    g_autoptr (GString) text = g_string_new (NULL);

    for (guint k = 0; k < 5000; k++)
      g_string_append_printf (text, "%u.%02u,0.0,0.0\n", k / 100, k % 100);
    g_string_append_printf (text, "50,220,%s\n", is_voice ? "330" : "0.5");

    g_autoptr (File) file = read_file_text (text->str);
    const SmFrame *last = file_get_frame (file, SM_FRAME_PITCH, 5000);
    g_assert_cmpuint (last->n_pitches, ==, is_voice ? 2 : 1);
    g_assert_cmpfloat (last->pitches->confidence, ==, is_voice ? 1 : 0.5);
  }
}

static void
test_cut_track (void)
{
  g_autoptr (File) file = read_file_text (REAPER_HEAD "5 1 220\n5.01 1 22");

  g_assert_cmpuint (file->frames[SM_FRAME_PITCH]->len, ==, 1);
  g_assert_nonnull (strstr (file->info->cut, "counts 3 frames"));
}

static void
test_unreadable_binaries (void)
{
  static const struct {
    char start[40];
    const char *words;
  } cases[] = {
    { "ooBinaryFile\tPitchTier", "binary Praat file" },
    { "\0\0\0\0\0\xc0\x5e\x40\0\0\0\0\x80\x88\xe5\x40", "ATS file" },
    { "\x40\x5e\xc0\0\0\0\0\0\x40\xe5\x88\x80", "ATS file" },
    { "EST_File Track\nDataType binary2\n", "REAPER does with -a" },
    { "MThd\0\0\0\6", "MIDI file" },
  };

  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    g_autoptr (File) file = read_file (cases[i].start, sizeof cases[i].start);
    assert_refused (file, SM_ERROR_FORMAT, cases[i].words);
  }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  for (guint i = 0; i < G_N_ELEMENTS (curves); i++) {
    g_autofree char *path = g_strconcat ("/tables/", curves[i].name, NULL);
    g_test_add_data_func (path, GUINT_TO_POINTER (i), test_curve);
  }
  g_test_add_func ("/tables/refusals", test_refusals);
  g_test_add_func ("/tables/whole-times", test_whole_times);
  g_test_add_func ("/tables/our-odd-mirex", test_our_odd_mirex);
  g_test_add_func ("/tables/long-silence", test_long_silence);
  g_test_add_func ("/tables/cut-track", test_cut_track);
  g_test_add_func ("/tables/unreadable-binaries", test_unreadable_binaries);
  g_test_add_func ("/tables/our-sparse-mirex", test_our_sparse_mirex);
  return g_test_run ();
}
