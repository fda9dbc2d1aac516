/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* SDIF as other programs write it, faults and all. */
#include <string.h>

#include "support/files.h"

#define RATE 16000
#define FLOAT32 0x0004
#define FLOAT64 0x0008
#define INT16 0x0102
#define TEXT 0x0301

static void
put (GString *sdif, guint64 bits, int width)
{
  while (width-- > 0)
    g_string_append_c (sdif, (char) (bits >> (8 * width)));
}

static void
put_value (GString *sdif, guint32 type, double value)
{
  const union {
    double value;
    guint64 bits;
  } wide = { value };
  const union {
    float value;
    guint32 bits;
  } narrow = { (float) value };

  if (type == FLOAT64 || type == 64)
    put (sdif, wide.bits, 8);
  else if (type == FLOAT32 || type == 1)
    put (sdif, narrow.bits, 4);
  else
    put (sdif, (guint64) (gint64) value, (int) (type & 0xff));
}

static GString *
new_sdif (void)
{
  return g_string_new_len ("SDIF\0\0\0\x08\0\0\0\x03\0\0\0\x01", 16);
}

/* The size that it states is always wrong. */
static void
put_frame (GString *sdif, const char *signature, double time, guint32 stream,
    guint32 n_matrices)
{
  g_string_append (sdif, signature);
  put (sdif, sdif->len % 16 < 8 ? 56 : 0xffffffff, 4);
  put_value (sdif, FLOAT64, time);
  put (sdif, stream, 4);
  put (sdif, n_matrices, 4);
}

/* With no values, only the header. */
static void
put_matrix (GString *sdif, const char *signature, guint32 type, guint32 rows,
    guint32 columns, const double *values)
{
  g_string_append (sdif, signature);
  put (sdif, type, 4);
  put (sdif, rows, 4);
  put (sdif, columns, 4);
  for (guint i = 0; values && i < rows * columns; i++)
    put_value (sdif, type, values[i]);
  while (sdif->len % 8)
    put (sdif, 0, 1);
}

static void
put_row (GString *sdif, const char *signature, double time, guint32 stream,
    guint32 columns, const double *values)
{
  put_frame (sdif, signature, time, stream, 1);
  put_matrix (sdif, signature, FLOAT64, 1, columns, values);
}

static void
check_sound (
    const GString *sdif, const Chirp *chirps, guint n_chirps, double seconds)
{
  g_autoptr (File) file = read_file (sdif->str, sdif->len);
  gsize n;
  g_autofree float *played = play_file (file, RATE, &n);
  float *wanted = g_new0 (float, n);

  g_assert_null (file->info->cut);
  g_assert_cmpfloat (file->info->duration, >=, seconds);
  for (guint i = 0; i < n_chirps; i++)
    add_chirp (wanted, n, RATE, 0, chirps[i]);
  g_assert_cmpfloat (snr_db (wanted, played, (gsize) (seconds * RATE)), >, 70);
  g_free (wanted);
}

/* From 0 to 2 pi, as Loris has it. */
static double
phase_at (Chirp chirp, double t)
{
  return fmod (
      chirp.phase + 2 * G_PI * (chirp.frequency + chirp.slope * t / 2) * t,
      2 * G_PI);
}

static void
test_types_and_strangers (void)
{
  static const guint32 types[] = { FLOAT32, FLOAT64, 1, 64 };
  const Chirp chirp = { 440, 0.5, 1, 300 };
  GString *sdif = new_sdif ();

  put_frame (sdif, "1NVT", -INFINITY, 0xfffffffd, 1);
  put_matrix (sdif, "1NVT", TEXT, 0, 1, NULL);
  for (int k = 0; k <= 20; k++) {
    const double t = k * 0.01;

    put_frame (sdif, "XFOO", t, 9, 1);
    put_matrix (sdif, "XFOO", 0x0703, 1, 3, (double[]){ 1, 2, 3 });
    put_frame (sdif, "1HRM", t, 0xfffffff0, 3);
    put_matrix (sdif, "XTXT", TEXT, 3, 1, (double[]){ 'a', 'b', 0 });
    put_matrix (sdif, "1HRM", types[k % 4], 1, 5,
        (double[]){ 0x1p100, 440 + 300 * t, 0.5, phase_at (chirp, t), 7 });
    put_matrix (sdif, "1GAI", INT16, 1, 4, (double[]){ 2, 900, 1, 0 });
  }
  check_sound (sdif, &chirp, 1, 0.2);
  g_string_free (sdif, TRUE);
}

