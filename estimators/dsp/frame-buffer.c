/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/frame-buffer.h"

G_STATIC_ASSERT (sizeof (SmPartial) == sizeof (SmPitch));

SmFrameBuffer *
sm_frame_buffer_sized_new (SmFrameKind kind, guint n_records, guint n_points)
{
  SmFrameBuffer *self = g_new0 (SmFrameBuffer, 1);

  self->kind = kind;
  self->records =
      g_array_sized_new (FALSE, FALSE, sizeof (SmPartial), n_records);
  self->points =
      g_array_sized_new (FALSE, FALSE, sizeof (SmPathPoint), n_points);
  self->bands = g_array_new (FALSE, FALSE, sizeof (SmNoiseBand));
  return self;
}

SmFrameBuffer *
sm_frame_buffer_new (SmFrameKind kind)
{
  /* Room for one, so that the records are never NULL. */
  return sm_frame_buffer_sized_new (kind, 1, 0);
}

void
sm_frame_buffer_free (SmFrameBuffer *self)
{
  if (!self)
    return;
  g_array_unref (self->records);
  g_array_unref (self->points);
  g_array_unref (self->bands);
  g_free (self);
}

static void
refill (GArray *array, gconstpointer items, guint n)
{
  g_array_append_vals (g_array_set_size (array, 0), items, n);
}

void
sm_frame_buffer_set (SmFrameBuffer *self, const SmFrame *frame)
{
  self->kind = frame->kind;
  self->time = frame->time;
  self->channel = frame->channel;
  if (frame->kind == SM_FRAME_PARTIALS)
    refill (self->records, frame->partials, frame->n_partials);
  else
    refill (self->records, frame->pitches, frame->n_pitches);
  refill (self->points, frame->points, frame->n_points);
  refill (self->bands, frame->bands, frame->n_bands);
}

const SmFrame *
sm_frame_buffer_view (SmFrameBuffer *self)
{
  SmFrame *view = &self->view;

  *view = (SmFrame){
    .kind = self->kind, .channel = self->channel, .time = self->time
  };
  if (self->kind == SM_FRAME_PARTIALS) {
    view->n_partials = self->records->len;
    view->partials = (gpointer) self->records->data;
    view->n_points = self->points->len;
    view->points = (gpointer) self->points->data;
    view->n_bands = self->bands->len;
    view->bands = (gpointer) self->bands->data;
  } else {
    view->n_pitches = self->records->len;
    view->pitches = (gpointer) self->records->data;
  }
  return view;
}

SmFrameBuffer *
sm_frame_queue_push (SmFrameQueue *self, const SmFrame *frame)
{
  GList *link = g_queue_pop_head_link (&self->spare);

  if (!link)
    link = g_list_prepend (NULL, sm_frame_buffer_new (frame->kind));
  sm_frame_buffer_set (link->data, frame);
  g_queue_push_tail_link (&self->frames, link);
  return link->data;
}

void
sm_frame_queue_pop (SmFrameQueue *self)
{
  g_queue_push_head_link (&self->spare, g_queue_pop_head_link (&self->frames));
}

void
sm_frame_queue_clear (SmFrameQueue *self)
{
  g_queue_clear_full (&self->frames, (GDestroyNotify) sm_frame_buffer_free);
  g_queue_clear_full (&self->spare, (GDestroyNotify) sm_frame_buffer_free);
}
