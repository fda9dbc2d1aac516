/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Any bytes, through the typefinder, the reader, the player and a writer. What
 * a reader accepts must be sane, and must read again after it is written. */
#include <math.h>
#include <sinemodel/reader.h>
#include <sinemodel/writer.h>
#include <string.h>

#define N_SAMPLES 128
#define MAX_FRAMES 32

/* A reader takes so much of a file in one piece, to tell its format. */
#define HEAD_SIZE 32768
#define SDIF_HEADER_SIZE 16
#define PUSH_SIZE 7

int LLVMFuzzerTestOneInput (const guint8 *data, size_t size);

static void
check_frame (const SmFrame *frame, const SmFileInfo *file)
{
  g_assert_true (isfinite (frame->time));
  g_assert_true (
      frame->channel >= SM_DOWNMIX && frame->channel < file->stream.channels);
  g_assert_true (frame->kind == SM_FRAME_PARTIALS || frame->n_pitches > 0);
  for (guint i = 0; i < frame->n_partials; i++) {
    const SmPartial *p = &frame->partials[i];

    g_assert_true (isfinite (
        p->frequency + p->amplitude + p->frequency_slope + p->amplitude_slope));
    g_assert_true (fabs (p->phase) <= G_PI + 1e-3);
    g_assert_true (i == 0 || p[-1].frequency <= p->frequency);
    g_assert_true (p->first_point + p->n_points <= frame->n_points);
  }
  for (guint i = 0; i < frame->n_points; i++) {
    const SmPathPoint *p = &frame->points[i];

    g_assert_true (
        isfinite (p->offset + p->frequency + p->amplitude + p->phase));
  }
  for (guint i = 0; i < frame->n_bands; i++) {
    const SmNoiseBand *b = &frame->bands[i];

    g_assert_true (isfinite (b->high + b->level) && b->low < b->high);
    g_assert_true (b->low >= (i > 0 ? b[-1].low : 0));
  }
  for (guint i = 0; i < frame->n_pitches; i++)
    g_assert_true (
        frame->pitches[i].frequency >= 0 && isfinite (frame->pitches[i].cents));
}

static void
play (SmReader *reader, const SmFileInfo *file)
{
  g_autoptr (SmPlayer) player = sm_player_new (reader, SM_MIN_RATE, NULL);
  const size_t n = (size_t) N_SAMPLES * file->stream.channels;
  g_autofree float *samples = g_new (float, n);

  for (int half = 0; half < 2; half++) {
    sm_player_seek (
        player, (guint64) (file->duration * SM_MIN_RATE * half / 2));
    g_assert_true (sm_player_pull (player, samples, N_SAMPLES, NULL));
    for (size_t i = 0; i < n; i++)
      g_assert_true (isfinite (samples[i]));
  }
}

static void
convert (SmReader *reader, const SmFileInfo *file, SmFormat format)
{
  g_autoptr (SmWriter) writer = sm_writer_new (format, &file->stream, NULL);
  g_autoptr (SmReader) again = sm_reader_new ();
  g_autoptr (GError) error = NULL;
  const SmFrame *frame;

  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++) {
    for (int i = 0; i < MAX_FRAMES &&
         (frame = sm_reader_pull (reader, kind, INFINITY, NULL));
         i++) {
      check_frame (frame, file);
      g_assert_true (sm_writer_push (writer, frame, NULL));
    }
  }
  g_assert_true (sm_writer_drain (writer, 0, NULL));
  for (GBytes *bytes; (bytes = sm_writer_pull (writer, NULL));
       g_bytes_unref (bytes))
    sm_reader_push (
        again, g_bytes_get_data (bytes, NULL), g_bytes_get_size (bytes), NULL);

  /* Notes are not read, and MIREX text of no frames is an empty file. */
  sm_reader_drain (again, &error);
  if (sm_format_get_info (format)->readable && format != SM_FORMAT_MIREX &&
      !g_error_matches (error, SM_ERROR, SM_ERROR_LIMIT))
    g_assert_no_error (error);
}

/* Blanks, or an SDIF frame of an unknown type. The size is a multiple of 8. */
static void
push_filler (SmReader *reader, size_t size, bool is_sdif)
{
  g_autofree char *filler = g_strnfill (size, ' ');

  if (is_sdif) {
    /* One matrix, of one column of bytes. */
    guint32 headers[10] = { [5] = GUINT32_TO_BE (1),
      [7] = GUINT32_TO_BE (0x0401),
      [8] = GUINT32_TO_BE (size - sizeof headers),
      [9] = GUINT32_TO_BE (1) };

    memcpy (&headers[0], "XPAD", 4);
    memcpy (&headers[6], "XPAD", 4);
    memcpy (filler, headers, sizeof headers);
  }
  sm_reader_push (reader, filler, size, NULL);
}

/* Filler moves the second half out of the head, to where pushes cut through
 * lines and matrices. */
static void
push_in_pieces (SmReader *reader, const guint8 *data, size_t size, bool is_sdif)
{
  const size_t start = is_sdif ? MIN (size, SDIF_HEADER_SIZE) : 0;

  sm_reader_push (reader, data, start, NULL);
  push_filler (reader, HEAD_SIZE - MIN (size, HEAD_SIZE) / 16 * 8, is_sdif);
  for (size_t done = start; done < size; done += PUSH_SIZE)
    sm_reader_push (reader, data + done, MIN (PUSH_SIZE, size - done), NULL);
}

int
LLVMFuzzerTestOneInput (const guint8 *data, size_t size)
{
  g_autoptr (SmReader) reader = sm_reader_new ();
  g_autoptr (GError) error = NULL;
  const bool is_sdif = sm_format_detect (data, size) == SM_FORMAT_SDIF;

  if (size % 3 == 0)
    push_in_pieces (reader, data, size, is_sdif);
  else
    sm_reader_push (reader, data, size, NULL);

  const SmFileInfo *file = sm_reader_drain (reader, &error);
  if (!file) {
    g_assert_true (g_utf8_validate (error->message, -1, NULL));
    return 0;
  }
  play (reader, file);
  convert (reader, file, 1 + size % SM_FORMAT_MIDI_EVENTS);
  return 0;
}