static void
test_no_phase_column (void)
{
  const Chirp chirp = { 440, 1, 0, 300 };
  GString *sdif = new_sdif ();

  for (int k = 0; k <= 20; k++) {
    put_frame (sdif, "1TRC", k * 0.01, 0, 1);
    put_matrix (sdif, "1TRC", INT16, 1, 3, (double[]){ -5, 440 + 3 * k, 1 });
  }
  check_sound (sdif, &chirp, 1, 0.2);
  g_string_free (sdif, TRUE);
}

static const Chirp duet[] = { { 440, 0.5, 1, 300 }, { 1000, 0.25, 2, -500 } };

/* Both have index 1, and their own times; one follows the other in the file. */
static void
test_streams (void)
{
  GString *sdif = new_sdif ();

  for (guint s = 0; s < 2; s++) {
    for (int k = 0; k <= 30; k++) {
      const double t = k * (s == 0 ? 0.01 : 0.0073);
      put_row (sdif, "1TRC", t, s, 4,
          (double[]){ 1, duet[s].frequency + duet[s].slope * t,
              duet[s].amplitude, phase_at (duet[s], t) });
    }
  }
  check_sound (sdif, duet, 2, 0.2);
  g_string_free (sdif, TRUE);
}

/* Each partial skips every other frame, and has an offset in time. */
static void
test_rbep (void)
{
  GString *sdif = new_sdif ();

  for (int k = 0; k <= 24; k++) {
    const Chirp chirp = duet[k % 2];
    const double time = k < 2 ? 0 : k * 0.01,
                 offset = k < 2 ? 0 : 0.003 * (k % 3), t = time + offset;

    put_row (sdif, "RBEP", time, 1, 6,
        (double[]){ k % 2 * 2e9, chirp.frequency + chirp.slope * t,
            chirp.amplitude, phase_at (chirp, t), 0, offset });
  }
  check_sound (sdif, duet, 2, 0.2);
  g_string_free (sdif, TRUE);
}

/* Half of the power is noise, within 500 Hz of the partial or its mirror image.
 */
static void
test_rbep_bandwidth (void)
{
  g_autoptr (GString) sdif = new_sdif ();
  double noise = 0;
  gsize n;

  put_row (sdif, "RBEP", 0, 1, 6, (double[]){ 1, 300, 0.2, 0, 0.5, 0 });
  put_row (sdif, "RBEP", 1.5, 1, 6, (double[]){ 1, 300, 0.2, 0, 0.5, 0 });

  g_autoptr (File) file = read_file (sdif->str, sdif->len);
  const SmFrame *frame = file_get_frame (file, SM_FRAME_PARTIALS, 1);
  assert_near (frame->partials->amplitude, sqrt (0.02), 1e-9);
  for (guint i = 0; i < frame->n_bands; i++) {
    noise += pow (10, frame->bands[i].level / 10);
    g_assert_true ((frame->bands[i].low < 800) ==
        (frame->bands[i].level > SM_MIN_NOISE_LEVEL));
  }
  assert_near (noise, 0.01, 0.001);

  g_autofree float *played = play_file (file, RATE, &n);
  add_chirp (played, n, RATE, 0, (Chirp){ 300, -sqrt (0.02) });
  assert_near (rms (played, n), 0.1, 0.01);
}

