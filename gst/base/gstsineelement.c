/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsineelement.h"

#include "base/gstsinehandover.h"
#include "base/gstsinepipeline.h"
#include "base/gstsinepresets.h"
#include "base/gstsineretime.h"
#include "base/gstsinetimer.h"

#define GST_CAT_DEFAULT (GST_SINE_ELEMENT_GET_CLASS (self)->debug)

/* These are chosen. A new engine is fed this much audio that has been sent
 * on, which is half of the longest window. */
#define HISTORY_MS 500
#define CROSSFADE_MS 20
/* In a piece, over all channels. Usual buffers are shorter, and stay whole. */
#define MAX_VALUES_IN_PIECE 32768
/* After a segment is done, the next is waited for until the held audio is
 * nearly due, but within these bounds. */
#define MIN_SEGMENT_WAIT (100 * GST_MSECOND)
#define MAX_SEGMENT_WAIT GST_SECOND
/* Set in such an event once an element has waited in vain. */
#define WAITED_FIELD "sinemodel-waited"

typedef struct {
  GstPad *sinkpad, *srcpad;

  /* With the stream lock. */
  GstSineCursor input, output;
  GQueue held; /* buffers and serialised events, oldest first */
  GstSineRetimer retimer;
  GstSineHandover handover;
  GstSineTimer *timer; /* made when a segment is first waited for */
  GArray *scratch;
  guint64 pulled; /* the position that the engine's output has reached */
  guint64 latency, max_piece;
  GstFlowReturn drain_flow; /* of the last drain */
  gboolean was_cut;         /* the oldest held buffer is the rest of one */
  gboolean configured, warned_of_samples, warned_of_rate;
  GstSineDownmixCheck downmix;

  /* With the object lock. */
  GstClockTime latency_time;

  gint needs_setup; /* atomic */
} GstSineElementPrivate;

G_DEFINE_ABSTRACT_TYPE_WITH_CODE (GstSineElement, gst_sine_element,
    GST_TYPE_ELEMENT,
    G_ADD_PRIVATE (GstSineElement)
        G_IMPLEMENT_INTERFACE (GST_TYPE_PRESET, gst_sine_preset_interface_init))

#define PRIVATE(self) \
  ((GstSineElementPrivate *) gst_sine_element_get_instance_private (self))

GstPad *
gst_sine_element_get_srcpad (GstSineElement *self)
{
  return PRIVATE (self)->srcpad;
}

const GstSineCursor *
gst_sine_element_get_input (GstSineElement *self)
{
  return &PRIVATE (self)->input;
}

const GstSineCursor *
gst_sine_element_get_output (GstSineElement *self)
{
  return &PRIVATE (self)->output;
}

const GstSineCursor *
gst_sine_element_get_cursor (GstSineElement *self, guint64 position)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  return position >= priv->input.origin ? &priv->input : &priv->output;
}

gboolean
gst_sine_element_is_flushing (GstSineElement *self)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  GST_OBJECT_LOCK (priv->sinkpad);
  const gboolean flushing = GST_PAD_IS_FLUSHING (priv->sinkpad);
  GST_OBJECT_UNLOCK (priv->sinkpad);
  return flushing;
}

gboolean
gst_sine_element_is_passthrough (GstSineElement *self)
{
  const gint rate = PRIVATE (self)->input.info.rate;

  return rate > 0 && (rate < SM_MIN_RATE || rate > SM_MAX_RATE);
}

void
gst_sine_element_sync_values (GstSineElement *self, guint64 position)
{
  const GstSineCursor *at = gst_sine_element_get_cursor (self, position);
  const GstClockTime time =
      gst_segment_to_stream_time (&at->segment, GST_FORMAT_TIME,
          gst_sine_segment_mirror (
              &at->segment, gst_sine_cursor_get_time (at, position)));

  if (GST_CLOCK_TIME_IS_VALID (time))
    gst_object_sync_values (GST_OBJECT (self), time);
}

float *
gst_sine_element_get_scratch (GstSineElement *self, gsize n_samples)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  g_array_set_size (priv->scratch, 0);
  g_array_set_size (priv->scratch, n_samples * priv->input.info.channels);
  return (float *) priv->scratch->data;
}

void
gst_sine_element_set_latency (GstSineElement *self, guint64 n_samples)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  GstClockTime time = gst_util_uint64_scale_int_ceil (
      n_samples, GST_SECOND, priv->input.info.rate);

  priv->latency = n_samples;
  GST_OBJECT_LOCK (self);
  gboolean changed = priv->latency_time != time;
  priv->latency_time = time;
  GST_OBJECT_UNLOCK (self);

  if (changed) {
    GST_DEBUG_OBJECT (self, "latency %" GST_TIME_FORMAT, GST_TIME_ARGS (time));
    gst_element_post_message (
        GST_ELEMENT (self), gst_message_new_latency (GST_OBJECT (self)));
    gst_sine_make_room_in_playbin (priv->srcpad);
  }
}

