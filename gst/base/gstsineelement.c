/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsineelement.h"

#include "base/gstsinebus.h"
#include "base/gstsinepresets.h"

#define GST_CAT_DEFAULT (GST_SINE_ELEMENT_GET_CLASS (self)->debug)

/* Timestamps may stray this far from the sample count, as in audiomixer. */
#define ALIGNMENT_THRESHOLD (40 * GST_MSECOND)
/* In a piece, over all channels. Usual buffers are shorter, and stay whole. */
#define MAX_VALUES_IN_PIECE 32768

typedef struct {
  GstPad *sinkpad, *srcpad;

  /* With the stream lock. */
  GstAudioInfo info;
  GstSegment segment;
  gboolean configured, warned;
  GQueue held;        /* buffers and serialised events, oldest first */
  GstClockTime start; /* of the run, or of the next if it has no timestamps */
  guint64 fed, emitted, latency, max_piece;
  gboolean was_cut;         /* the oldest held buffer is the rest of one */
  GstFlowReturn drain_flow; /* kept for the next buffer to return */
  GArray *scratch;

  /* With the object lock. */
  GstClockTime latency_time;
  gint needs_setup; /* atomic */
} GstSineElementPrivate;

G_DEFINE_ABSTRACT_TYPE_WITH_CODE (GstSineElement, gst_sine_element,
    GST_TYPE_ELEMENT,
    G_ADD_PRIVATE (GstSineElement)
        G_IMPLEMENT_INTERFACE (GST_TYPE_PRESET, gst_sine_preset_interface_init))

#define PRIVATE(self) gst_sine_element_get_instance_private (self)

const GstAudioInfo *
gst_sine_element_get_info (GstSineElement *self)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  return &priv->info;
}

const GstSegment *
gst_sine_element_get_segment (GstSineElement *self)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  return &priv->segment;
}

GstClockTime
gst_sine_element_get_time (GstSineElement *self, guint64 position)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  return priv->start +
      gst_util_uint64_scale_int_round (position, GST_SECOND, priv->info.rate);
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

void
gst_sine_element_sync_values (GstSineElement *self, GstClockTime timestamp)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  const GstClockTime time =
      gst_segment_to_stream_time (&priv->segment, GST_FORMAT_TIME, timestamp);

  if (GST_CLOCK_TIME_IS_VALID (time))
    gst_object_sync_values (GST_OBJECT (self), time);
}

float *
gst_sine_element_get_scratch (GstSineElement *self, gsize n_samples)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  g_array_set_size (priv->scratch, n_samples * priv->info.channels);
  return (float *) priv->scratch->data;
}

void
gst_sine_element_set_latency (GstSineElement *self, guint64 n_samples)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  GstClockTime time =
      gst_util_uint64_scale_int_ceil (n_samples, GST_SECOND, priv->info.rate);

  priv->latency = n_samples;
  GST_OBJECT_LOCK (self);
  gboolean changed = priv->latency_time != time;
  priv->latency_time = time;
  GST_OBJECT_UNLOCK (self);

  if (changed) {
    GST_DEBUG_OBJECT (self, "latency %" GST_TIME_FORMAT, GST_TIME_ARGS (time));
    gst_element_post_message (
        GST_ELEMENT (self), gst_message_new_latency (GST_OBJECT (self)));
  }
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
  GstSineElementPrivate *priv = PRIVATE (self);

  g_atomic_int_set (&priv->needs_setup, TRUE);
}

GstFlowReturn
gst_sine_element_push (GstSineElement *self, GstBuffer *buffer)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  GST_LOG_OBJECT (self, "pushing %" GST_PTR_FORMAT, buffer);
  return gst_pad_push (priv->srcpad, buffer);
}

static gboolean
gst_sine_element_push_event (GstSineElement *self, GstEvent *event)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  return gst_pad_event_default (priv->sinkpad, GST_OBJECT (self), event);
}

static gboolean
gst_sine_element_setup (GstSineElement *self)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  g_autoptr (GError) error = NULL;

  g_atomic_int_set (&priv->needs_setup, FALSE);

  g_autofree gchar *settings = gst_sine_properties_to_string (self);
  GST_DEBUG_OBJECT (self, "%d Hz, %d channels, %s", priv->info.rate,
      priv->info.channels, settings);
  priv->max_piece = MAX (MAX_VALUES_IN_PIECE / priv->info.channels, 1);
  priv->configured =
      GST_SINE_ELEMENT_GET_CLASS (self)->setup (self, &priv->info, &error);
  if (!priv->configured)
    gst_sine_post_error (GST_ELEMENT (self), error);
  return priv->configured;
}

