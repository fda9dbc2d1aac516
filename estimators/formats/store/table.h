/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A file's contents as rows of one size on a spool, so that they can be sorted
 * and searched in flat memory. */
#pragma once

#include <sinemodel/frame.h>

typedef enum {
  SM_ROW_FRAME, /* there is a frame, even if no other row says so */
  SM_ROW_FADE,  /* the same, but it is only there to be played */
  SM_ROW_PARTIAL,
  SM_ROW_POINT, /* on the path of the partial before it */
  SM_ROW_BANDS,
  SM_ROW_PITCH,
  SM_ROW_SEGMENT,
} SmRowType;

/* A partial from the row's time to its next breakpoint. */
typedef struct {
  guint64 track;
  double end_time;
  double frequency[2], amplitude[2], phase[2];
} SmSegment;

/* Derived: as many as fit in the room of a partial. */
#define SM_BANDS_IN_ROW 4

typedef struct {
  double time;
  gint32 channel;
  guint8 type;   /* SmRowType */
  guint8 kind;   /* SmFrameKind, until the row is in the table of that kind */
  bool is_birth; /* a segment that starts its partial */
  guint8 n_bands;
  /* The share of a partial's power that is noise, as in Loris. A segment has
   * one for each end. */
  float bandwidth[2];
  union {
    SmPartial partial;
    SmPathPoint point;
    SmNoiseBand bands[SM_BANDS_IN_ROW];
    SmPitch pitch;
    SmSegment segment;
  };
} SmRow;

typedef struct SmTable SmTable;

/* Failures go to *failure, as a spool's do. After one, cursors find no rows. */
SmTable *sm_table_new (GError **failure);
void sm_table_free (SmTable *table);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmTable, sm_table_free)

void sm_table_append (SmTable *table, const SmRow *rows, gsize n_rows);
guint64 sm_table_get_length (const SmTable *table);

typedef int (*SmRowOrder) (const SmRow *a, const SmRow *b);

/* By time and then channel. */
int sm_row_order_in_time (const SmRow *a, const SmRow *b);

/* Keeps equal rows in their order. */
void sm_table_sort (SmTable *table, SmRowOrder order);

/* In a table sorted by time: how many rows come before this time. */
guint64 sm_table_find (SmTable *table, double time);
double sm_table_get_time (SmTable *table, guint64 index);

typedef struct SmCursor SmCursor;

SmCursor *sm_cursor_new (SmTable *table);
void sm_cursor_free (SmCursor *cursor);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmCursor, sm_cursor_free)

void sm_cursor_seek (SmCursor *cursor, guint64 index);

/* NULL at the end. The row is valid until the next call. */
const SmRow *sm_cursor_peek (SmCursor *cursor);
const SmRow *sm_cursor_next (SmCursor *cursor);
