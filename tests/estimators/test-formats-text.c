/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Text files as people and other programs save them. */
#include <string.h>

#include "support/files.h"

#define RATE 16000

#define CSV_HEAD \
  "time,track,frequency,amplitude,phase,frequency_slope,amplitude_slope," \
  "channel\n"
#define JSONL_HEAD \
  "{\"format\":\"sinemodel\",\"version\":1,\"rate\":8000,\"hop\":0.01," \
  "\"tags\":{\"title\":null}}\n"
#define FRAMES_HEAD \
  "par-text-frame-format\npoint-type index frequency amplitude\n"
#define PARTIALS_HEAD \
  "par-text-partials-format\npoint-type time frequency amplitude\n"
#define TIER_HEAD "File type = \"ooTextFile\"\nObject class = \"PitchTier\"\n\n"

static const struct {
  const char *text;
  const char *separator; /* NULL where the format fixes it */
} examples[] = {
  { CSV_HEAD
      "0,7,440.5,0.25,1.5,-2.5,3.125,-1\n0.01,7,1441.25,1.5e-3,-1.5,0,0,-1\n",
      "," },
  { "time,voice,frequency,slope,confidence,harmonicity,channel\n0,0,220.5,1.5,"
    "0.9,-3.5,-1\n0.01,0,0,0,0,0,-1\n",
      "," },
  { "0\t220.5\t330.125\n0.01\t0\n0.02\t331.5\n", "\t" },
  { FRAMES_HEAD "partials-count 2\nframe-count 2\nframe-data\n0.000000 1 0 "
                "440.5 0.25\n0.010000 2 0 441.5 0.25 1 900.0 0.125\n",
      " " },
  { PARTIALS_HEAD "partials-count 1\npartials-data\n0 2 0.000000 "
                  "0.010000\n0.000000 440.5 0.25 0.010000 441.5 0.125\n",
      " " },
  { TIER_HEAD "xmin = 0 \nxmax = 1.5 \npoints: size = 2 \npoints [1]:\n    "
              "number = 0.25 \n    value = 220.5 \npoints [2]:\n    number = "
              "1.25 \n    value = 330.125 \n",
      " " },
  { TIER_HEAD "0\n1.5\n2\n0.25\n220.5\n1.25\n330.125\n", " " },
  { "\"ooTextFile\"\n\"PitchTier\"\n0 1.5 2\n0.25\t220.5\n1.25\t330.125\n",
      "\t" },
  { JSONL_HEAD "{\"time\":0,\"pitch\":[{\"frequency\":220.5}]}\n{\"partials\":["
               "{\"track\":1,\"frequency\":440.5,\"amplitude\":0.25}],\"x\":["
               "null,{\"y\":\"\\u00e9\"}],\"time\":0.01}\n" },
};

static char *
replace (const char *text, const char *old, const char *with)
{
  GString *changed = g_string_new (text);

  g_string_replace (changed, old, with, 0);
  return g_string_free (changed, FALSE);
}

static void
check_bytes (const File *clean, const char *data, gsize size)
{
  g_autoptr (File) file = read_file (data, size);
  const SmFormat format = clean->info->format;

  g_assert_no_error (file->error);
  g_assert_null (file->info->cut);
  assert_same_frames (file->frames[0], clean->frames[0]);
  assert_same_frames (file->frames[1], clean->frames[1]);
  g_assert_cmpint (sm_format_detect (data, size), ==,
      format == SM_FORMAT_MIREX ? SM_FORMAT_UNKNOWN : format);
}

/* Frees the text. */
static void
check_text (const File *clean, char *text)
{
  g_autofree char *escaped = g_strescape (text, NULL);

  g_test_message ("%s", escaped);
  check_bytes (clean, text, strlen (text));
  g_free (text);
}

static void
check_encodings (const File *clean, const char *text)
{
  static const char *const encodings[] = { "UTF-8", "UTF-16LE", "UTF-16BE",
    "UTF-32LE", "UTF-32BE" };
  g_autofree char *crlf = replace (text, "\n", "\r\n");

  for (guint i = 0; i < 2 * G_N_ELEMENTS (encodings); i++) {
    g_autofree char *marked =
        g_strconcat (i % 2 ? "\uFEFFTake \U0001F3B5\r\n" : "", crlf, NULL);
    gsize size;
    g_autofree char *bytes =
        g_convert (marked, -1, encodings[i / 2], "UTF-8", NULL, &size, NULL);

    check_bytes (clean, bytes, size);
  }
}

