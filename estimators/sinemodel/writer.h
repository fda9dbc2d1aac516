/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns frames into the bytes of an analysis file. Memory stays flat: a format
 * whose counts come first waits in a temporary file until it is drained. */
#pragma once

#include <sinemodel/format.h>

G_BEGIN_DECLS

typedef struct SmWriter SmWriter;

SM_API SmWriter *sm_writer_new (
    SmFormat format, const SmStreamInfo *stream, GError **error);
SM_API void sm_writer_free (SmWriter *writer);

/* Takes frames in order of time, and ignores a kind that the format does not
 * hold. Where time steps back, a format that forbids it carries on from the
 * latest frame. */
SM_API bool sm_writer_push (
    SmWriter *writer, const SmFrame *frame, GError **error);

/* Ends the file. The stream ended at end_time seconds. */
SM_API bool sm_writer_drain (SmWriter *writer, double end_time, GError **error);

/* The next bytes of the file, or NULL if none are ready or on an error. */
SM_API GBytes *sm_writer_pull (SmWriter *writer, GError **error);

/* A sentence on what the format had no room for, or NULL. */
SM_API const char *sm_writer_get_warning (const SmWriter *writer);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmWriter, sm_writer_free)

G_END_DECLS
