/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* GstSineElement takes audio in: it starts runs, replaces the engine when a
 * setting changes, feeds it, and holds the buffers. */
#include "base/gstsineelementprivate.h"
#include "base/gstsinepipeline.h"

/* These are chosen. A new engine is fed this much audio that has been sent
 * on, which is half of the longest window. */
#define HISTORY_MS 500
#define CROSSFADE_MS 20
/* In a piece, over all channels. Usual buffers are shorter, and stay whole. */
#define MAX_VALUES_IN_PIECE 32768

gboolean
gst_sine_element_setup (GstSineElement *self)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  const GstAudioInfo *info = &priv->input.info;
  g_autoptr (GError) error = NULL;

  g_atomic_int_set (&priv->needs_setup, FALSE);

  g_autofree gchar *settings = gst_sine_properties_to_string (self);
  GST_DEBUG_OBJECT (
      self, "%d Hz, %d channels, %s", info->rate, info->channels, settings);
  priv->max_piece = MAX (MAX_VALUES_IN_PIECE / info->channels, 1);
  priv->configured =
      GST_SINE_ELEMENT_GET_CLASS (self)->setup (self, info, &error);
  if (!priv->configured)
    gst_sine_post_error (GST_ELEMENT (self), error);
  return priv->configured;
}

/* The position from which a new engine is fed. */
static guint64
gst_sine_element_get_warm_up (GstSineElement *self)
{
  const GstSineCursor *output = &PRIVATE (self)->output;

  return output->position -
      MIN (output->position, (guint64) output->info.rate * HISTORY_MS / 1000);
}

static GstFlowReturn
gst_sine_element_feed (
    GstSineElement *self, GstBuffer *buffer, guint64 position, gsize n_samples)
{
  return GST_SINE_ELEMENT_GET_CLASS (self)->feed (self, buffer,
      gst_sine_handover_get_input (&PRIVATE (self)->handover, position),
      position, n_samples);
}

/* Keeps the start of what the engine would make if the audio ended now. It has
 * had nearly its whole look-ahead for that. */
static GstFlowReturn
gst_sine_element_keep_fade_out (GstSineElement *self)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  const gsize n = MIN (priv->input.position - priv->output.position,
      (guint64) priv->input.info.rate * CROSSFADE_MS / 1000);
  float *outputs;

  GST_SINE_ELEMENT_GET_CLASS (self)->drain (self);

  const GstFlowReturn flow = gst_sine_element_pull (self, n, &outputs);
  if (flow == GST_FLOW_OK)
    gst_sine_handover_start_fade (&priv->handover, outputs,
        GST_SINE_ELEMENT_GET_CLASS (self)->n_outputs, priv->output.position, n);
  return flow;
}

/* Brings a new engine to where the old one was, in mid-run. */
static GstFlowReturn
gst_sine_element_replace_engine (GstSineElement *self)
{
  GstSineElementClass *klass = GST_SINE_ELEMENT_GET_CLASS (self);
  GstSineElementPrivate *priv = PRIVATE (self);
  const guint64 start = gst_sine_element_get_warm_up (self);
  guint64 position = priv->output.position;
  gint bpf = priv->output.info.bpf;
  GstFlowReturn flow = GST_FLOW_OK;

  GST_DEBUG_OBJECT (
      self, "new settings from sample %" G_GUINT64_FORMAT, position);
  if (klass->pull && position > 0 && position < priv->input.position)
    flow = gst_sine_element_keep_fade_out (self);
  if (flow != GST_FLOW_OK)
    return flow;
  if (!gst_sine_element_setup (self))
    return GST_FLOW_ERROR;

  klass->reset (self, start, position);
  priv->pulled = start;
  if (start < position)
    flow = gst_sine_element_feed (self, NULL, start, position - start);
  for (GList *l = priv->held.head; l && flow == GST_FLOW_OK; l = l->next) {
    if (GST_IS_EVENT (l->data)) {
      GstSineCursor after = { .info.bpf = bpf };

      gst_sine_cursor_pass_event (&after, l->data);
      bpf = after.info.bpf;
    } else {
      flow = gst_sine_element_feed (
          self, l->data, position, gst_buffer_get_size (l->data) / bpf);
      position += gst_buffer_get_size (l->data) / bpf;
    }
  }
  return flow;
}

