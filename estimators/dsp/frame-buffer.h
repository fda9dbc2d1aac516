/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A frame that owns its arrays, and a queue of them. */
#pragma once

#include <sinemodel/frame.h>

typedef struct {
  SmFrameKind kind;
  double time;
  int channel;
  GArray *records, *points; /* SmPartial or SmPitch; SmPathPoint */
  GArray *bands;            /* SmNoiseBand */
  /*< private >*/
  SmFrame view;
} SmFrameBuffer;

SmFrameBuffer *sm_frame_buffer_new (SmFrameKind kind);
/* With room for so many, so that filling it does not allocate. */
SmFrameBuffer *sm_frame_buffer_sized_new (
    SmFrameKind kind, guint n_records, guint n_points);
void sm_frame_buffer_free (SmFrameBuffer *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmFrameBuffer, sm_frame_buffer_free)

/* Makes it a copy of the frame, of whichever kind that is. */
void sm_frame_buffer_set (SmFrameBuffer *self, const SmFrame *frame);

/* Valid until the buffer changes. */
const SmFrame *sm_frame_buffer_view (SmFrameBuffer *self);

static inline SmPartial *
sm_frame_buffer_get_partials (const SmFrameBuffer *self)
{
  return (SmPartial *) self->records->data;
}

/* It reuses the buffers that leave it. All zeros is an empty one. */
typedef struct {
  GQueue frames; /* of SmFrameBuffer, oldest first */
  /*< private >*/
  GQueue spare;
} SmFrameQueue;

/* Appends a copy of the frame, and returns that. */
SmFrameBuffer *sm_frame_queue_push (SmFrameQueue *self, const SmFrame *frame);

/* Drops the oldest frame, of which there must be one. */
void sm_frame_queue_pop (SmFrameQueue *self);

/* The frame with `index` older ones before it, or NULL. */
static inline SmFrameBuffer *
sm_frame_queue_peek (SmFrameQueue *self, guint index)
{
  return g_queue_peek_nth (&self->frames, index);
}

/* Frees all that it holds, and leaves it empty. */
void sm_frame_queue_clear (SmFrameQueue *self);