/* Ends the run, and drops whatever is still held. */
static void
gst_sine_element_end_run (GstSineElement *self)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  for (GstMiniObject *head; (head = g_queue_pop_head (&priv->held));) {
    /* Tags and the like outlive a flush. */
    if (GST_IS_EVENT (head) && GST_EVENT_IS_STICKY (head))
      gst_pad_store_sticky_event (priv->srcpad, GST_EVENT (head));
    gst_mini_object_unref (head);
  }
  if (priv->fed > 0)
    priv->start = gst_sine_element_get_time (self, priv->fed);
  priv->fed = priv->emitted = 0;
  priv->was_cut = FALSE;
}

/* The oldest held buffer, or the part of it before the position `until`. */
static GstBuffer *
gst_sine_element_take (GstSineElement *self, guint64 until)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  GstBuffer *buffer = g_queue_pop_head (&priv->held), *rest;
  const gsize size = gst_buffer_get_size (buffer) / priv->info.bpf;
  const gsize n = MIN (size, until - priv->emitted);

  priv->was_cut = n < size;
  if (priv->was_cut) {
    buffer = gst_sine_audio_cut (buffer, &priv->info, n,
        gst_sine_element_get_time (self, priv->emitted),
        gst_sine_element_get_time (self, until), &rest);
    g_queue_push_head (&priv->held, rest);
  }
  priv->emitted += n;
  return buffer;
}

/* The rest of a cut buffer leaves with the start of the next. Otherwise every
 * element of a chain would double the number of buffers. */
static GstFlowReturn
gst_sine_element_emit (GstSineElement *self, guint64 until)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  const guint64 position = priv->emitted;
  const gboolean is_rest = priv->was_cut;
  GstBuffer *piece = gst_sine_element_take (self, until);
  gpointer next = g_queue_peek_head (&priv->held);

  if (is_rest && priv->emitted < until && GST_IS_BUFFER (next) &&
      gst_sine_audio_can_join (piece, next))
    piece = gst_sine_audio_join (piece, gst_sine_element_take (self, until));
  return GST_SINE_ELEMENT_GET_CLASS (self)->emit (
      self, piece, position, priv->emitted - position);
}

/* Sends on everything that is held before the position `until`. */
static GstFlowReturn
gst_sine_element_release (GstSineElement *self, guint64 until)
{
  GstSineElementClass *klass = GST_SINE_ELEMENT_GET_CLASS (self);
  GstSineElementPrivate *priv = PRIVATE (self);
  GstFlowReturn flow = GST_FLOW_OK;

  for (gpointer head; (head = g_queue_peek_head (&priv->held));) {
    if (GST_IS_EVENT (head)) {
      klass->push_event (self, g_queue_pop_head (&priv->held));
      continue;
    }
    if (priv->emitted >= until)
      break;

    flow = gst_sine_element_emit (
        self, priv->emitted + MIN (until - priv->emitted, priv->max_piece));
    if (gst_sine_flow_is_fatal (flow))
      gst_sine_element_end_run (self);
  }
  return flow;
}

static void
gst_sine_element_drain (GstSineElement *self, const gchar *cause)
{
  GstSineElementClass *klass = GST_SINE_ELEMENT_GET_CLASS (self);
  GstSineElementPrivate *priv = PRIVATE (self);

  if (priv->fed == 0)
    return;
  GST_DEBUG_OBJECT (self, "run ends after %" G_GUINT64_FORMAT " samples: %s",
      priv->fed, cause);
  if (klass->drain)
    klass->drain (self);
  priv->drain_flow = gst_sine_element_release (self, priv->fed);
  gst_sine_element_end_run (self);
}

static void
gst_sine_element_discard (GstSineElement *self)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  gst_sine_element_end_run (self);
  priv->start = 0;
  priv->drain_flow = GST_FLOW_OK;
  gst_segment_init (&priv->segment, GST_FORMAT_TIME);
}

static gboolean
gst_sine_element_breaks_run (GstSineElement *self, GstBuffer *buffer)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  if (GST_BUFFER_IS_DISCONT (buffer) ||
      GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_RESYNC))
    return TRUE;
  if (!GST_BUFFER_PTS_IS_VALID (buffer))
    return FALSE;

  GstClockTimeDiff stray = GST_CLOCK_DIFF (
      gst_sine_element_get_time (self, priv->fed), GST_BUFFER_PTS (buffer));
  return ABS (stray) > ALIGNMENT_THRESHOLD;
}