static void
check_separators (const File *clean, const char *text, const char *separator)
{
  for (const char *const *other =
           (const char *const[]){ ";", "\t", "  ", " ; ", NULL };
       *other; other++) {
    char *changed = replace (text, separator, *other);

    check_text (clean, replace (changed, ".", ","));
    check_text (
        clean, replace (changed, "\n", **other == ';' ? ";;\n" : " \n"));
    check_text (clean, changed);
  }
  check_text (clean, replace (text, separator, ","));
}

static void
test_as_people_save_it (void)
{
  for (guint i = 0; i < G_N_ELEMENTS (examples); i++) {
    const char *text = examples[i].text;
    g_autoptr (File) clean = read_file_text (text);

    g_assert_no_error (clean->error);
    g_assert_cmpuint (clean->frames[0]->len + clean->frames[1]->len, >=, 2);
    check_text (clean, replace (text, "\n", "\r"));
    check_text (clean, replace (text, "\n", " \n\n,,,\n# a remark\n"));
    check_text (clean, g_strchomp (g_strdup (text)));
    check_text (clean, g_strconcat ("\uFEFF", text, NULL));
    check_text (clean,
        g_strconcat (
            "2nd take: time and frequency, r\xe9p\xe9tition\n\n", text, NULL));
    check_encodings (clean, text);
    if (examples[i].separator) {
      check_text (clean, g_ascii_strup (text, -1));
      check_separators (clean, text, examples[i].separator);
    }
  }
}

static void
test_spreadsheet_columns (void)
{
  g_autoptr (File) file = read_file_text (
      "# Note,Amplitude,\"Frequency (Hz)\",Track,Time [s]\n\"a \"\"b\"\", "
      "c\",\"0,25\",\"1.440,5\",3.0,\"0,5\"\n");
  const SmFrame *frame = file_get_frame (file, SM_FRAME_PARTIALS, 0);

  g_assert_cmpfloat (frame->time, ==, 0.5);
  g_assert_cmpuint (frame->partials[0].track, ==, 3);
  g_assert_cmpfloat (frame->partials[0].frequency, ==, 1440.5);
  g_assert_cmpfloat (frame->partials[0].amplitude, ==, 0.25);
}

static void
test_unvoiced_spellings (void)
{
  static const char *const texts[] = {
    "Time_s F0_Hz\n0 --undefined--\n0.01 NaN\n0.02 -220\n0.03\n",
    "time,frequency\n0,\n0.01,nan\n0.02,-1\n0.03,0\n",
    "time\tfrequency\n0\t\n0.01\tNA\n0.02\t0\n0.03\t\n",
    (TIER_HEAD
        "0\n1\n4\n0\nNaN\n0.01\n--undefined--\n0.02\n\u22121\n0.03\n#N/A\n"),
    "\"ooTextFile\"\n\"PitchTier\"\n0 1 4\n0\t\n0.01\tNA\n0.02;\n0.03\t0\n",
  };

  for (guint i = 0; i < G_N_ELEMENTS (texts); i++) {
    g_autoptr (File) file = read_file_text (texts[i]);

    for (guint k = 0; k < 4; k++) {
      const SmFrame *frame = file_get_frame (file, SM_FRAME_PITCH, k);

      g_assert_cmpfloat (frame->time, ==, k / 100.0);
      g_assert_cmpuint (frame->n_pitches, ==, 1);
      g_assert_cmpfloat (frame->pitches[0].frequency, ==, 0);
      g_assert_cmpint (frame->pitches[0].note, ==, -1);
    }
  }
}

