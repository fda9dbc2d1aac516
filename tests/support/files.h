/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Analysis files in memory, through the library's writer and reader. */
#pragma once

#include <sinemodel/reader.h>
#include <sinemodel/writer.h>

#include "support/signals.h"

/* `frames` holds SmFrame. */
GBytes *write_file (SmFormat format, const SmStreamInfo *stream,
    const GPtrArray *frames, double end_time);

typedef struct {
  SmReader *reader;
  const SmFileInfo *info; /* or NULL, with an error */
  GError *error;
  GPtrArray *frames[2]; /* by SmFrameKind, of SmFrame */
} File;

/* Small files are also saved under $SINEMODEL_SEEDS, if set, for the fuzzer. */
File *read_file (const void *data, gsize size);
File *read_file_with_config (
    const void *data, gsize size, const SmReaderConfig *config);
File *read_file_text (const char *text);
File *read_file_bytes (GBytes *bytes);
void file_free (File *file);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (File, file_free)

const SmFrame *file_get_frame (const File *file, SmFrameKind kind, guint i);

/* All of it, interleaved. Free it with g_free(). */
float *play_file (const File *file, int rate, gsize *n_samples);

/* Each record of each frame, to the bit. */
void assert_same_frames (const GPtrArray *a, const GPtrArray *b);

/* The file was refused, with these words in the message. */
void assert_refused (const File *file, SmError code, const char *words);
