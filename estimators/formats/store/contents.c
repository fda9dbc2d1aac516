/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/store/contents.h"

#include "formats/store/breakpoints.h"
#include "formats/store/complete.h"
#include "formats/store/frame-rows.h"

/* For the bands of a file that states no rate. */
#define USUAL_RATE 44100

static void
replace (SmTable **table, SmTable *with)
{
  sm_table_free (*table);
  *table = with;
}

/* What is absurd here does no harm to the frames, so it is passed over. */
static void
describe_stream (SmStreamInfo *stream, SmInput *in, const SmTiming timings[2])
{
  if (in->rate >= SM_MIN_RATE && in->rate <= SM_MAX_RATE)
    stream->rate = (int) in->rate;
  stream->channels = in->channels >= 1 && in->channels <= SM_FILE_MAX_CHANNELS
      ? (int) in->channels
      : 1;

  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++) {
    const SmTiming *timing = &timings[kind];

    if (timing->n_channels > 0)
      stream->channels =
          MAX (stream->channels, timing->channels[timing->n_channels - 1] + 1);
    stream->hop[kind] = kind == SM_FRAME_PITCH && timing->hop > 0
        ? MIN (timing->hop, 1)
        : timing->tail;
  }
  g_ptr_array_add (in->tags, NULL);
  stream->tags = (const char *const *) in->tags->pdata;
}

static double
find_duration (const SmInput *in, const SmTiming timings[2])
{
  double duration = MAX (in->end_time, 0);

  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++) {
    const SmTiming *timing = &timings[kind];

    if (timing->n_instants > 0 &&
        (in->end_time <= 0 || in->end_time < timing->last_time))
      duration = MAX (duration, timing->last_time + timing->tail);
  }
  return duration;
}

void
sm_contents_complete (SmContents *contents, SmInput *in)
{
  SmTable **partials = &contents->frames[SM_FRAME_PARTIALS];
  SmTable **pitch = &contents->frames[SM_FRAME_PITCH];
  SmFileInfo *info = &contents->info;
  GError **failure = contents->failure = &in->failure;
  SmTiming timings[2];
  double longest = 0;

  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++) {
    SmTable **table = &contents->frames[kind];

    *table = g_steal_pointer (&in->tables[kind]);
    if (kind == SM_FRAME_PARTIALS && in->unaligned) {
      contents->segments = sm_breakpoints_to_segments (*table, failure);
      *table = sm_segments_to_frames (contents->segments, failure);
    }
    sm_table_sort (*table, sm_row_order_in_time);
    timings[kind] = sm_timing_measure (*table, in->hop[kind]);
    info->holds[kind] = in->holds[kind];
  }
  describe_stream (&info->stream, in, timings);
  info->duration = find_duration (in, timings);

  replace (partials,
      sm_complete_partials (*partials, &timings[SM_FRAME_PARTIALS],
          info->duration, &longest, failure));
  if (longest > 1.01 * timings[SM_FRAME_PARTIALS].tail)
    info->stream.hop[SM_FRAME_PARTIALS] = MIN (longest, 1);
  replace (pitch,
      sm_complete_pitch (
          *pitch, &timings[SM_FRAME_PITCH], in->config.rests, failure));
  contents->tail = timings[SM_FRAME_PARTIALS].tail;
  if (!info->holds[SM_FRAME_PARTIALS]) {
    g_autoptr (SmTable) tones = sm_pitch_to_tones (*pitch, failure);

    contents->tones = sm_complete_partials (
        tones, &timings[SM_FRAME_PITCH], info->duration, NULL, failure);
    contents->tail = timings[SM_FRAME_PITCH].tail;
  }
}

void
sm_contents_clear (SmContents *contents)
{
  sm_table_free (contents->frames[SM_FRAME_PARTIALS]);
  sm_table_free (contents->frames[SM_FRAME_PITCH]);
  sm_table_free (contents->segments);
  sm_table_free (contents->tones);
}

struct SmFrameCursor {
  SmTable *table;
  SmCursor *rows;
  SmInterpolator *interpolator; /* if the table has placeholders */
  SmFrameBuffer *buffer;
  GError **failure;
};

SmFrameCursor *
sm_frame_cursor_new (const SmContents *contents, SmTable *table)
{
  SmFrameCursor *self = g_new0 (SmFrameCursor, 1);
  const bool is_pitch = table == contents->frames[SM_FRAME_PITCH];

  self->table = table;
  self->rows = sm_cursor_new (table);
  if (contents->segments && table == contents->frames[SM_FRAME_PARTIALS])
    self->interpolator = sm_interpolator_new (contents->segments,
        contents->info.stream.rate > 0 ? contents->info.stream.rate
                                       : USUAL_RATE);
  self->buffer =
      sm_frame_buffer_new (is_pitch ? SM_FRAME_PITCH : SM_FRAME_PARTIALS);
  self->failure = contents->failure;
  return self;
}

void
sm_frame_cursor_free (SmFrameCursor *self)
{
  if (!self)
    return;
  sm_cursor_free (self->rows);
  sm_interpolator_free (self->interpolator);
  sm_frame_buffer_free (self->buffer);
  g_free (self);
}

void
sm_frame_cursor_seek (SmFrameCursor *self, double time)
{
  sm_cursor_seek (self->rows, sm_table_find (self->table, time));
  if (self->interpolator)
    sm_interpolator_reset (self->interpolator);
}

double
sm_frame_cursor_peek_time (SmFrameCursor *self)
{
  const SmRow *row = sm_cursor_peek (self->rows);

  return row ? row->time : INFINITY;
}

SmFrameBuffer *
sm_frame_cursor_next (SmFrameCursor *self, bool *is_fade)
{
  const SmRow *row = sm_cursor_peek (self->rows);
  SmFrameBuffer *buffer = self->buffer;

  *is_fade = sm_frame_buffer_read (
      buffer, self->rows, row->time, row->channel, self->failure);
  if (self->interpolator && buffer->records->len > 0)
    sm_interpolator_fill (self->interpolator, buffer);
  return buffer;
}