static void
test_refusals (void)
{
  static const struct {
    const char *text;
    SmError code;
    const char *words;
  } cases[] = {
    { "", SM_ERROR_FORMAT, "empty" },
    { "Dear reader,\n", SM_ERROR_FORMAT, "not an analysis file" },
    { CSV_HEAD "0,7,440,5,0,25,0,0,0,-1\n", SM_ERROR_FORMAT,
        "Line 2: the row has 10 values for 8 columns; with decimal commas" },
    { "0,01,440,5\n", SM_ERROR_FORMAT, "commas could be decimal marks" },
    { "0.01\t1,234\n", SM_ERROR_FORMAT, "may group thousands" },
    { "0 440\n#DIV/0! 440\n", SM_ERROR_FORMAT, "Line 2: the time" },
    { "n/a\t440\n1\t440\n", SM_ERROR_FORMAT, "Line 1: the time" },
    { "0\t440\n\t440\n", SM_ERROR_FORMAT, "the time, is empty" },
    { "Time (ms),frequency\n10,440\n", SM_ERROR_FORMAT,
        "\"time\" has another unit" },
    { "Time (ms)\tF0\n10\t440\n", SM_ERROR_FORMAT,
        "Line 1: the column \"time\" has another unit" },
    { "time_s,pitch_midi\n0.5,69\n", SM_ERROR_FORMAT, "another unit" },
    { "time,track,frequency,Amplitude [dB]\n0,0,440,-0.5\n", SM_ERROR_FORMAT,
        "\"amplitude\" has another unit" },
    { "0.01,0.9\n", SM_ERROR_FORMAT, "too low for a pitch" },
    { "time,frequency,amplitude\n0,1,1\n", SM_ERROR_FORMAT,
        "no column \"track\"" },
    { "time,frequency,Time\n0,100,1\n", SM_ERROR_FORMAT,
        "two columns \"time\"" },
    { CSV_HEAD "\n0,7,A4,1,0,0,0,-1\n", SM_ERROR_FORMAT,
        "Line 3: the frequency \"A4\" is not a number" },
    { CSV_HEAD "0,7,440,-20,0,0,0,-1\n", SM_ERROR_FORMAT, "not in dB" },
    { CSV_HEAD "0,7.5,440,1,0,0,0,-1\n", SM_ERROR_FORMAT,
        "not a whole number" },
    { "{\"format\":\"sinemodel\",\"version\":2}\n", SM_ERROR_FORMAT,
        "version 2" },
    { JSONL_HEAD "{\"time\":0,5,\"pitch\":[]}\n", SM_ERROR_FORMAT,
        "Line 2: expected a name in quotes, at column 11" },
    { JSONL_HEAD "{\"pitch\":[]}\n", SM_ERROR_FORMAT, "no time" },
    { JSONL_HEAD "{\"x\":[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[\n",
        SM_ERROR_FORMAT, "levels of nesting" },
    { FRAMES_HEAD "0 1 0 440 1 1 880 1\n", SM_ERROR_FORMAT,
        "more than the 1 points" },
    { "File type = \"ooTextFile\"\nObject class = \"TextGrid\"\n0\n",
        SM_ERROR_FORMAT, "not a PitchTier" },
    { TIER_HEAD "0 1 1 0.5 100 0.6 100\n", SM_ERROR_FORMAT,
        "more points than" },
    { TIER_HEAD "0 9 2\n5 #DIV/0!\n6 100\n", SM_ERROR_FORMAT,
        "Line 5: the value \"#DIV/0\" is not a number" },
    { TIER_HEAD "0 9 1\nNaN 100\n", SM_ERROR_FORMAT,
        "\"NaN\" is not a number" },
    { TIER_HEAD "0 1 4000000000\n", SM_ERROR_LIMIT, "number of points" },
    { TIER_HEAD "0 1e12 0\n", SM_ERROR_LIMIT, "604800" },
    { "1e9\t440", SM_ERROR_LIMIT, "604800" },
    { CSV_HEAD "0,7,440,1,0,0,0,100000\n", SM_ERROR_LIMIT, "channel" },
    { CSV_HEAD "0,7,440,1e30,0,0,0,-1\n", SM_ERROR_LIMIT, "amplitude" },
    { FRAMES_HEAD "frame-count 99999999999\n", SM_ERROR_LIMIT, "frame-count" },
    { FRAMES_HEAD "0 2000000000 0 440 1\n", SM_ERROR_LIMIT,
        "number of partials" },
    { FRAMES_HEAD "0 2 0 440 1 1 880 1\n600000 2 0 440 1 1 880 1\n",
        SM_ERROR_LIMIT, "interpolated" },
  };

  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    g_autoptr (File) file = read_file_text (cases[i].text);
    assert_refused (file, cases[i].code, cases[i].words);
  }
}

static void
test_claims_nothing_else (void)
{
  static const char *const texts[] = {
    "0.01,440\n0.02,441\n",
    "time,frequency\n0,50\n",
    "time,track,frequency,amplitude\n0,1,2,3\n",
    "{\"format\":\"other\",\"version\":1}\n",
    "SDIF is a format for sound descriptions.\n",
    "par-text-frame-format is what SPEAR writes\n",
    "File type = \"ooTextFile\"\nObject class = \"TextGrid\"\n0\n",
    ("a\nb\nc\nd\ne\nf\ng\nh\ni\n" CSV_HEAD),

    /* Documents that quote a format. */
    ("# SPEAR\n\nIt writes:\n\n```\n" FRAMES_HEAD "0 1 0 440 1\n```\n"),
    ("SPEAR\n~~~text\n" PARTIALS_HEAD "partials-count 1\n"),
    "# SPEAR\n\n    par-text-frame-format\n    frame-count 1\n",
    ("Notes\n" FRAMES_HEAD "\nThe lines that follow it are frames 1 to 9\n"),
    ("Notes\n" TIER_HEAD "0\n1\n0\nThe end\n"),
    ("<pre>\n" CSV_HEAD "0,7,440,1,0,0,0,-1\n"),
    ("Example:\n```json\n" JSONL_HEAD "```\n"),
  };

  for (guint i = 0; i < G_N_ELEMENTS (texts); i++)
    g_assert_cmpint (
        sm_format_detect (texts[i], strlen (texts[i])), ==, SM_FORMAT_UNKNOWN);
}

