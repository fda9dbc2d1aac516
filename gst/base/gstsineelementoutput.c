/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* GstSineElement sends the held audio and events on, or drops them when a run
 * ends. */
#include "base/gstsineelementprivate.h"

/* After a segment is done, the next is waited for until the held audio is
 * nearly due, but within these chosen bounds. */
#define MIN_SEGMENT_WAIT (100 * GST_MSECOND)
#define MAX_SEGMENT_WAIT GST_SECOND

/* Sending audio on */

GstFlowReturn
gst_sine_element_push (GstSineElement *self, GstPad *pad, GstBuffer *buffer)
{
  const GstSineCursor *output = &PRIVATE (self)->output;

  if (gst_sine_segment_is_reverse (&output->segment) &&
      !gst_sine_element_is_passthrough (self)) {
    /* The subclass may have sent another segment than the one that it got. */
    g_autoptr (GstEvent) sent =
        gst_pad_get_sticky_event (pad, GST_EVENT_SEGMENT, 0);
    const GstSegment *segment = &output->segment;

    if (sent)
      gst_event_parse_segment (sent, &segment);
    buffer = gst_sine_audio_mirror (pad, &output->info, segment, buffer);
  }
  GST_LOG_OBJECT (pad, "pushing %" GST_PTR_FORMAT, buffer);
  return gst_pad_push (pad, buffer);
}

gboolean
gst_sine_element_forward_event (GstSineElement *self, GstEvent *event)
{
  gst_sine_cursor_pass_event (&PRIVATE (self)->output, event);
  return GST_SINE_ELEMENT_GET_CLASS (self)->push_event (self, event);
}

void
gst_sine_element_release_events (GstSineElement *self)
{
  GQueue *held = &PRIVATE (self)->held;

  while (GST_IS_EVENT (g_queue_peek_head (held)))
    gst_sine_element_forward_event (self, g_queue_pop_head (held));
}

GstFlowReturn
gst_sine_element_pull (GstSineElement *self, gsize n_samples, float **outputs)
{
  GstSineElementClass *klass = GST_SINE_ELEMENT_GET_CLASS (self);
  GstSineElementPrivate *priv = PRIVATE (self);
  const guint64 position = priv->output.position;
  GstFlowReturn flow = GST_FLOW_OK;

  /* A new engine's output for the history comes first, and is dropped. */
  while (flow == GST_FLOW_OK && priv->pulled <= position) {
    const gsize n = priv->pulled < position
        ? MIN (position - priv->pulled, priv->max_piece)
        : n_samples;

    *outputs = gst_sine_element_get_scratch (self, klass->n_outputs * n);
    flow = klass->pull (self, *outputs, priv->pulled, n);
    priv->pulled += n;
  }
  if (flow == GST_FLOW_OK)
    gst_sine_handover_crossfade (
        &priv->handover, *outputs, position, n_samples);
  return flow;
}

/* The oldest held buffer, or its first n_samples. It starts so many samples
 * after the output cursor. */
static GstBuffer *
gst_sine_element_take (GstSineElement *self, gsize skipped, gsize n_samples)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  GstBuffer *buffer = g_queue_pop_head (&priv->held), *rest;

  gst_sine_cursor_enter_buffer (&priv->output, buffer);
  priv->was_cut = n_samples < count_samples (&priv->output, buffer);
  if (priv->was_cut) {
    GstSineCursor at = priv->output;

    at.position += skipped;
    buffer = gst_sine_audio_cut (&at, buffer, n_samples, &rest);
    g_queue_push_head (&priv->held, rest);
  }
  return buffer;
}

/* Sends on one piece of at most n_samples. The rest of a cut buffer leaves with
 * the start of the next, or each element of a chain would double their number.
 */
static GstFlowReturn
gst_sine_element_emit (GstSineElement *self, gsize n_samples)
{
  GstSineElementClass *klass = GST_SINE_ELEMENT_GET_CLASS (self);
  GstSineElementPrivate *priv = PRIVATE (self);
  const gboolean is_rest = priv->was_cut;
  g_autoptr (GstBuffer) piece = gst_sine_element_take (self, 0, n_samples);
  gpointer next = g_queue_peek_head (&priv->held);
  gsize n = count_samples (&priv->output, piece);
  float *outputs = NULL;

  if (is_rest && n < n_samples && GST_IS_BUFFER (next) &&
      gst_sine_audio_can_join (piece, next)) {
    piece = gst_sine_audio_join (
        piece, gst_sine_element_take (self, n, n_samples - n));
    n = count_samples (&priv->output, piece);
  }

  GstFlowReturn flow =
      klass->pull ? gst_sine_element_pull (self, n, &outputs) : GST_FLOW_OK;
  if (flow == GST_FLOW_OK)
    flow = klass->emit (self, g_steal_pointer (&piece), outputs, n);
  priv->output.position += n;
  return flow;
}

