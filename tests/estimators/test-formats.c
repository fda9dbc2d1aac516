/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What is written reads back, whole or cut off, small or large. */
#include <dlfcn.h>
#include <string.h>
#include <sys/resource.h>
#include <signal.h>

#include "support/files.h"

#define HOP 0.01
#define N_PARTIALS 3

static const char *const tags[] = { "title", "A \"b\"\t{c}; \\ \xc3\xa9\n=1+1",
  NULL };
static const SmStreamInfo stream = { 48000, 2, { HOP, HOP }, tags };

static SmFrame *
make_partials (GRand *random, double time, int channel, bool with_paths)
{
  SmPartial partials[N_PARTIALS];
  SmPathPoint points[N_PARTIALS];

  for (guint i = 0; i < N_PARTIALS; i++) {
    const double frequency = 400 * (i + 1) + g_rand_double (random);

    partials[i] = (SmPartial){ G_GUINT64_CONSTANT (5000000000) + i +
          10 * (guint) (channel + 1),
      frequency, g_rand_double (random),
      g_rand_double_range (random, -G_PI, G_PI), random_normal (random),
      random_normal (random), with_paths ? i : 0, with_paths };
    points[i] = (SmPathPoint){ 0.001, frequency, 0.5, g_rand_double (random) };
  }
  return copy_frame (&(SmFrame){ SM_FRAME_PARTIALS, channel, .time = time,
      .n_partials = N_PARTIALS, .partials = partials,
      .n_points = with_paths ? N_PARTIALS : 0, .points = points });
}

/* Every fifth is unvoiced. */
static SmFrame *
make_pitches (GRand *random, double time, int channel, guint k)
{
  SmPitch pitches[2] = { { .note = -1 } };
  const bool voiced = k % 5 != 4;

  for (guint i = 0; i < 2 && voiced; i++) {
    pitches[i] = (SmPitch){ i, 200 * (i + 1) + g_rand_double (random),
      random_normal (random), g_rand_double (random), -g_rand_double (random) };
    pitches[i].level = (float) g_rand_double_range (random, -60, -3);
    pitches[i].onset_strength = (float) g_rand_double (random);
    sm_pitch_set_note (&pitches[i], 440);
  }
  return copy_frame (&(SmFrame){ SM_FRAME_PITCH, channel, .time = time,
      .n_pitches = voiced ? 2 : 1, .pitches = pitches });
}

static GPtrArray *
make_frames (
    SmFrameKind kind, guint n_instants, int first_channel, bool with_paths)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  GPtrArray *frames = g_ptr_array_new_with_free_func (g_free);

  for (guint k = 0; k < n_instants; k++) {
    for (int c = first_channel;
         c <= (first_channel == SM_DOWNMIX ? SM_DOWNMIX : 1); c++)
      g_ptr_array_add (frames,
          kind == SM_FRAME_PITCH
              ? make_pitches (random, k * HOP, c, k)
              : make_partials (random, k * HOP, c, with_paths));
  }
  return frames;
}

static File *
pass_through (SmFormat format, const GPtrArray *frames, double end_time)
{
  g_autoptr (GBytes) bytes = write_file (format, &stream, frames, end_time);
  File *file = read_file_bytes (bytes);

  g_assert_no_error (file->error);
  g_assert_null (file->info->cut);
  g_assert_cmpint (file->info->format, ==, format);
  g_assert_cmpint (sm_format_detect (g_bytes_get_data (bytes, NULL),
                       g_bytes_get_size (bytes)),
      ==, format == SM_FORMAT_MIREX ? SM_FORMAT_UNKNOWN : format);
  return file;
}

static void
test_lossless (void)
{
  static const SmFormat formats[] = { SM_FORMAT_PARTIALS_CSV,
    SM_FORMAT_PITCH_CSV, SM_FORMAT_JSONL, SM_FORMAT_SDIF };

  for (guint i = 0; i < 2 * G_N_ELEMENTS (formats); i++) {
    const SmFormat format = formats[i / 2];
    const SmFrameKind kind = i % 2;
    const bool complete = format >= SM_FORMAT_JSONL;
    if (!sm_format_get_info (format)->holds[kind])
      continue;

    g_autoptr (GPtrArray) frames = make_frames (kind, 6, 0, complete);
    g_autoptr (File) file = pass_through (format, frames, 0.057);
    assert_same_frames (frames, file->frames[kind]);
    g_assert_cmpint (file->info->stream.channels, ==, 2);
    g_assert_cmpint (file->info->stream.rate, ==, complete ? 48000 : 0);
    g_assert_cmpfloat (file->info->stream.hop[kind], ==, HOP);
    assert_near (file->info->duration, complete ? 0.057 : 0.06, 1e-12);
  }
}

