/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A file's frames, completed and ready to be pulled or played. */
#pragma once

#include <sinemodel/reader.h>

#include "dsp/frame-buffer.h"
#include "formats/decoder.h"

typedef struct {
  SmFileInfo info;
  SmTable *frames[2]; /* by SmFrameKind */
  SmTable *segments;  /* or NULL; see breakpoints.h */
  SmTable *tones;     /* what plays, if there are no partials */
  double tail;        /* seconds that the last frame carries on */
  GError **failure;   /* where the tables report */
} SmContents;

/* Takes the input's tables. The input must outlive the contents. */
void sm_contents_complete (SmContents *contents, SmInput *in);
void sm_contents_clear (SmContents *contents);

SmContents *sm_reader_get_contents (SmReader *reader);

/* Reads whole frames from one of the contents' `frames`, or from `tones`. */
typedef struct SmFrameCursor SmFrameCursor;

SmFrameCursor *sm_frame_cursor_new (const SmContents *contents, SmTable *table);
void sm_frame_cursor_free (SmFrameCursor *self);

/* Goes to the first frames at or after this time. */
void sm_frame_cursor_seek (SmFrameCursor *self, double time);

/* Of the next frame; INFINITY at the end, and after a failure. */
double sm_frame_cursor_peek_time (SmFrameCursor *self);

/* There must be one. It is valid until the next call. See SM_ROW_FADE. */
SmFrameBuffer *sm_frame_cursor_next (SmFrameCursor *self, bool *is_fade);
