/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns frames into the bytes of an analysis file. Memory does not grow with
 * the file: a format that begins with its counts waits in a temporary file
 * until the writer is drained. */
#pragma once

#include <sinemodel/format.h>

G_BEGIN_DECLS

/**
 * SmWriter:
 *
 * Turns frames into the bytes of an analysis file.
 */
typedef struct SmWriter SmWriter;

/**
 * sm_writer_new:
 * @format: the format to write
 * @stream: what was analysed
 * @error: where to put an error, or %NULL
 *
 * Returns: (transfer full) (nullable): a writer, or %NULL on an error
 */
SM_API SmWriter *sm_writer_new (
    SmFormat format, const SmStreamInfo *stream, GError **error);

/**
 * sm_writer_free:
 * @writer: (nullable): a writer
 *
 * Frees the writer and its temporary files.
 */
SM_API void sm_writer_free (SmWriter *writer);

/**
 * sm_writer_push:
 * @writer: a writer
 * @frame: the next frame, in order of time
 * @error: where to put an error, or %NULL
 *
 * A kind of frame that the format does not hold is ignored. If time steps back
 * and the format forbids that, the file carries on from the latest frame.
 *
 * Returns: false on an error
 */
SM_API bool sm_writer_push (
    SmWriter *writer, const SmFrame *frame, GError **error);

/**
 * sm_writer_drain:
 * @writer: a writer
 * @end_time: when the stream ended, in seconds
 * @error: where to put an error, or %NULL
 *
 * Ends the file, so that its last bytes can be pulled.
 *
 * Returns: false on an error
 */
SM_API bool sm_writer_drain (SmWriter *writer, double end_time, GError **error);

/**
 * sm_writer_pull:
 * @writer: a writer
 * @error: where to put an error, or %NULL
 *
 * A timed format gives one message for each pull.
 *
 * Returns: (transfer full) (nullable): the next bytes of the file, or %NULL if
 *   none are ready or on an error
 */
SM_API GBytes *sm_writer_pull (SmWriter *writer, GError **error);

/**
 * sm_writer_get_time:
 * @writer: a writer
 *
 * Returns: when the message that was pulled last should be played, in the
 *   frames' seconds; NaN if there is none, or the format is not timed
 *
 * Since: 0.2
 */
SM_API double sm_writer_get_time (const SmWriter *writer);

/**
 * sm_writer_get_warning:
 * @writer: a writer
 *
 * Returns: (transfer none) (nullable): a sentence on what the format had no
 *   room for, or %NULL
 */
SM_API const char *sm_writer_get_warning (const SmWriter *writer);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmWriter, sm_writer_free)

G_END_DECLS