static void
test_spear (void)
{
  g_autoptr (GPtrArray) frames = make_frames (SM_FRAME_PARTIALS, 6, 0, false);
  g_autoptr (File) file = pass_through (SM_FORMAT_SPEAR, frames, 0.06);

  /* The two channels are mixed. */
  g_assert_cmpuint (file->frames[SM_FRAME_PARTIALS]->len, ==, 6);
  for (guint i = 0; i < frames->len; i++) {
    const SmFrame *frame = frames->pdata[i];

    for (guint k = 0; k < N_PARTIALS; k++) {
      const SmPartial *read =
          nearest_partial (file_get_frame (file, SM_FRAME_PARTIALS, i / 2),
              frame->partials[k].frequency);

      g_assert_cmpuint (read->track, ==, N_PARTIALS * frame->channel + k);
      g_assert_cmpfloat (read->frequency, ==, frame->partials[k].frequency);
      g_assert_cmpfloat (read->amplitude, ==, frame->partials[k].amplitude);
    }
  }
}

static void
test_bare_pitch (void)
{
  g_autoptr (GPtrArray) frames =
      make_frames (SM_FRAME_PITCH, 13, SM_DOWNMIX, false);
  g_autoptr (File) mirex = pass_through (SM_FORMAT_MIREX, frames, 0.13);
  g_autoptr (File) tier = pass_through (SM_FORMAT_PITCHTIER, frames, 0.5);

  for (guint i = 0; i < frames->len; i++) {
    const SmFrame *frame = frames->pdata[i];
    const SmFrame *all = file_get_frame (mirex, SM_FRAME_PITCH, i);
    const SmFrame *first = file_get_frame (tier, SM_FRAME_PITCH, i);

    g_assert_cmpuint (all->n_pitches, ==, frame->n_pitches);
    for (guint k = 0; k < frame->n_pitches; k++) {
      g_assert_cmpuint (all->pitches[k].voice, ==, k);
      g_assert_cmpfloat (
          all->pitches[k].frequency, ==, frame->pitches[k].frequency);
    }
    g_assert_cmpuint (first->n_pitches, ==, 1);
    g_assert_cmpfloat (
        first->pitches[0].frequency, ==, frame->pitches[0].frequency);
    assert_near (first->time, frame->time, 1e-9);
  }
  g_assert_cmpfloat (tier->info->duration, ==, 0.5);
}

static void
test_tags (void)
{
  g_autoptr (GPtrArray) frames =
      make_frames (SM_FRAME_PITCH, 1, SM_DOWNMIX, false);
  g_autoptr (File) jsonl = pass_through (SM_FORMAT_JSONL, frames, HOP);
  g_autoptr (File) sdif = pass_through (SM_FORMAT_SDIF, frames, HOP);
  const char *const in_sdif[] = { "title", "A \"b\"  c   \\ \xc3\xa9 =1+1",
    NULL };

  g_assert_true (g_strv_equal (jsonl->info->stream.tags, tags));
  g_assert_true (g_strv_equal (sdif->info->stream.tags, in_sdif));
}

/* They share SDIF's table of names with what tells that the file is ours. */
static void
test_tags_do_no_harm (void)
{
  g_autofree char *essay = g_strnfill (2000000, 'a');
  const char *const odd_tags[] = { "SinemodelVersion", "9", "NumChannels", "7",
    "", "SampleRate 8000", "comment", essay, NULL };
  const SmStreamInfo tagged = { 48000, 2, { HOP, HOP }, odd_tags };
  g_autoptr (GPtrArray) frames = make_frames (SM_FRAME_PARTIALS, 2, 0, true);
  g_autoptr (GBytes) bytes = write_file (SM_FORMAT_SDIF, &tagged, frames, 0.02);
  g_autoptr (File) file = read_file_bytes (bytes);

  assert_same_frames (frames, file->frames[SM_FRAME_PARTIALS]);
  g_assert_cmpint (file->info->stream.rate, ==, 48000);
  g_assert_cmpint (file->info->stream.channels, ==, 2);
  g_assert_true (g_strv_equal (file->info->stream.tags, odd_tags + 6));
}

