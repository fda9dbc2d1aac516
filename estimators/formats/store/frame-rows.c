/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/store/frame-rows.h"

#include <string.h>

#include "formats/limits.h"

static SmPartial *
last_partial (const SmFrameBuffer *buffer)
{
  return &g_array_index (buffer->records, SmPartial, buffer->records->len - 1);
}

static void
take_row (SmFrameBuffer *buffer, const SmRow *row)
{
  switch (row->type) {
    case SM_ROW_PARTIAL:
      g_array_append_val (buffer->records, row->partial);
      last_partial (buffer)->first_point = buffer->points->len;
      last_partial (buffer)->n_points = 0;
      break;
    case SM_ROW_POINT:
      g_array_append_val (buffer->points, row->point);
      last_partial (buffer)->n_points++;
      break;
    case SM_ROW_BANDS:
      g_array_append_vals (buffer->bands, row->bands, row->n_bands);
      break;
    case SM_ROW_PITCH:
      g_array_append_val (buffer->records, row->pitch);
      break;
    default:
      break;
  }
}

bool
sm_frame_buffer_read (SmFrameBuffer *buffer, SmCursor *cursor, double time,
    int channel, GError **failure)
{
  const bool partials = buffer->kind == SM_FRAME_PARTIALS;
  const guint most = partials ? SM_FILE_MAX_PARTIALS : SM_FILE_MAX_VOICES;
  const SmRow *row;
  bool is_fade = false;

  buffer->time = time;
  buffer->channel = channel;
  g_array_set_size (buffer->records, 0);
  g_array_set_size (buffer->points, 0);
  g_array_set_size (buffer->bands, 0);
  while ((row = sm_cursor_peek (cursor)) && row->time == time &&
      row->channel == channel) {
    is_fade |= row->type == SM_ROW_FADE;
    take_row (buffer, sm_cursor_next (cursor));
    if (buffer->records->len > most)
      g_set_error (failure, SM_ERROR, SM_ERROR_LIMIT,
          "The frame at %g s is past the limit of %u %s.", time, most,
          partials ? "partials" : "voices");
    else if (buffer->points->len > SM_FILE_MAX_POINTS)
      g_set_error (failure, SM_ERROR, SM_ERROR_LIMIT,
          "The frame at %g s is past the limit of %d path points.", time,
          SM_FILE_MAX_POINTS);
    else if (buffer->bands->len > SM_FILE_MAX_BANDS)
      g_set_error (failure, SM_ERROR, SM_ERROR_LIMIT,
          "The frame at %g s is past the limit of %d bands of noise.", time,
          SM_FILE_MAX_BANDS);
  }
  return is_fade;
}

static void
write_partial (
    const SmFrameBuffer *buffer, const SmPartial *partial, SmTable *table)
{
  SmRow row = { buffer->time, buffer->channel, SM_ROW_PARTIAL,
    .partial = *partial };

  sm_table_append (table, &row, 1);
  row.type = SM_ROW_POINT;
  for (guint k = 0; k < partial->n_points; k++) {
    row.point =
        g_array_index (buffer->points, SmPathPoint, partial->first_point + k);
    sm_table_append (table, &row, 1);
  }
}

static void
write_bands (const SmFrameBuffer *buffer, SmTable *table)
{
  SmRow row = { buffer->time, buffer->channel, SM_ROW_BANDS };

  for (guint i = 0; i < buffer->bands->len; i += SM_BANDS_IN_ROW) {
    row.n_bands = (guint8) MIN (buffer->bands->len - i, SM_BANDS_IN_ROW);
    memcpy (row.bands, &g_array_index (buffer->bands, SmNoiseBand, i),
        row.n_bands * sizeof (SmNoiseBand));
    sm_table_append (table, &row, 1);
  }
}

void
sm_frame_buffer_write (const SmFrameBuffer *buffer, SmTable *table)
{
  SmRow row = { buffer->time, buffer->channel, SM_ROW_FRAME };

  if (buffer->records->len == 0)
    sm_table_append (table, &row, 1);
  for (guint i = 0; i < buffer->records->len; i++) {
    if (buffer->kind == SM_FRAME_PARTIALS) {
      write_partial (
          buffer, &g_array_index (buffer->records, SmPartial, i), table);
    } else {
      row.type = SM_ROW_PITCH;
      row.pitch = g_array_index (buffer->records, SmPitch, i);
      sm_table_append (table, &row, 1);
    }
  }
  write_bands (buffer, table);
}