/* The amplitude at 0.02 s may have lost an exponent. */
static void
test_cut_partial (void)
{
  g_autoptr (File) file = read_file_text (
      PARTIALS_HEAD "0 4 0 0.03\n0 440 0.5 0.01 441 0.5 0.02 442 2.5");

  g_assert_nonnull (strstr (file->info->cut, "line 4"));
  g_assert_cmpuint (file->frames[SM_FRAME_PARTIALS]->len, ==, 2);
}

/* Without phases, or with a column of zeros for them, a glide must glide. */
static void
test_glide_without_phase (void)
{
  static const char *const texts[] = {
    FRAMES_HEAD "0 1 0 300 0.5\n0.5 1 0 350 0.5\n3 1 0 600 0.5\n",
    PARTIALS_HEAD "0 2 0 3\n0 300 0.5 3 600 0.5\n",
    CSV_HEAD
    "0,0,300,0.5,0,0,0,-1\n0.123,0,312.3,0.5,0,0,0,-1\n3,0,600,0.5,0,0,0,-1\n",
  };
  g_autofree float *glide = g_new0 (float, 3 * RATE);

  add_chirp (glide, 3 * RATE, RATE, 0, (Chirp){ 300, 0.5, 0, 100 });
  for (guint i = 0; i < G_N_ELEMENTS (texts); i++) {
    g_autoptr (File) file = read_file_text (texts[i]);
    gsize n;
    g_autofree float *played = play_file (file, RATE, &n);

    assert_near (n, 3 * RATE, 0.02 * RATE);
    g_assert_cmpfloat (snr_db (glide, played, 3 * RATE), >, 80);
    g_assert_cmpfloat (file->info->stream.hop[SM_FRAME_PARTIALS], <=, 1);
  }
}

static void
test_interpolated_frames_rise (void)
{
  g_autoptr (File) file =
      read_file_text (FRAMES_HEAD "0 2 0 900 1 1 100 1\n2 2 0 700 1 2 200 1\n");
  const SmFrame *middle = file_get_frame (file, SM_FRAME_PARTIALS, 1);

  g_assert_cmpfloat (middle->time, ==, 1);
  g_assert_cmpuint (middle->n_partials, ==, 3);
  g_assert_cmpfloat (middle->partials[0].amplitude, ==, 0.5);
  g_assert_cmpfloat (middle->partials[1].frequency, ==, 200);
  g_assert_cmpfloat (middle->partials[2].frequency, ==, 800);
}

static double
level (const float *samples, double from, double to)
{
  return rms (samples + (gsize) (from * RATE), (gsize) ((to - from) * RATE));
}

/* Each sounds from 0.1 to 0.13 s and from 1 to 1.03 s. */
static void
test_rests (void)
{
  static const char *const texts[] = {
    "time,track,frequency,amplitude\n0.1,0,400,.2\n0.11,0,400,.2\n0.13,0,400,."
    "2\n1,1,500,.2\n1.01,1,500,.2\n1.02,1,500,.2\n1.03,1,500,.2\n",
    PARTIALS_HEAD "0 2 0 0\n0.1 400 .2 0.13 400 .2\n1 2 0 0\n1 500 .2 1.03 500 "
                  ".2\n2 2 0 0\n0 100 0 1.2 100 0\n",
    TIER_HEAD "0 2 8 0.1 400 0.11 400 0.12 400 0.13 400 1 500 1.01 500 1.02 "
              "500 1.03 500\n",
  };

  for (guint i = 0; i < G_N_ELEMENTS (texts); i++) {
    g_autoptr (File) file = read_file_text (texts[i]);
    gsize n;
    g_autofree float *played = play_file (file, RATE, &n);

    g_assert_cmpfloat (level (played, 0, 0.085), ==, 0);
    g_assert_cmpfloat (level (played, 0.1, 0.13), >, 0.1);
    g_assert_cmpfloat (level (played, 0.145, 0.985), ==, 0);
    g_assert_cmpfloat (level (played, 1, 1.03), >, 0.1);
  }
}