static void
test_no_frames (void)
{
  g_autoptr (GPtrArray) none = g_ptr_array_new ();

  for (SmFormat format = 1; sm_format_get_info (format)->readable; format++) {
    if (format == SM_FORMAT_MIREX)
      continue;

    g_autoptr (File) file = pass_through (format, none, 0);
    g_assert_cmpuint (file->frames[0]->len + file->frames[1]->len, ==, 0);
    g_assert_cmpfloat (file->info->duration, <=, 0.001);
  }
}

/* As in a loop: the formats that need order carry on from where they were. */
static void
test_time_steps_back (void)
{
  g_autoptr (GPtrArray) frames =
      make_frames (SM_FRAME_PARTIALS, 4, SM_DOWNMIX, false);

  g_ptr_array_extend_and_steal (
      frames, make_frames (SM_FRAME_PARTIALS, 4, SM_DOWNMIX, false));
  for (SmFormat format = SM_FORMAT_SDIF; format <= SM_FORMAT_SPEAR; format++) {
    g_autoptr (File) file = pass_through (format, frames, 4 * HOP);

    for (guint i = 0; i < frames->len; i++)
      assert_near (
          file_get_frame (file, SM_FRAME_PARTIALS, i)->time, i * HOP, 1e-9);
    assert_near (file->info->duration, 8 * HOP, 1e-9);
  }
}

/* Wherever a file with sizes or counts is cut, that is told, and no frame is
 * lost or made up. */
static void
test_every_cut (void)
{
  static const SmFormat formats[] = { SM_FORMAT_JSONL, SM_FORMAT_SDIF,
    SM_FORMAT_SPEAR, SM_FORMAT_PITCHTIER };

  for (guint i = 0; i < G_N_ELEMENTS (formats); i++) {
    const SmFrameKind kind = formats[i] == SM_FORMAT_PITCHTIER;
    g_autoptr (GPtrArray) frames = make_frames (kind, 4, SM_DOWNMIX, true);
    g_autoptr (GBytes) bytes =
        write_file (formats[i], &stream, frames, 4 * HOP);
    const char *data = g_bytes_get_data (bytes, NULL);
    guint n_before = 0;

    /* Only a cut in the very last number cannot be told. */
    for (gsize size = 1; size < g_bytes_get_size (bytes) - 22; size++) {
      g_autoptr (File) file = read_file (data, size);
      g_autoptr (File) whole = read_file_bytes (bytes);
      const guint n = file->frames[kind]->len;
      const bool between_lines = formats[i] == SM_FORMAT_JSONL &&
          (data[size] == '\n' || data[size - 1] == '\n');

      g_assert_cmpuint (n, >=, n_before);
      n_before = n;
      if (n == 0)
        continue;
      g_assert_true (between_lines ||
          g_str_has_prefix (file->info->cut, "The file is cut off at "));
      g_ptr_array_set_size (whole->frames[kind], (gint) n);
      assert_same_frames (file->frames[kind], whole->frames[kind]);
    }
    g_assert_cmpuint (n_before, >=, 3);
  }
}

/* CSV has no counts, so a cut may go untold; but it makes up no value. */
static void
test_every_cut_of_csv (void)
{
  g_autoptr (GPtrArray) frames = make_frames (SM_FRAME_PARTIALS, 2, 0, false);
  g_autoptr (GBytes) bytes =
      write_file (SM_FORMAT_PARTIALS_CSV, &stream, frames, 2 * HOP);
  const char *data = g_bytes_get_data (bytes, NULL);
  gsize n_whole = 0; /* bytes, to the end of the last whole line */
  guint n_lines = 0;

  for (gsize size = 0; size < g_bytes_get_size (bytes); size++) {
    if (data[size] == '\n') {
      n_whole = size + 1;
      n_lines++;
    }
    if (n_lines < 2)
      continue;

    g_autoptr (File) file = read_file (data, size);
    g_autoptr (File) rows = read_file (data, n_whole);
    g_assert_no_error (file->error);
    g_assert_cmpint (file->info->cut != NULL, ==, size > n_whole);
    assert_same_frames (
        file->frames[SM_FRAME_PARTIALS], rows->frames[SM_FRAME_PARTIALS]);
  }
}

static void
test_cut_time_of_mirex (void)
{
  g_autoptr (File) cut = read_file_text ("11.995\t220\n12.005\t220\n12.0");
  g_autoptr (File) rest = read_file_text ("11.995\t220\n12.005\t220\n12.015");

  g_assert_cmpuint (cut->frames[SM_FRAME_PITCH]->len, ==, 2);
  g_assert_nonnull (strstr (cut->info->cut, "line 3"));
  g_assert_cmpuint (rest->frames[SM_FRAME_PITCH]->len, ==, 3);
  g_assert_null (rest->info->cut);
}

