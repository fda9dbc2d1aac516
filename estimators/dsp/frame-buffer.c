/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/frame-buffer.h"

#include "formats/limits.h"

G_STATIC_ASSERT (sizeof (SmPartial) == sizeof (SmPitch));

SmDraft *
sm_draft_new (SmFrameKind kind)
{
  SmDraft *draft = g_new0 (SmDraft, 1);

  draft->kind = kind;
  draft->records = g_array_sized_new (FALSE, FALSE, sizeof (SmPartial), 1);
  draft->points = g_array_new (FALSE, FALSE, sizeof (SmPathPoint));
  return draft;
}

void
sm_draft_free (SmDraft *draft)
{
  if (!draft)
    return;
  g_array_unref (draft->records);
  g_array_unref (draft->points);
  g_free (draft);
}

static SmPartial *
last_partial (const SmDraft *draft)
{
  return &g_array_index (draft->records, SmPartial, draft->records->len - 1);
}

static void
take_row (SmDraft *draft, const SmRow *row)
{
  switch (row->type) {
    case SM_ROW_FADE:
      draft->is_fade = true;
      break;
    case SM_ROW_PARTIAL:
      g_array_append_val (draft->records, row->partial);
      last_partial (draft)->first_point = draft->points->len;
      last_partial (draft)->n_points = 0;
      break;
    case SM_ROW_POINT:
      g_array_append_val (draft->points, row->point);
      last_partial (draft)->n_points++;
      break;
    case SM_ROW_PITCH:
      g_array_append_val (draft->records, row->pitch);
      break;
    default:
      break;
  }
}

void
sm_draft_read (SmDraft *draft, SmCursor *cursor, double time, int channel,
    GError **failure)
{
  const bool partials = draft->kind == SM_FRAME_PARTIALS;
  const guint most = partials ? SM_FILE_MAX_PARTIALS : SM_FILE_MAX_VOICES;
  const SmRow *row;

  draft->time = time;
  draft->channel = channel;
  draft->is_fade = false;
  g_array_set_size (draft->records, 0);
  g_array_set_size (draft->points, 0);
  while ((row = sm_cursor_peek (cursor)) && row->time == time &&
      row->channel == channel) {
    take_row (draft, sm_cursor_next (cursor));
    if (draft->records->len > most)
      g_set_error (failure, SM_ERROR, SM_ERROR_LIMIT,
          "The frame at %g s is past the limit of %u %s.", time, most,
          partials ? "partials" : "voices");
    else if (draft->points->len > SM_FILE_MAX_POINTS)
      g_set_error (failure, SM_ERROR, SM_ERROR_LIMIT,
          "The frame at %g s is past the limit of %d path points.", time,
          SM_FILE_MAX_POINTS);
  }
}

static void
write_partial (const SmDraft *draft, const SmPartial *partial, SmTable *table)
{
  SmRow row = { draft->time, draft->channel, SM_ROW_PARTIAL,
    .partial = *partial };

  sm_table_append (table, &row, 1);
  row.type = SM_ROW_POINT;
  for (guint k = 0; k < partial->n_points; k++) {
    row.point =
        g_array_index (draft->points, SmPathPoint, partial->first_point + k);
    sm_table_append (table, &row, 1);
  }
}

void
sm_draft_write (const SmDraft *draft, SmTable *table)
{
  SmRow row = { draft->time, draft->channel, SM_ROW_FRAME };

  if (draft->records->len == 0)
    sm_table_append (table, &row, 1);
  for (guint i = 0; i < draft->records->len; i++) {
    if (draft->kind == SM_FRAME_PARTIALS) {
      write_partial (
          draft, &g_array_index (draft->records, SmPartial, i), table);
    } else {
      row.type = SM_ROW_PITCH;
      row.pitch = g_array_index (draft->records, SmPitch, i);
      sm_table_append (table, &row, 1);
    }
  }
}

const SmFrame *
sm_draft_view (SmDraft *draft)
{
  SmFrame *view = &draft->view;

  *view = (SmFrame){
    .kind = draft->kind, .channel = draft->channel, .time = draft->time
  };
  if (draft->kind == SM_FRAME_PARTIALS) {
    view->n_partials = draft->records->len;
    view->partials = (gpointer) draft->records->data;
    view->n_points = draft->points->len;
    view->points = (gpointer) draft->points->data;
  } else {
    view->n_pitches = draft->records->len;
    view->pitches = (gpointer) draft->records->data;
  }
  return view;
}