/* A tier that was drawn by hand has no rests. */
static void
test_drawn_pitch (void)
{
  g_autoptr (File) file = read_file_text (TIER_HEAD "0 2 2 0 200 2 400\n");
  g_autofree float *tone = g_new0 (float, 2 * RATE);
  gsize n;
  g_autofree float *played = play_file (file, RATE, &n);

  for (int k = 1; k <= 6; k++)
    add_chirp (tone, 2 * RATE, RATE, 0,
        (Chirp){ 200 * k, 0.15 / (k * k), 0, 100 * k });
  g_assert_cmpuint (n, ==, 2 * RATE);
  g_assert_cmpfloat (snr_db (tone, played, n), >, 80);
}

/* Thinned by hand after 0.18 s. The point at 1.82 s is marked as unvoiced. */
static void
test_without_rests (void)
{
  const char *text = TIER_HEAD "0 2 8 0.1 200 0.12 200 0.14 200 0.16 200 0.18 "
                               "200 1 300 1.8 150 1.82 0\n";
  SmReaderConfig config;

  sm_reader_config_init (&config);
  for (int rests = 1; rests >= 0; rests--, config.rests = false) {
    g_autoptr (File) file =
        read_file_with_config (text, strlen (text), &config);
    gsize n;
    g_autofree float *played = play_file (file, RATE, &n);

    assert_near (level (played, 0.25, 0.95), rests ? 0 : 0.11, 0.002);
    assert_near (level (played, 1.05, 1.75), rests ? 0 : 0.11, 0.002);
    g_assert_cmpfloat (level (played, 1.83, 2), ==, 0);
  }
}

static void
test_min_confidence (void)
{
  const char *text = "time,voice,frequency,confidence\n0,0,1650,0.02\n"
                     "0.01,0,220,0.5\n0.01,1,330,0.49\n0.02,0,221,\n";
  const double wanted[] = { 0, 220, 221 };
  SmReaderConfig config;

  sm_reader_config_init (&config);
  config.min_confidence = 0.5;

  g_autoptr (File) file = read_file_with_config (text, strlen (text), &config);
  for (guint i = 0; i < G_N_ELEMENTS (wanted); i++) {
    const SmFrame *frame = file_get_frame (file, SM_FRAME_PITCH, i);

    g_assert_cmpuint (frame->n_pitches, ==, 1);
    g_assert_cmpfloat (frame->pitches->frequency, ==, wanted[i]);
    g_assert_cmpint (frame->pitches->note, ==, i > 0 ? 57 : -1);
  }

  config.min_confidence = NAN;
  g_autoptr (File) refused =
      read_file_with_config (text, strlen (text), &config);
  assert_refused (refused, SM_ERROR_CONFIG, "min-confidence");
}

static void
test_voices_keep_their_ids (void)
{
  g_autoptr (File) file =
      read_file_text ("0 200 400\n0.01 405\n0.02 0\n0.03 410 800 195\n");
  const SmFrame *last = file_get_frame (file, SM_FRAME_PITCH, 3);

  g_assert_cmpuint (
      file_get_frame (file, SM_FRAME_PITCH, 1)->pitches[0].voice, ==, 1);
  g_assert_cmpuint (last->pitches[0].voice, ==, 1);
  g_assert_cmpuint (last->pitches[1].voice, ==, 2);
  g_assert_cmpuint (last->pitches[2].voice, ==, 0);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/text/as-people-save-it", test_as_people_save_it);
  g_test_add_func ("/text/spreadsheet-columns", test_spreadsheet_columns);
  g_test_add_func ("/text/unvoiced-spellings", test_unvoiced_spellings);
  g_test_add_func ("/text/refusals", test_refusals);
  g_test_add_func ("/text/claims-nothing-else", test_claims_nothing_else);
  g_test_add_func ("/text/cut-partial", test_cut_partial);
  g_test_add_func ("/text/glide-without-phase", test_glide_without_phase);
  g_test_add_func (
      "/text/interpolated-frames-rise", test_interpolated_frames_rise);
  g_test_add_func ("/text/rests", test_rests);
  g_test_add_func ("/text/drawn-pitch", test_drawn_pitch);
  g_test_add_func ("/text/without-rests", test_without_rests);
  g_test_add_func ("/text/min-confidence", test_min_confidence);
  g_test_add_func ("/text/voices-keep-their-ids", test_voices_keep_their_ids);
  return g_test_run ();
}