/* Sorted by track, as from a spreadsheet, and too long to sort in memory. */
static void
test_any_order (void)
{
  const guint n_instants = 25000;
  g_autoptr (GString) text = g_string_new ("time,track,frequency,amplitude\n");

  for (guint track = 0; track < 3; track++)
    for (guint k = n_instants; k-- > 0;)
      g_string_append_printf (
          text, "%ue-2,%u,%u,1\n", k, track, 100 * (track + 1) + k % 50);

  g_autoptr (File) file = read_file_text (text->str);
  for (guint k = 0; k < n_instants; k++) {
    const SmFrame *frame = file_get_frame (file, SM_FRAME_PARTIALS, k);

    g_assert_cmpuint (frame->n_partials, ==, 3);
    g_assert_cmpfloat (frame->partials[2].frequency, ==, 300 + k % 50);
  }
  sm_reader_seek (file->reader, 123.445);
  g_assert_cmpfloat (
      sm_reader_pull (file->reader, SM_FRAME_PARTIALS, INFINITY, NULL)->time,
      ==, 123.45);
}

/* From a writer straight into a reader. Returns the first error. */
static GError *
stream_through (SmFormat format, guint n_instants)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  g_autoptr (SmWriter) writer = sm_writer_new (format, &stream, NULL);
  g_autoptr (SmReader) reader = sm_reader_new ();
  GError *error = NULL;

  for (guint k = 0; k <= n_instants && !error; k++) {
    g_autofree SmFrame *frame =
        sm_format_get_info (format)->holds[SM_FRAME_PARTIALS]
        ? make_partials (random, k * HOP, SM_DOWNMIX, false)
        : make_pitches (random, k * HOP, SM_DOWNMIX, k);

    if (k < n_instants)
      sm_writer_push (writer, frame, &error);
    else
      sm_writer_drain (writer, k * HOP, &error);
    for (GBytes *bytes; !error && (bytes = sm_writer_pull (writer, &error));
         g_bytes_unref (bytes))
      if (sm_format_get_info (format)->readable)
        sm_reader_push (reader, g_bytes_get_data (bytes, NULL),
            g_bytes_get_size (bytes), &error);
  }
  if (!error && sm_format_get_info (format)->readable)
    sm_reader_drain (reader, &error);
  return error;
}

/* SPEAR's partials layout has all of a partial on one line. */
static void
stream_long_partial (guint n_points)
{
  g_autoptr (SmReader) reader = sm_reader_new ();
  g_autoptr (GString) text = g_string_new (NULL);
  guint n_frames = 0;

  g_string_printf (text, "par-text-partials-format\n0 %u 0 0\n", n_points);
  for (guint k = 0; k < n_points; k++) {
    g_string_append_printf (
        text, "%u0000e-6 %u.000000 0.250000 ", k, 400 + k % 7);

    /* Pushes end in every part of a point. */
    const gsize size = k + 1 < n_points ? text->len - k % 25 : text->len;
    g_assert_true (sm_reader_push (reader, text->str, size, NULL));
    g_string_erase (text, 0, (gssize) size);
  }
  g_assert_null (sm_reader_drain (reader, NULL)->cut);
  for (const SmFrame *frame;
       (frame = sm_reader_pull (reader, SM_FRAME_PARTIALS, INFINITY, NULL));
       n_frames++) {
    g_assert_cmpfloat (frame->time, ==, n_frames / 100.0);
    g_assert_cmpfloat (frame->partials[0].frequency, ==, 400 + n_frames % 7);
    g_assert_cmpfloat (frame->partials[0].amplitude, ==, 0.25);
  }
  g_assert_cmpuint (n_frames, ==, n_points);
}

static long
get_peak_kib (void)
{
  struct rusage usage;

  getrusage (RUSAGE_SELF, &usage);
  return usage.ru_maxrss;
}

static void
test_flat_memory (void)
{
  if (dlsym (dlopen (NULL, RTLD_LAZY), "__sanitizer_set_death_callback")) {
    g_test_skip ("A sanitizer holds on to freed memory.");
    return;
  }
  for (SmFormat format = 1; sm_format_get_info (format); format++)
    g_assert_null (stream_through (format, 6000));
  stream_long_partial (12000);

  const long before = get_peak_kib ();
  for (SmFormat format = 1; sm_format_get_info (format); format++)
    g_assert_null (stream_through (format, 60000));
  stream_long_partial (120000);
  g_assert_cmpint (get_peak_kib () - before, <, 1024);
}