GstFlowReturn
gst_sine_element_release (GstSineElement *self, guint64 until)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  GstFlowReturn flow = GST_FLOW_OK;

  while (priv->output.position < until && !gst_sine_flow_is_fatal (flow)) {
    flow = gst_sine_element_emit (
        self, MIN (until - priv->output.position, priv->max_piece));
    if (!gst_sine_flow_is_fatal (flow))
      gst_sine_element_release_events (self);
  }
  return flow;
}

/* Ending a run */

void
gst_sine_element_end_run (GstSineElement *self, const gchar *cause)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  if (priv->input.position > 0)
    GST_DEBUG_OBJECT (self, "run ends after %" G_GUINT64_FORMAT " samples: %s",
        priv->input.position, cause);
  for (guint n = priv->held.length; n > 0; n--) {
    gpointer item = g_queue_pop_head (&priv->held);

    if (GST_IS_EVENT (item) && GST_EVENT_IS_STICKY (item))
      g_queue_push_tail (&priv->held, item);
    else
      gst_mini_object_unref (item);
  }
  gst_sine_cursor_rewind (&priv->input);
  gst_sine_cursor_rewind (&priv->output);
  gst_sine_timer_cancel (priv->timer);
  priv->was_cut = FALSE;
}

void
gst_sine_element_drain (GstSineElement *self, const gchar *cause)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  if (priv->input.position == 0)
    return;
  GST_SINE_ELEMENT_GET_CLASS (self)->drain (self);
  priv->drain_flow = gst_sine_element_release (self, priv->input.position);
  gst_sine_element_end_run (self, cause);
}

void
gst_sine_element_flush (GstSineElement *self, const gchar *cause)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  const GstAudioInfo input = priv->input.info, output = priv->output.info;

  gst_sine_element_end_run (self, cause);
  for (GList *l = priv->held.head, *next; l; l = next) {
    next = l->next;
    if (GST_EVENT_TYPE (l->data) == GST_EVENT_SEGMENT ||
        GST_EVENT_TYPE (l->data) == GST_EVENT_STREAM_GROUP_DONE) {
      gst_event_unref (l->data);
      g_queue_delete_link (&priv->held, l);
    }
  }
  gst_sine_cursor_init (&priv->input);
  gst_sine_cursor_init (&priv->output);
  priv->input.info = input;
  priv->output.info = output;
  priv->drain_flow = GST_FLOW_OK;
}

static gboolean
is_done_event (gpointer item)
{
  return GST_IS_EVENT (item) &&
      (GST_EVENT_TYPE (item) == GST_EVENT_SEGMENT_DONE ||
          GST_EVENT_TYPE (item) == GST_EVENT_STREAM_GROUP_DONE);
}

static void
gst_sine_element_stop_waiting (gpointer self)
{
  for (GList *l = PRIVATE (self)->held.head; l; l = l->next) {
    if (is_done_event (l->data)) {
      l->data = gst_event_make_writable (l->data);
      gst_structure_set (gst_event_writable_structure (l->data), WAITED_FIELD,
          G_TYPE_BOOLEAN, TRUE, NULL);
    }
  }
  gst_sine_element_drain (self, "no segment followed");
}

void
gst_sine_element_await_segment (GstSineElement *self)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  const GstClockTime now =
      gst_element_get_current_running_time (GST_ELEMENT (self));
  const GstClockTimeDiff due = gst_sine_cursor_to_running_time (&priv->output,
      gst_sine_cursor_get_time (&priv->output, priv->output.position));
  GstClockTime wait = MAX_SEGMENT_WAIT;

  if (GST_CLOCK_TIME_IS_VALID (now) && due > (GstClockTimeDiff) now)
    wait = CLAMP ((due - now) / 2, MIN_SEGMENT_WAIT, MAX_SEGMENT_WAIT);
  if (!priv->timer)
    priv->timer =
        gst_sine_timer_new (priv->sinkpad, gst_sine_element_stop_waiting, self);
  gst_sine_timer_start (priv->timer, wait);
}