static void
test_index_reused (void)
{
  GString *sdif = new_sdif ();

  put_row (sdif, "1TRC", 0, 0, 4, (double[]){ 1, 440, 1, 0 });
  put_frame (sdif, "1TRC", 0.01, 0, 0);
  put_row (sdif, "1TRC", 0.02, 0, 4, (double[]){ 1, 880, 1, 0 });

  g_autoptr (File) file = read_file (sdif->str, sdif->len);
  g_assert_cmpuint (
      file_get_frame (file, SM_FRAME_PARTIALS, 0)->partials[0].track, ==, 0);
  g_assert_cmpuint (
      file_get_frame (file, SM_FRAME_PARTIALS, 1)->n_partials, ==, 0);
  g_assert_cmpuint (
      file_get_frame (file, SM_FRAME_PARTIALS, 2)->partials[0].track, ==, 1);
  g_string_free (sdif, TRUE);
}

/* Without a frequency, the marker is an end. */
static void
put_marker (GString *sdif, double time, double id, double frequency)
{
  put_frame (sdif, "1MRK", time, 0, frequency > 0 ? 2 : 1);
  put_matrix (sdif, frequency > 0 ? "1BEG" : "1END", FLOAT32, 1, 1, &id);
  if (frequency > 0)
    put_matrix (
        sdif, "1TRC", FLOAT32, 1, 4, (double[]){ id, frequency, 0.25, 0 });
}

/* Two overlap, an id comes back after a rest, and one partial never ends. */
static void
test_chord_sequence (void)
{
  static const struct {
    double start, end, frequency;
  } notes[] = { { 0.1, 2.6, 440 }, { 0.5, 0.8, 660 }, { 3, 3.5, 550 },
    { 3.2, 3.5, 330 } };
  GString *sdif = new_sdif ();

  put_marker (sdif, 0.1, 1, 440);
  put_marker (sdif, 0.5, 2, 660);
  put_marker (sdif, 0.8, 2, 0);
  put_marker (sdif, 2.6, 1, 0);
  put_marker (sdif, 3, 1, 550);
  put_marker (sdif, 3.2, 7, 330);
  put_marker (sdif, 3.5, 1, 0);

  g_autoptr (File) file = read_file (sdif->str, sdif->len);
  gsize n;
  g_autofree float *played = play_file (file, RATE, &n);
  g_assert_cmpfloat (file->info->duration, >=, 3.5);
  for (gsize k = 0; k < 3.5 * RATE; k++) {
    const double t = (double) k / RATE;
    double wanted = 0;
    bool fades = false;

    for (guint i = 0; i < G_N_ELEMENTS (notes); i++) {
      const double outside = MAX (notes[i].start - t, t - notes[i].end);

      fades |= outside > 0 && outside < 0.011;
      if (outside <= 0)
        wanted +=
            0.25 * cos (2 * G_PI * notes[i].frequency * (t - notes[i].start));
    }
    if (!fades)
      assert_near (played[k], wanted, 1e-3);
  }
  g_string_free (sdif, TRUE);
}

/* They have the same matrices as a chord sequence, and ids of their own. */
static void
test_transient_markers (void)
{
  const Chirp chirp = { 440, 1, 0, 0 };
  GString *sdif = new_sdif ();

  for (int k = 0; k <= 20; k++) {
    put_row (sdif, "1TRC", k * 0.01, 0, 3, (double[]){ 1, 440, 1 });
    put_frame (sdif, "1MRK", k * 0.01, 0, 1);
    put_matrix (
        sdif, k % 2 ? "1END" : "1BEG", FLOAT32, 1, k > 5, (double[]){ 1 });
  }
  check_sound (sdif, &chirp, 1, 0.2);
  g_string_free (sdif, TRUE);
}