void
gst_sine_element_use_downmix (GstSineElement *self, const gchar *remedy)
{
  PRIVATE (self)->downmix.remedy = remedy;
}

void
gst_sine_element_limit_pieces (GstSineElement *self, guint64 n_samples)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  priv->max_piece = MIN (priv->max_piece, n_samples);
}

void
gst_sine_element_reconfigure (GstSineElement *self)
{
  g_atomic_int_set (&PRIVATE (self)->needs_setup, TRUE);
}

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

static GstFlowReturn
gst_sine_element_pass_through (GstSineElement *self, GstBuffer *buffer)
{
  return gst_sine_element_push (self, PRIVATE (self)->srcpad, buffer);
}

static gboolean
gst_sine_element_push_event (GstSineElement *self, GstEvent *event)
{
  return gst_pad_event_default (
      PRIVATE (self)->sinkpad, GST_OBJECT (self), event);
}

static gboolean
gst_sine_element_forward_event (GstSineElement *self, GstEvent *event)
{
  gst_sine_cursor_pass_event (&PRIVATE (self)->output, event);
  return GST_SINE_ELEMENT_GET_CLASS (self)->push_event (self, event);
}

/* Sends on the events that no held audio precedes. */
static void
gst_sine_element_release_events (GstSineElement *self)
{
  GQueue *held = &PRIVATE (self)->held;

  while (GST_IS_EVENT (g_queue_peek_head (held)))
    gst_sine_element_forward_event (self, g_queue_pop_head (held));
}

/* Gives the engine's outputs for the samples at the output cursor. */
static GstFlowReturn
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

static gsize
count_samples (const GstSineCursor *at, GstBuffer *buffer)
{
  return gst_buffer_get_size (buffer) / at->info.bpf;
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

/* Sends on everything that is held before the position `until`. */
static GstFlowReturn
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

/* Drops the audio that is still held, and the events that go with it. Tags and
 * the like stay, as they outlive a flush. */
static void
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

static void
gst_sine_element_drain (GstSineElement *self, const gchar *cause)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  if (priv->input.position == 0)
    return;
  GST_SINE_ELEMENT_GET_CLASS (self)->drain (self);
  priv->drain_flow = gst_sine_element_release (self, priv->input.position);
  gst_sine_element_end_run (self, cause);
}

static void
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

/* The end of a segment does not say whether another will follow. A loop must
 * not drain the engine, and a last segment must not lose its end. Upstream's
 * thread has to return for a loop to go on, so another one does the waiting. */
static void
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

/* Taking audio in */

static gboolean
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

static GstFlowReturn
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

/* Events and queries */

static void
gst_sine_element_start_passthrough (GstSineElement *self)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  gst_sine_element_set_latency (self, 0);
  if (!priv->warned_of_rate)
    GST_ELEMENT_WARNING (self, STREAM, FORMAT,
        ("The audio passes through untouched, because its rate of %d Hz is not "
         "from %d to %d. Put audioresample upstream.",
            priv->input.info.rate, SM_MIN_RATE, SM_MAX_RATE),
        (NULL));
  priv->warned_of_rate = TRUE;
}

static gboolean
gst_sine_element_set_caps (GstSineElement *self, GstEvent *event)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  GstAudioInfo info;
  GstCaps *caps;

  gst_event_parse_caps (event, &caps);
  if (!gst_audio_info_from_caps (&info, caps))
    return FALSE;

  /* Engines work on floats, so the format of the samples is nothing to them. */
  const gboolean same = info.rate == priv->input.info.rate &&
      info.channels == priv->input.info.channels;
  if (!same)
    gst_sine_element_drain (self, "new rate or channels");
  priv->input.info = info;
  if (gst_sine_element_is_passthrough (self)) {
    gst_sine_element_start_passthrough (self);
    return TRUE;
  }
  /* Refused caps come again and again, and one error is enough. */
  if (same)
    return priv->configured || g_atomic_int_get (&priv->needs_setup);
  gst_sine_element_release_events (self);
  return gst_sine_element_setup (self);
}

/* Takes the event, and returns the one to send on. */
static GstEvent *
gst_sine_element_set_segment (GstSineElement *self, GstEvent *event)
{
  GstSegment segment;

  gst_event_copy_segment (event, &segment);
  /* Raw bytes from a file have no times, so they are counted from zero. */
  if (segment.format != GST_FORMAT_TIME) {
    g_autoptr (GstEvent) in_bytes = event;

    gst_segment_init (&segment, GST_FORMAT_TIME);
    event = gst_event_new_segment (&segment);
    gst_event_set_seqnum (event, gst_event_get_seqnum (in_bytes));
  }
  gst_sine_cursor_pass_event (&PRIVATE (self)->input, event);
  return event;
}