static GstFlowReturn
gst_sine_element_feed (GstSineElement *self, GstBuffer *buffer, gsize n)
{
  GstSineElementClass *klass = GST_SINE_ELEMENT_GET_CLASS (self);
  GstSineElementPrivate *priv = PRIVATE (self);
  GstMapInfo map;

  if (!gst_buffer_map (buffer, &map, GST_MAP_READ)) {
    GST_ELEMENT_ERROR (self, STREAM, FAILED, ("Cannot read a buffer."), (NULL));
    return GST_FLOW_ERROR;
  }

  float *samples = (float *) map.data;
  if (GST_AUDIO_INFO_FORMAT (&priv->info) != GST_AUDIO_FORMAT_F32 ||
      (guintptr) map.data % sizeof (float) != 0) {
    samples = gst_sine_element_get_scratch (self, n);
    gst_sine_audio_to_floats (&priv->info, map.data, n, samples);
  }
  if (klass->warns_of_broken_samples && !priv->warned &&
      sm_samples_are_broken (samples, n * priv->info.channels)) {
    priv->warned = TRUE;
    GST_ELEMENT_WARNING (self, STREAM, FAILED,
        ("The audio has samples that are NaN, infinite or beyond +120 dBFS. "
         "They are read as silence."),
        ("first in the buffer at %" GST_TIME_FORMAT,
            GST_TIME_ARGS (GST_BUFFER_PTS (buffer))));
  }

  GstFlowReturn flow = klass->feed (self, buffer, samples, n);
  gst_buffer_unmap (buffer, &map);
  return flow;
}

/* Ends the run if the buffer cannot continue it, and starts one if need be. */
static GstFlowReturn
gst_sine_element_find_run (GstSineElement *self, GstBuffer *buffer)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  gboolean needs_setup = g_atomic_int_get (&priv->needs_setup);

  if (priv->fed > 0 &&
      (needs_setup || gst_sine_element_breaks_run (self, buffer))) {
    gst_sine_element_drain (
        self, needs_setup ? "new settings" : "discontinuity");
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
  }

  GstFlowReturn flow = priv->drain_flow;
  priv->drain_flow = GST_FLOW_OK;
  if (flow != GST_FLOW_OK || priv->fed > 0)
    return flow;
  if ((needs_setup || !priv->configured) && !gst_sine_element_setup (self))
    return GST_FLOW_ERROR;
  if (GST_BUFFER_PTS_IS_VALID (buffer))
    priv->start = GST_BUFFER_PTS (buffer);
  GST_SINE_ELEMENT_GET_CLASS (self)->reset (self);
  return GST_FLOW_OK;
}

/* Feeds and holds the first piece of *buffer, which becomes the rest or NULL,
 * and sends on what that makes ready. */
static GstFlowReturn
gst_sine_element_process_piece (GstSineElement *self, GstBuffer **buffer)
{
  GstSineElementPrivate *priv = PRIVATE (self);
  g_autoptr (GstBuffer) piece = g_steal_pointer (buffer);
  const gsize size = gst_buffer_get_size (piece) / priv->info.bpf;
  const gsize n = MIN (size, priv->max_piece);

  if (n < size)
    piece = gst_sine_audio_cut (piece, &priv->info, n,
        gst_sine_element_get_time (self, priv->fed),
        gst_sine_element_get_time (self, priv->fed + n), buffer);

  const GstFlowReturn flow = gst_sine_element_feed (self, piece, n);
  if (flow == GST_FLOW_FLUSHING)
    gst_sine_element_end_run (self);
  if (flow != GST_FLOW_OK)
    return flow;
  priv->fed += n;
  g_queue_push_tail (&priv->held, g_steal_pointer (&piece));
  return gst_sine_element_release (
      self, priv->fed - MIN (priv->fed, priv->latency));
}

static GstFlowReturn
gst_sine_element_chain (GstPad *pad, GstObject *parent, GstBuffer *input)
{
  GstSineElement *self = GST_SINE_ELEMENT (parent);
  GstSineElementPrivate *priv = PRIVATE (self);
  g_autoptr (GstBuffer) buffer = input;
  const gint bpf = priv->info.bpf;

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
  if (gst_buffer_get_size (buffer) > 0)
    buffer =
        gst_audio_buffer_clip (buffer, &priv->segment, priv->info.rate, bpf);
  gsize n = buffer ? gst_buffer_get_size (buffer) / bpf : 0;
  if (n == 0)
    return GST_FLOW_OK;

  GST_LOG_OBJECT (self, "received %" GST_PTR_FORMAT, buffer);
  buffer = gst_sine_audio_adopt (buffer);
  GstFlowReturn flow = gst_sine_element_find_run (self, buffer);
  if (flow != GST_FLOW_OK)
    return flow;

  GstClockTime time = gst_sine_element_get_time (self, priv->fed);
  if (!GST_BUFFER_PTS_IS_VALID (buffer))
    GST_BUFFER_PTS (buffer) = time;
  if (!GST_BUFFER_DURATION_IS_VALID (buffer))
    GST_BUFFER_DURATION (buffer) =
        gst_sine_element_get_time (self, priv->fed + n) - time;

  while (buffer && !gst_sine_flow_is_fatal (flow))
    flow = gst_sine_element_process_piece (self, &buffer);
  return flow;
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
  /* Refused caps come again and again, and one error is enough. */
  if (priv->info.bpf != 0 && gst_audio_info_is_equal (&info, &priv->info))
    return priv->configured || g_atomic_int_get (&priv->needs_setup);
  gst_sine_element_drain (self, GST_EVENT_TYPE_NAME (event));
  priv->info = info;
  return gst_sine_element_setup (self);
}

