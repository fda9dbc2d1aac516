/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A frame that owns its arrays, on its way out of a table or into one. */
#pragma once

#include "formats/store/table.h"

typedef struct {
  SmFrameKind kind;
  double time;
  int channel;
  bool is_fade;             /* see SM_ROW_FADE */
  GArray *records, *points; /* SmPartial or SmPitch; SmPathPoint */
  SmFrame view;
} SmDraft;

SmDraft *sm_draft_new (SmFrameKind kind);
void sm_draft_free (SmDraft *draft);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmDraft, sm_draft_free)

/* Takes the rows of this time and channel at the cursor; there may be none.
 * Too many of them are a failure. */
void sm_draft_read (SmDraft *draft, SmCursor *cursor, double time, int channel,
    GError **failure);

void sm_draft_write (const SmDraft *draft, SmTable *table);

/* Valid until the draft changes. */
const SmFrame *sm_draft_view (SmDraft *draft);