/* A limit on the size of files fails writes as a full disk does. */
static void
test_full_disk (void)
{
  struct rlimit usual;

  getrlimit (RLIMIT_FSIZE, &usual);
  signal (SIGXFSZ, SIG_IGN);
  setrlimit (RLIMIT_FSIZE, &(struct rlimit){ 200000, usual.rlim_max });
  g_autoptr (GError) writing = stream_through (SM_FORMAT_SPEAR, 6000);
  g_autoptr (GError) reading = stream_through (SM_FORMAT_JSONL, 6000);
  setrlimit (RLIMIT_FSIZE, &usual);

  g_assert_error (writing, SM_ERROR, SM_ERROR_IO);
  g_assert_error (reading, SM_ERROR, SM_ERROR_IO);
  g_assert_nonnull (strstr (reading->message, "TMPDIR"));
}

/* Fifty partials with a point every 20 ms, no two at the same time, and one
 * that has only two points. */
static GString *
make_unaligned (guint *n_points)
{
  GString *text = g_string_new ("par-text-partials-format\n"
                                "0 2 0 0\n0 50 0.25 3.7 60 0.5\n");

  for (guint i = 1; i <= 50; i++) {
    g_string_append_printf (text, "%u 200 0 0\n", i);
    for (guint k = 0; k < 200; k++, (*n_points)++)
      g_string_append_printf (
          text, "%ue-5 %u 0.01 ", 2000 * k + 39 * i, 100 * i + k % 7);
    g_string_append_c (text, '\n');
  }
  return text;
}

/* Its frames have some 18 times its points, at 88 bytes each. */
static void
test_unaligned_disk (void)
{
  guint n_points = 0;
  g_autoptr (GString) text = make_unaligned (&n_points);
  struct rlimit usual;

  getrlimit (RLIMIT_FSIZE, &usual);
  signal (SIGXFSZ, SIG_IGN);
  setrlimit (RLIMIT_FSIZE,
      &(struct rlimit){ (rlim_t) 100 * n_points, usual.rlim_max });
  g_autoptr (File) file = read_file_text (text->str);
  setrlimit (RLIMIT_FSIZE, &usual);

  g_assert_cmpuint (
      file_get_frame (file, SM_FRAME_PARTIALS, 3000)->n_partials, ==, 51);
}

/* Frames are interpolated as they are read, and must not depend on the way. */
static void
test_unaligned_seek (void)
{
  guint n_points = 0;
  g_autoptr (GString) text = make_unaligned (&n_points);
  g_autoptr (File) file = read_file_text (text->str);
  const GPtrArray *all = file->frames[SM_FRAME_PARTIALS];

  g_assert_cmpuint (all->len, >, 3000);
  for (guint i = all->len - 2; i > 37; i -= 37) {
    sm_reader_seek (
        file->reader, file_get_frame (file, SM_FRAME_PARTIALS, i)->time);
    for (guint k = i; k < i + 2; k++) {
      const SmFrame *wanted = all->pdata[k];
      const SmFrame *frame =
          sm_reader_pull (file->reader, SM_FRAME_PARTIALS, INFINITY, NULL);

      g_assert_cmpmem (frame->partials, frame->n_partials * sizeof (SmPartial),
          wanted->partials, wanted->n_partials * sizeof (SmPartial));
    }
  }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  /* First, while the peak is still low. */
  g_test_add_func ("/formats/flat-memory", test_flat_memory);
  g_test_add_func ("/formats/lossless", test_lossless);
  g_test_add_func ("/formats/spear", test_spear);
  g_test_add_func ("/formats/bare-pitch", test_bare_pitch);
  g_test_add_func ("/formats/tags", test_tags);
  g_test_add_func ("/formats/tags-do-no-harm", test_tags_do_no_harm);
  g_test_add_func ("/formats/no-frames", test_no_frames);
  g_test_add_func ("/formats/time-steps-back", test_time_steps_back);
  g_test_add_func ("/formats/every-cut", test_every_cut);
  g_test_add_func ("/formats/every-cut-of-csv", test_every_cut_of_csv);
  g_test_add_func ("/formats/cut-time-of-mirex", test_cut_time_of_mirex);
  g_test_add_func ("/formats/any-order", test_any_order);
  g_test_add_func ("/formats/full-disk", test_full_disk);
  g_test_add_func ("/formats/unaligned-disk", test_unaligned_disk);
  g_test_add_func ("/formats/unaligned-seek", test_unaligned_seek);
  return g_test_run ();
}
