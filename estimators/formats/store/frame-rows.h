/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Moves frames out of a table's rows and into them. */
#pragma once

#include "dsp/frame-buffer.h"
#include "formats/store/table.h"

/* Takes the rows of this time and channel at the cursor; there may be none.
 * Too many of them are a failure. Returns whether one is an SM_ROW_FADE. */
bool sm_frame_buffer_read (SmFrameBuffer *buffer, SmCursor *cursor, double time,
    int channel, GError **failure);

void sm_frame_buffer_write (const SmFrameBuffer *buffer, SmTable *table);