static GstFlowReturn
gst_sine_element_start_run (GstSineElement *self, GstBuffer *buffer)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  const GstFlowReturn flow = priv->drain_flow;

  priv->drain_flow = GST_FLOW_OK;
  if (gst_sine_flow_is_fatal (flow))
    return flow;
  gst_sine_element_release_events (self);
  if ((g_atomic_int_get (&priv->needs_setup) || !priv->configured) &&
      !gst_sine_element_setup (self))
    return GST_FLOW_ERROR;

  gst_sine_cursor_enter_buffer (&priv->input, buffer);
  gst_sine_cursor_enter_buffer (&priv->output, buffer);
  gst_sine_handover_reset (&priv->handover, priv->input.info.channels);
  priv->pulled = 0;
  GST_SINE_ELEMENT_GET_CLASS (self)->reset (self, 0, 0);
  gst_sine_make_room_in_playbin (priv->srcpad);
  return GST_FLOW_OK;
}

/* Why the run must end before the buffer, or NULL. */
static const gchar *
gst_sine_element_find_end (GstSineElement *self, GstBuffer *buffer)
{
  GstSineElementClass *klass = GST_SINE_ELEMENT_GET_CLASS (self);
  GstSineElementPrivate *priv = PRIVATE (self);

  if (priv->input.position == 0)
    return NULL;
  /* So that the held audio comes out before the error. */
  if (g_atomic_int_get (&priv->needs_setup) && klass->check &&
      !klass->check (self, priv->input.info.rate, NULL))
    return "the new settings are invalid";
  return gst_sine_cursor_find_break (&priv->input, buffer);
}

/* Readies a run and an engine for the buffer, and moves its frames. */
static GstFlowReturn
gst_sine_element_admit (GstSineElement *self, GstBuffer *buffer)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  GstSineCursor *input = &priv->input;
  const gchar *cause = gst_sine_element_find_end (self, buffer);
  GstFlowReturn flow = GST_FLOW_OK;

  gst_sine_timer_cancel (priv->timer);
  if (cause)
    gst_sine_element_drain (self, cause);
  if (!input->has_origin)
    priv->retimer = (GstSineRetimer){ 0 };
  if (input->position == 0)
    flow = gst_sine_element_start_run (self, buffer);
  else if (g_atomic_int_get (&priv->needs_setup))
    flow = gst_sine_element_replace_engine (self);
  if (flow != GST_FLOW_OK)
    return flow;

  gst_sine_cursor_enter_buffer (input, buffer);

  const GstClockTime time = gst_sine_cursor_get_time (input, input->position);
  const GstClockTime end = gst_sine_cursor_get_time (
      input, input->position + count_samples (input, buffer));
  if (!gst_sine_retimer_apply (
          &priv->retimer, buffer, &input->segment, time, end - time) &&
      GST_SINE_ELEMENT_GET_CLASS (self)->needs_frames) {
    gst_sine_retimer_post_error (GST_ELEMENT (self));
    return GST_FLOW_ERROR;
  }
  return GST_FLOW_OK;
}

static gboolean
gst_sine_element_read_samples (
    GstSineElement *self, GstBuffer *buffer, gsize n_samples)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  const GstAudioInfo *info = &priv->input.info;
  float *samples = gst_sine_handover_append (
      &priv->handover, n_samples, gst_sine_element_get_warm_up (self));

  if (!gst_sine_audio_to_floats (info, buffer, samples)) {
    GST_ELEMENT_ERROR (self, STREAM, FAILED, ("Cannot read a buffer."), (NULL));
    return FALSE;
  }
  if (!GST_SINE_ELEMENT_GET_CLASS (self)->needs_frames &&
      !priv->warned_of_samples &&
      sm_samples_are_broken (samples, n_samples * info->channels)) {
    priv->warned_of_samples = TRUE;
    GST_ELEMENT_WARNING (self, STREAM, FAILED,
        ("The audio has samples that are NaN, infinite or beyond +120 dBFS. "
         "They are read as silence."),
        ("first in the buffer at %" GST_TIME_FORMAT,
            GST_TIME_ARGS (GST_BUFFER_PTS (buffer))));
  }
  gst_sine_downmix_check (
      &priv->downmix, GST_ELEMENT (self), info, samples, n_samples);
  return TRUE;
}

