/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "gstsinescopesource.h"

struct GstSineSource {
  SmFrameKind kind;
  SmAnalyser *analyser;
  gint rate;
  gdouble start;
  gint64 position;   /* of the analyser's next frame */
  gboolean upstream; /* this run has had a meta */

  GQueue buffers; /* with metas; `iter` is in the first */
  GstSineMetaIter iter;
  guint64 next_serial;

  GstSineFrame next;
  gboolean has_next;
};

GstSineSource *
gst_sine_source_new (SmFrameKind kind, SmAnalyser *analyser, gint rate)
{
  GstSineSource *self = g_new0 (GstSineSource, 1);

  self->kind = kind;
  self->analyser = analyser;
  self->rate = rate;
  return self;
}

void
gst_sine_source_free (GstSineSource *self)
{
  gst_sine_source_reset (self, 0);
  sm_analyser_free (self->analyser);
  g_free (self);
}

gint64
gst_sine_source_get_latency (const GstSineSource *self)
{
  return sm_analyser_get_latency (self->analyser);
}

void
gst_sine_source_reset (GstSineSource *self, gdouble start)
{
  sm_analyser_reset (self->analyser);
  g_queue_clear_full (&self->buffers, (GDestroyNotify) gst_buffer_unref);
  self->start = start;
  self->upstream = self->has_next = FALSE;
  self->next_serial = 0;
  self->position = 0;
}

static void
start_buffer (GstSineSource *self)
{
  GstBuffer *buffer = g_queue_peek_head (&self->buffers);

  gst_sine_meta_iter_init (&self->iter, buffer, self->kind);
  if (GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_RESYNC))
    self->next_serial = 0;
}

void
gst_sine_source_feed (GstSineSource *self, GstBuffer *buffer,
    const float *samples, gsize n_samples)
{
  GstSineMetaIter iter;

  if (gst_sine_meta_iter_init (&iter, buffer, self->kind)) {
    self->upstream = TRUE;
    g_queue_push_tail (&self->buffers, gst_buffer_ref (buffer));
    if (self->buffers.length == 1)
      start_buffer (self);
  } else if (!self->upstream) {
    sm_analyser_push (self->analyser, samples, n_samples);
  }
}

void
gst_sine_source_drain (GstSineSource *self)
{
  sm_analyser_drain (self->analyser);
}

static const SmFrame *
pull_meta (GstSineSource *self, gdouble until)
{
  while (!self->has_next && !g_queue_is_empty (&self->buffers)) {
    self->has_next = gst_sine_meta_iter_next_new (
        &self->iter, &self->next, &self->next_serial);
    if (self->has_next)
      break;
    gst_buffer_unref (g_queue_pop_head (&self->buffers));
    if (!g_queue_is_empty (&self->buffers))
      start_buffer (self);
  }
  if (!self->has_next || self->next.frame.time >= until)
    return NULL;
  self->has_next = FALSE;
  return &self->next.frame;
}

const SmFrame *
gst_sine_source_pull (GstSineSource *self, gdouble until)
{
  if (self->upstream)
    return pull_meta (self, until);
  if (self->start + (gdouble) self->position / self->rate >= until)
    return NULL;

  const SmFrame *frame = sm_analyser_pull (self->analyser);
  if (!frame)
    return NULL;
  self->position += sm_analyser_get_hop (self->analyser);
  self->next.frame = *frame;
  self->next.frame.time += self->start;
  return &self->next.frame;
}
