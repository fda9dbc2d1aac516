/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A file's frames, completed and ready to be pulled or played. */
#pragma once

#include <sinemodel/reader.h>

#include "formats/decoder.h"

typedef struct {
  SmFileInfo info;
  SmTable *frames[2]; /* by SmFrameKind */
  SmTable *tones;     /* what plays, if there are no partials */
  double tail;        /* seconds that the last frame carries on */
  GError **failure;   /* where the tables report */
} SmContents;

/* Takes the input's tables. The input must outlive the contents. */
void sm_contents_complete (SmContents *contents, SmInput *in);
void sm_contents_clear (SmContents *contents);

SmContents *sm_reader_get_contents (SmReader *reader);