static gboolean
gst_sine_element_sink_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstSineElement *self = GST_SINE_ELEMENT (parent);
  GstSineElementPrivate *priv = PRIVATE (self);
  const gchar *name = GST_EVENT_TYPE_NAME (event);
  GstClockTime duration;

  if (!GST_EVENT_IS_SERIALIZED (event))
    return GST_SINE_ELEMENT_GET_CLASS (self)->push_event (self, event);

  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_FLUSH_STOP:
      gst_sine_element_flush (self, name);
      return gst_sine_element_forward_event (self, event);
    case GST_EVENT_CAPS:
      if (!gst_sine_element_set_caps (self, event)) {
        gst_event_unref (event);
        return FALSE;
      }
      break;
    case GST_EVENT_SEGMENT:
      /* Its first buffer will tell whether it follows on. */
      event = gst_sine_element_set_segment (self, event);
      break;
    case GST_EVENT_GAP:
      gst_event_parse_gap (event, NULL, &duration);
      if (duration > 0)
        gst_sine_element_drain (self, name);
      break;
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_STREAM_GROUP_DONE:
      if (gst_structure_has_field (
              gst_event_get_structure (event), WAITED_FIELD))
        gst_sine_element_drain (self, "no segment followed");
      else if (priv->input.position > 0)
        gst_sine_element_await_segment (self);
      break;
    case GST_EVENT_EOS:
      gst_sine_element_drain (self, name);
      /* No later buffer will carry this failure upstream. */
      if (priv->drain_flow == GST_FLOW_NOT_LINKED ||
          priv->drain_flow == GST_FLOW_NOT_NEGOTIATED)
        GST_ELEMENT_FLOW_ERROR (self, priv->drain_flow);
      break;
    default:
      break;
  }

  gst_sine_element_release_events (self);
  if (g_queue_is_empty (&priv->held))
    return gst_sine_element_forward_event (self, event);
  g_queue_push_tail (&priv->held, event);
  return TRUE;
}

/* Where upstream can choose, as audioresample can, it is offered only the rates
 * that the engines work at. Asked with no filter, they come first. */
static gboolean
gst_sine_element_sink_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  static GstStaticCaps usable =
      GST_STATIC_CAPS (GST_SINE_AUDIO_CAPS_MAKE (GST_SINE_RATE_RANGE));
  GstCaps *filter, *all;

  if (!gst_pad_query_default (pad, parent, query))
    return FALSE;
  if (GST_QUERY_TYPE (query) != GST_QUERY_CAPS)
    return TRUE;
  gst_query_parse_caps (query, &filter);
  gst_query_parse_caps_result (query, &all);

  g_autoptr (GstCaps) rates = gst_static_caps_get (&usable);
  g_autoptr (GstCaps) result =
      gst_caps_intersect_full (all, rates, GST_CAPS_INTERSECT_FIRST);
  if (!filter || gst_caps_is_empty (result))
    result = gst_caps_merge (result, gst_caps_ref (all));
  gst_query_set_caps_result (query, result);
  return TRUE;
}

static gboolean
gst_sine_element_src_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  GstSineElementPrivate *priv = PRIVATE (GST_SINE_ELEMENT (parent));
  GstClockTime min, max;
  gboolean live;

  if (GST_QUERY_TYPE (query) != GST_QUERY_LATENCY)
    return gst_pad_query_default (pad, parent, query);
  if (!gst_pad_peer_query (priv->sinkpad, query))
    return FALSE;

  GST_OBJECT_LOCK (parent);
  GstClockTime own = priv->latency_time;
  GST_OBJECT_UNLOCK (parent);
  gst_query_parse_latency (query, &live, &min, &max);
  gst_query_set_latency (
      query, live, min + own, GST_CLOCK_TIME_IS_VALID (max) ? max + own : max);
  return TRUE;
}

void
gst_sine_element_prepare_src_pad (GstPad *pad)
{
  GST_PAD_SET_PROXY_CAPS (pad);
  gst_pad_set_query_function (pad, gst_sine_element_src_query);
}

/* The rate is not known yet, so settings are refused only if no rate suits
 * them: neither a usual one nor either extreme. */
static gboolean
gst_sine_element_check (GstSineElement *self)
{
  GstSineElementClass *klass = GST_SINE_ELEMENT_GET_CLASS (self);
  g_autoptr (GError) error = NULL;

  if (!klass->check || klass->check (self, 48000, &error) ||
      klass->check (self, SM_MAX_RATE, NULL) ||
      klass->check (self, SM_MIN_RATE, NULL))
    return TRUE;
  gst_sine_post_error (GST_ELEMENT (self), error);
  return FALSE;
}