static void
test_pitch (void)
{
  static const char names[] = "{\nTitle\tA song;\nSampleRate 22050;\n}";
  GString *sdif = new_sdif ();

  put_frame (sdif, "1NVT", -G_MAXDOUBLE, 0xfffffffd, 1);
  put_matrix (sdif, "1NVT", TEXT, sizeof names, 1, NULL);
  g_string_append_len (sdif, names, sizeof names);
  while (sdif->len % 8)
    put (sdif, 0, 1);
  put_frame (sdif, "1FQ0", 0, 3, 1);
  put_matrix (sdif, "1FQ0", FLOAT32, 2, 2, (double[]){ 110, 0.25, 220, 0.75 });
  put_row (sdif, "1FQ0", 0.005, 4, 1, (double[]){ 330 });

  g_autoptr (File) file = read_file (sdif->str, sdif->len);
  const SmFrame *both = file_get_frame (file, SM_FRAME_PITCH, 1);
  g_assert_cmpuint (both->n_pitches, ==, 2);
  g_assert_cmpfloat (both->pitches[0].frequency, ==, 220);
  g_assert_cmpfloat (both->pitches[0].confidence, ==, 0.75);
  g_assert_cmpuint (both->pitches[1].voice, ==, 1);
  g_assert_cmpint (file->info->stream.rate, ==, 22050);
  g_assert_cmpstr (file->info->stream.tags[1], ==, "A song");
  g_string_free (sdif, TRUE);
}

static void
test_refusals (void)
{
  static const struct {
    const char *signature;
    double time;
    guint32 n_matrices, type, rows, columns;
    SmError code;
    const char *words;
  } cases[] = {
    { "1TRC", 0, 0x7fffffff, FLOAT32, 0, 0, SM_ERROR_LIMIT,
        "Byte 16: the number of matrices" },
    { "1TRC", 0, 1, FLOAT32, 0x7fffffff, 4, SM_ERROR_LIMIT,
        "Byte 40: the number of rows" },
    { "1TRC", 0, 1, FLOAT32, 100000, 4, SM_ERROR_LIMIT, "16384" },
    { "XFOO", 0, 1, FLOAT64, 0x10000, 0x10000, SM_ERROR_LIMIT,
        "size of a matrix" },
    { "1TRC", 0, 1, FLOAT32, 0xffffffff, 4, SM_ERROR_FORMAT, "cannot be -1" },
    { "1TRC", 1e300, 1, FLOAT32, 0, 4, SM_ERROR_LIMIT, "time in seconds" },
    { "1TRC", NAN, 1, FLOAT32, 0, 4, SM_ERROR_FORMAT, "not a finite number" },
    { "1TRC", 0, 1, TEXT, 1, 4, SM_ERROR_FORMAT, "columns of numbers" },
    { "1TRC", 0, 1, FLOAT32, 1, 4, SM_ERROR_FORMAT, "cut off at byte 56" },
    { "1RES", 0, 1, FLOAT32, 0, 4, SM_ERROR_FORMAT, "it has 1RES" },
    { "\1\2\3\4", 0, 1, FLOAT32, 0, 4, SM_ERROR_FORMAT,
        "Byte 16: the file is damaged" },
  };

  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    GString *sdif = new_sdif ();

    put_frame (sdif, cases[i].signature, cases[i].time, 0, cases[i].n_matrices);
    put_matrix (sdif, cases[i].signature, cases[i].type, cases[i].rows,
        cases[i].columns, NULL);

    g_autoptr (File) file = read_file (sdif->str, sdif->len);
    assert_refused (file, cases[i].code, cases[i].words);
    g_string_free (sdif, TRUE);
  }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/sdif/types-and-strangers", test_types_and_strangers);
  g_test_add_func ("/sdif/no-phase-column", test_no_phase_column);
  g_test_add_func ("/sdif/streams", test_streams);
  g_test_add_func ("/sdif/rbep", test_rbep);
  g_test_add_func ("/sdif/rbep-bandwidth", test_rbep_bandwidth);
  g_test_add_func ("/sdif/index-reused", test_index_reused);
  g_test_add_func ("/sdif/chord-sequence", test_chord_sequence);
  g_test_add_func ("/sdif/transient-markers", test_transient_markers);
  g_test_add_func ("/sdif/pitch", test_pitch);
  g_test_add_func ("/sdif/refusals", test_refusals);
  return g_test_run ();
}