/* Feeds and holds the first piece of *buffer, which becomes the rest or NULL,
 * and sends on what that makes ready. */
static GstFlowReturn
gst_sine_element_process_piece (GstSineElement *self, GstBuffer **buffer)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  GstSineCursor *input = &priv->input;
  g_autoptr (GstBuffer) piece = g_steal_pointer (buffer);
  const gsize n = MIN (count_samples (input, piece), priv->max_piece);

  if (n < count_samples (input, piece))
    piece = gst_sine_audio_cut (input, piece, n, buffer);
  if (!gst_sine_element_read_samples (self, piece, n))
    return GST_FLOW_ERROR;

  const GstFlowReturn flow =
      gst_sine_element_feed (self, piece, input->position, n);
  if (flow != GST_FLOW_OK)
    return flow;
  input->position += n;
  g_queue_push_tail (&priv->held, g_steal_pointer (&piece));
  return gst_sine_element_release (
      self, input->position - MIN (input->position, priv->latency));
}

static GstFlowReturn
gst_sine_element_check_buffer (GstSineElement *self, GstBuffer *buffer)
{
  const gint bpf = PRIVATE (self)->input.info.bpf;

  if (bpf == 0) {
    GST_ELEMENT_ERROR (self, CORE, NEGOTIATION,
        ("The input has no audio format. Put decodebin or rawaudioparse "
         "upstream."),
        (NULL));
    return GST_FLOW_NOT_NEGOTIATED;
  }
  if (gst_buffer_get_size (buffer) % bpf != 0) {
    GST_ELEMENT_ERROR (self, STREAM, FORMAT,
        ("A buffer of %" G_GSIZE_FORMAT " bytes does not hold whole samples of "
         "%d bytes. Put rawaudioparse upstream.",
            gst_buffer_get_size (buffer), bpf),
        (NULL));
    return GST_FLOW_ERROR;
  }
  return GST_FLOW_OK;
}

/* Takes a buffer, and returns it writable, with times and in playing order. */
static GstBuffer *
gst_sine_element_prepare_buffer (GstSineElement *self, GstBuffer *buffer)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  const GstSineCursor *input = &priv->input;
  const GstClockTime time = gst_sine_cursor_get_time (input, input->position);

  buffer = gst_sine_audio_adopt (priv->srcpad, buffer);
  if (!GST_BUFFER_DURATION_IS_VALID (buffer))
    GST_BUFFER_DURATION (buffer) =
        gst_sine_cursor_get_time (
            input, input->position + count_samples (input, buffer)) -
        time;
  if (gst_sine_segment_is_reverse (&input->segment))
    buffer =
        gst_sine_audio_mirror (NULL, &input->info, &input->segment, buffer);
  if (!GST_BUFFER_PTS_IS_VALID (buffer))
    GST_BUFFER_PTS (buffer) = time;
  return buffer;
}

GstFlowReturn
gst_sine_element_chain (GstPad *pad, GstObject *parent, GstBuffer *owned)
{
  GstSineElement *self = GST_SINE_ELEMENT (parent);
  g_autoptr (GstBuffer) buffer = owned;
  GstFlowReturn flow = gst_sine_element_check_buffer (self, buffer);

  GST_LOG_OBJECT (self, "received %" GST_PTR_FORMAT, buffer);
  if (flow != GST_FLOW_OK)
    return flow;
  if (gst_buffer_get_size (buffer) > 0)
    buffer = gst_sine_audio_clip (&PRIVATE (self)->input, buffer);
  if (!buffer || gst_buffer_get_size (buffer) == 0)
    return GST_FLOW_OK;
  if (gst_sine_element_is_passthrough (self))
    return GST_SINE_ELEMENT_GET_CLASS (self)->pass_through (
        self, g_steal_pointer (&buffer));

  buffer = gst_sine_element_prepare_buffer (self, buffer);
  flow = gst_sine_element_admit (self, buffer);
  while (buffer && !gst_sine_flow_is_fatal (flow))
    flow = gst_sine_element_process_piece (self, &buffer);
  if (gst_sine_flow_is_fatal (flow))
    gst_sine_element_end_run (self, gst_flow_get_name (flow));
  return flow;
}
