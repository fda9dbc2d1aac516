/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "support/files.h"

#include <string.h>

#define MAX_SEED_SIZE 16384

/* Odd, so that pushes end inside characters, lines and numbers. */
#define PUSH_SIZE 1021

static void
pull_all (SmWriter *writer, GByteArray *file)
{
  GError *error = NULL;

  for (GBytes *bytes; (bytes = sm_writer_pull (writer, &error));
       g_bytes_unref (bytes))
    g_byte_array_append (
        file, g_bytes_get_data (bytes, NULL), g_bytes_get_size (bytes));
  g_assert_no_error (error);
}

GBytes *
write_file (SmFormat format, const SmStreamInfo *stream,
    const GPtrArray *frames, double end_time)
{
  g_autoptr (SmWriter) writer = sm_writer_new (format, stream, NULL);
  GByteArray *file = g_byte_array_new ();

  for (guint i = 0; i < frames->len; i++) {
    g_assert_true (sm_writer_push (writer, frames->pdata[i], NULL));
    pull_all (writer, file);
  }
  g_assert_true (sm_writer_drain (writer, end_time, NULL));
  pull_all (writer, file);
  return g_byte_array_free_to_bytes (file);
}

static void
save_seed (const File *file, const void *data, gsize size)
{
  const char *seeds = g_getenv ("SINEMODEL_SEEDS");
  if (!seeds || !file->info || file->info->cut || size > MAX_SEED_SIZE)
    return;

  g_autofree char *folder = g_build_filename (
      seeds, sm_format_get_info (file->info->format)->name, NULL);
  g_autofree char *name =
      g_compute_checksum_for_data (G_CHECKSUM_SHA1, data, size);
  g_autofree char *path = g_build_filename (folder, name, NULL);
  g_mkdir_with_parents (folder, 0755);
  g_assert_true (g_file_set_contents_full (
      path, data, (gssize) size, G_FILE_SET_CONTENTS_NONE, 0644, NULL));
}

File *
read_file_with_config (
    const void *data, gsize size, const SmReaderConfig *config)
{
  File *file = g_new0 (File, 1);

  file->reader = config ? sm_reader_new_with_config (config, &file->error)
                        : sm_reader_new ();
  for (gsize done = 0; done < size && !file->error; done += PUSH_SIZE)
    sm_reader_push (file->reader, (const char *) data + done,
        MIN (PUSH_SIZE, size - done), &file->error);
  if (!file->error)
    file->info = sm_reader_drain (file->reader, &file->error);

  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++) {
    const SmFrame *frame;

    file->frames[kind] = g_ptr_array_new_with_free_func (g_free);
    while (file->info &&
        (frame = sm_reader_pull (file->reader, kind, INFINITY, NULL)))
      g_ptr_array_add (file->frames[kind], copy_frame (frame));
  }
  save_seed (file, data, size);
  return file;
}

File *
read_file (const void *data, gsize size)
{
  return read_file_with_config (data, size, NULL);
}

File *
read_file_text (const char *text)
{
  return read_file (text, strlen (text));
}

File *
read_file_bytes (GBytes *bytes)
{
  return read_file (g_bytes_get_data (bytes, NULL), g_bytes_get_size (bytes));
}

void
file_free (File *file)
{
  g_ptr_array_unref (file->frames[SM_FRAME_PARTIALS]);
  g_ptr_array_unref (file->frames[SM_FRAME_PITCH]);
  g_clear_error (&file->error);
  sm_reader_free (file->reader);
  g_free (file);
}

const SmFrame *
file_get_frame (const File *file, SmFrameKind kind, guint i)
{
  g_assert_no_error (file->error);
  g_assert_cmpuint (i, <, file->frames[kind]->len);
  return file->frames[kind]->pdata[i];
}

float *
play_file (const File *file, int rate, gsize *n_samples)
{
  g_assert_no_error (file->error);
  *n_samples = (gsize) llround (file->info->duration * rate);

  g_autoptr (SmPlayer) player = sm_player_new (file->reader, rate, NULL);
  float *samples = g_new (float, *n_samples * file->info->stream.channels);
  g_assert_true (sm_player_pull (player, samples, *n_samples, NULL));
  return samples;
}

void
assert_same_frames (const GPtrArray *a, const GPtrArray *b)
{
  g_assert_cmpuint (a->len, ==, b->len);
  for (guint i = 0; i < a->len; i++) {
    const SmFrame *x = a->pdata[i], *y = b->pdata[i];

    g_assert_cmpfloat (x->time, ==, y->time);
    g_assert_cmpint (x->channel, ==, y->channel);
    g_assert_cmpmem (x->partials, x->n_partials * sizeof (SmPartial),
        y->partials, y->n_partials * sizeof (SmPartial));
    g_assert_cmpmem (x->points, x->n_points * sizeof (SmPathPoint), y->points,
        y->n_points * sizeof (SmPathPoint));
    g_assert_cmpmem (x->bands, x->n_bands * sizeof (SmNoiseBand), y->bands,
        y->n_bands * sizeof (SmNoiseBand));
    g_assert_cmpmem (x->pitches, x->n_pitches * sizeof (SmPitch), y->pitches,
        y->n_pitches * sizeof (SmPitch));
  }
}

void
assert_refused (const File *file, SmError code, const char *words)
{
  if (!g_error_matches (file->error, SM_ERROR, (int) code) ||
      !strstr (file->error->message, words))
    g_error ("wanted error %d with \"%s\", and got: %s", code, words,
        file->error ? file->error->message : "none");
}