/* Takes the event, and returns the one to send on. */
static GstEvent *
gst_sine_element_set_segment (GstSineElement *self, GstEvent *event)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  gst_event_copy_segment (event, &priv->segment);
  /* Raw bytes from a file have no times, so they are counted from zero. */
  if (priv->segment.format != GST_FORMAT_TIME) {
    g_autoptr (GstEvent) in_bytes = event;

    gst_segment_init (&priv->segment, GST_FORMAT_TIME);
    event = gst_event_new_segment (&priv->segment);
    gst_event_set_seqnum (event, gst_event_get_seqnum (in_bytes));
  }
  priv->start = priv->segment.start;
  return event;
}

static gboolean
gst_sine_element_sink_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstSineElement *self = GST_SINE_ELEMENT (parent);
  GstSineElementPrivate *priv = PRIVATE (self);

  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_FLUSH_STOP:
      gst_sine_element_discard (self);
      break;
    case GST_EVENT_CAPS:
      if (!gst_sine_element_set_caps (self, event)) {
        gst_event_unref (event);
        return FALSE;
      }
      break;
    case GST_EVENT_EOS:
      gst_sine_element_drain (self, GST_EVENT_TYPE_NAME (event));
      /* No later buffer will carry this failure upstream. */
      if (priv->drain_flow == GST_FLOW_NOT_LINKED ||
          priv->drain_flow == GST_FLOW_NOT_NEGOTIATED)
        GST_ELEMENT_FLOW_ERROR (self, priv->drain_flow);
      break;
    case GST_EVENT_STREAM_START:
    case GST_EVENT_SEGMENT:
      gst_sine_element_drain (self, GST_EVENT_TYPE_NAME (event));
      /* Downstream has had enough only of what came before. */
      if (priv->drain_flow == GST_FLOW_EOS)
        priv->drain_flow = GST_FLOW_OK;
      if (GST_EVENT_TYPE (event) == GST_EVENT_SEGMENT)
        event = gst_sine_element_set_segment (self, event);
      break;
    case GST_EVENT_GAP:
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_STREAM_GROUP_DONE:
      gst_sine_element_drain (self, GST_EVENT_TYPE_NAME (event));
      break;
    default:
      if (gst_event_has_name (event, GST_SINE_LAST_CALL_EVENT))
        gst_sine_element_drain (self, GST_EVENT_TYPE_NAME (event));
      break;
  }

  if (GST_EVENT_IS_SERIALIZED (event) && !g_queue_is_empty (&priv->held)) {
    g_queue_push_tail (&priv->held, event);
    return TRUE;
  }
  return GST_SINE_ELEMENT_GET_CLASS (self)->push_event (self, event);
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

static GstStateChangeReturn
gst_sine_element_change_state (GstElement *element, GstStateChange transition)
{
  GstSineElement *self = GST_SINE_ELEMENT (element);
  GstSineElementPrivate *priv = PRIVATE (self);
  GstStateChangeReturn result =
      GST_ELEMENT_CLASS (gst_sine_element_parent_class)
          ->change_state (element, transition);

  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    gst_sine_element_discard (self);
    GST_SINE_ELEMENT_GET_CLASS (self)->stop (self);
    gst_audio_info_init (&priv->info);
    priv->configured = priv->warned = FALSE;
  }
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
  klass->warns_of_broken_samples = TRUE;
  klass->push_event = gst_sine_element_push_event;
  gst_type_mark_as_plugin_api (GST_TYPE_SINE_ELEMENT, 0);
}

static void
gst_sine_element_init (GstSineElement *self)
{
  GstSineElementPrivate *priv = PRIVATE (self);

  gst_audio_info_init (&priv->info);
  gst_segment_init (&priv->segment, GST_FORMAT_TIME);
  priv->scratch = g_array_new (FALSE, FALSE, sizeof (float));
}