static void
gst_sine_element_stop (GstSineElement *self)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  g_clear_pointer (&priv->timer, gst_sine_timer_free);
  gst_sine_element_flush (self, "stopped");
  g_queue_clear_full (&priv->held, (GDestroyNotify) gst_mini_object_unref);
  GST_SINE_ELEMENT_GET_CLASS (self)->stop (self);
  gst_sine_cursor_init (&priv->input);
  gst_sine_cursor_init (&priv->output);
  gst_sine_handover_clear (&priv->handover);
  priv->configured = priv->warned_of_samples = priv->warned_of_rate = FALSE;
  priv->downmix = (GstSineDownmixCheck){ 0 };
}

static GstStateChangeReturn
gst_sine_element_change_state (GstElement *element, GstStateChange transition)
{
  GstSineElement *self = GST_SINE_ELEMENT (element);

  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED &&
      !gst_sine_element_check (self))
    return GST_STATE_CHANGE_FAILURE;

  const GstStateChangeReturn result =
      GST_ELEMENT_CLASS (gst_sine_element_parent_class)
          ->change_state (element, transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY)
    gst_sine_element_stop (self);
  return result;
}

static void
gst_sine_element_constructed (GObject *object)
{
  GstSineElementPrivate *priv = PRIVATE (GST_SINE_ELEMENT (object));
  GstElement *element = GST_ELEMENT (object);

  G_OBJECT_CLASS (gst_sine_element_parent_class)->constructed (object);
  for (const GList *l = gst_element_get_pad_template_list (element); l;
       l = l->next) {
    GstPadTemplate *template = l->data;
    if (GST_PAD_TEMPLATE_PRESENCE (template) != GST_PAD_ALWAYS)
      continue;

    GstPad *pad = gst_pad_new_from_template (template, template->name_template);
    if (GST_PAD_IS_SINK (pad)) {
      priv->sinkpad = pad;
      GST_PAD_SET_PROXY_CAPS (pad);
      GST_PAD_SET_PROXY_ALLOCATION (pad);
      gst_pad_set_query_function (pad, gst_sine_element_sink_query);
      gst_pad_set_chain_function (pad, gst_sine_element_chain);
      gst_pad_set_event_function (pad, gst_sine_element_sink_event);
    } else {
      priv->srcpad = priv->srcpad ? priv->srcpad : pad;
      gst_sine_element_prepare_src_pad (pad);
    }
    gst_element_add_pad (element, pad);
  }
}

static void
gst_sine_element_finalize (GObject *object)
{
  GstSineElementPrivate *priv = PRIVATE (GST_SINE_ELEMENT (object));

  g_array_unref (priv->scratch);
  G_OBJECT_CLASS (gst_sine_element_parent_class)->finalize (object);
}

static void
gst_sine_element_setting_changed (GstObject *object)
{
  gst_sine_element_reconfigure (GST_SINE_ELEMENT (object));
}

void
gst_sine_element_class_install_settings (
    GstSineElementClass *klass, gssize offset, const GstSineProperty *settings)
{
  gst_sine_properties_install (G_OBJECT_CLASS (klass), offset, settings,
      gst_sine_element_setting_changed);
}

void
gst_sine_element_class_add_pads (GstSineElementClass *klass)
{
  static GstStaticPadTemplate sink = GST_STATIC_PAD_TEMPLATE ("sink",
      GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_SINE_AUDIO_CAPS));
  static GstStaticPadTemplate src = GST_STATIC_PAD_TEMPLATE ("src", GST_PAD_SRC,
      GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_SINE_AUDIO_CAPS));

  gst_element_class_add_static_pad_template (GST_ELEMENT_CLASS (klass), &sink);
  gst_element_class_add_static_pad_template (GST_ELEMENT_CLASS (klass), &src);
}

static void
gst_sine_element_class_init (GstSineElementClass *klass)
{
  G_OBJECT_CLASS (klass)->constructed = gst_sine_element_constructed;
  G_OBJECT_CLASS (klass)->finalize = gst_sine_element_finalize;
  GST_ELEMENT_CLASS (klass)->change_state = gst_sine_element_change_state;
  GST_ELEMENT_CLASS (klass)->post_message = gst_sine_post_message;
  klass->pass_through = gst_sine_element_pass_through;
  klass->push_event = gst_sine_element_push_event;
  gst_type_mark_as_plugin_api (GST_TYPE_SINE_ELEMENT, 0);
}

static void
gst_sine_element_init (GstSineElement *self)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  gst_sine_cursor_init (&priv->input);
  gst_sine_cursor_init (&priv->output);
  priv->scratch = g_array_new (FALSE, TRUE, sizeof (float));
}
