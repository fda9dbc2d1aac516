/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Small, dense indices for partials, as SDIF and SPEAR want them. There a
 * partial ends when a frame lacks it, so a track that comes back gets a new
 * index, and only the tracks of each channel's last frame are remembered. */
#pragma once

#include <sinemodel/frame.h>

typedef struct SmNumbering SmNumbering;

SmNumbering *sm_numbering_new (void);
void sm_numbering_free (SmNumbering *numbering);

/* The indices of the frame's partials, from 0, valid until the next call. */
const guint64 *sm_numbering_push (SmNumbering *numbering, const SmFrame *frame);

/* How many indices have been given out. */
guint64 sm_numbering_get_count (const SmNumbering *numbering);
