/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "gstsineseparatebase.h"

#include <gst/base/gstflowcombiner.h>

#define VOICE_PREFIX "src_"

typedef struct {
  GstPad *residual;
  GstEvent *stream_start; /* upstream's; with the stream lock */

  /* With the object lock. */
  GstSineSeparatePad *pads[SM_SEPARATOR_MAX_VOICES];
  GstFlowCombiner *flows;
  guint32 last_seek;
} GstSineSeparateBasePrivate;

static void gst_sine_separate_base_child_proxy_init (
    GstChildProxyInterface *iface);

G_DEFINE_ABSTRACT_TYPE_WITH_CODE (GstSineSeparateBase, gst_sine_separate_base,
    GST_TYPE_SINE_ELEMENT,
    G_ADD_PRIVATE (GstSineSeparateBase) G_IMPLEMENT_INTERFACE (
        GST_TYPE_CHILD_PROXY, gst_sine_separate_base_child_proxy_init))

static GstSineSeparateBasePrivate *
get_private (gpointer self)
{
  return gst_sine_separate_base_get_instance_private (self);
}

GstSineSeparatePad *
gst_sine_separate_base_get_pad (GstSineSeparateBase *self, guint voice)
{
  GST_OBJECT_LOCK (self);
  GstSineSeparatePad *pad = get_private (self)->pads[voice];
  if (pad)
    gst_object_ref (pad);
  GST_OBJECT_UNLOCK (self);
  return pad;
}

/* Each pad is a stream of its own, in upstream's group. */
static GstEvent *
make_stream_start (GstEvent *upstream, GstPad *pad)
{
  const gchar *upstream_id;
  GstStreamFlags flags;
  guint group;

  gst_event_parse_stream_start (upstream, &upstream_id);
  g_autofree gchar *id =
      g_strconcat (upstream_id, "/", GST_PAD_NAME (pad), NULL);
  GstEvent *event = gst_event_new_stream_start (id);

  gst_event_set_seqnum (event, gst_event_get_seqnum (upstream));
  gst_event_parse_stream_flags (upstream, &flags);
  gst_event_set_stream_flags (event, flags);
  if (gst_event_parse_group_id (upstream, &group))
    gst_event_set_group_id (event, group);
  return event;
}

static gboolean
copy_sticky_event (GstPad *residual, GstEvent **event, gpointer pad)
{
  GstEvent *upstream = get_private (GST_PAD_PARENT (residual))->stream_start;

  if (GST_EVENT_TYPE (*event) != GST_EVENT_STREAM_START) {
    gst_pad_store_sticky_event (pad, *event);
    return TRUE;
  }

  g_autoptr (GstEvent) own =
      gst_pad_get_sticky_event (pad, GST_EVENT_STREAM_START, 0);
  if (!own) {
    own = make_stream_start (upstream, pad);
    gst_pad_store_sticky_event (pad, own);
  }
  return TRUE;
}

/* The sink pad's events run ahead of the output, so a pad that comes late
 * takes those of `residual`. */
static void
gst_sine_separate_base_catch_up (
    GstSineSeparateBase *self, GstSineSeparatePad *pad)
{
  if (!pad->has_events)
    gst_pad_sticky_events_foreach (
        get_private (self)->residual, copy_sticky_event, pad);
  pad->has_events = TRUE;
}

GstFlowReturn
gst_sine_separate_base_push (
    GstSineSeparateBase *self, GstSineSeparatePad *pad, GstBuffer *buffer)
{
  GstSineSeparateBasePrivate *priv = get_private (self);
  GstPad *target = pad ? GST_PAD (pad) : priv->residual;

  if (pad) {
    gst_sine_separate_base_catch_up (self, pad);
    if (!pad->has_flowed)
      GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
    pad->has_flowed = TRUE;
  }

  GstFlowReturn flow = gst_pad_push (target, buffer);

  GST_OBJECT_LOCK (self);
  /* A pad that was released meanwhile is flushing, which stops nothing. */
  if (pad && priv->pads[pad->voice] != pad)
    flow = GST_FLOW_OK;
  else
    flow = gst_flow_combiner_update_pad_flow (priv->flows, target, flow);
  GST_OBJECT_UNLOCK (self);
  return flow;
}

static gboolean
forward_event (GstPad *pad, GstEvent *event)
{
  return gst_pad_push_event (pad,
      GST_EVENT_TYPE (event) == GST_EVENT_STREAM_START
          ? make_stream_start (event, pad)
          : gst_event_ref (event));
}

static void
gst_sine_separate_base_reset_flows (GstSineSeparateBase *self)
{
  GST_OBJECT_LOCK (self);
  gst_flow_combiner_reset (get_private (self)->flows);
  GST_OBJECT_UNLOCK (self);
}

static gboolean
gst_sine_separate_base_push_event (GstSineElement *element, GstEvent *event)
{
  GstSineSeparateBase *self = GST_SINE_SEPARATE_BASE (element);
  GstSineSeparateBasePrivate *priv = get_private (self);
  const GstEventType type = GST_EVENT_TYPE (event);
  gboolean taken = FALSE;

  if (type == GST_EVENT_STREAM_START)
    gst_event_replace (&priv->stream_start, event);
  for (guint voice = 0; voice < SM_SEPARATOR_MAX_VOICES; voice++) {
    g_autoptr (GstSineSeparatePad) pad =
        gst_sine_separate_base_get_pad (self, voice);

    if (!pad)
      continue;
    /* Tags that a flush overtook are left on `residual`. */
    if (type == GST_EVENT_FLUSH_STOP)
      pad->has_events = FALSE;
    else if (GST_EVENT_IS_SERIALIZED (event) && type != GST_EVENT_STREAM_START)
      gst_sine_separate_base_catch_up (self, pad);
    taken |= forward_event (GST_PAD (pad), event);
  }
  taken |= forward_event (priv->residual, event);
  if (type == GST_EVENT_FLUSH_STOP || type == GST_EVENT_STREAM_START)
    gst_sine_separate_base_reset_flows (self);
  gst_event_unref (event);
  return taken;
}

/* A pipeline sends one seek up from each of its sinks. */
static gboolean
gst_sine_separate_base_src_event (
    GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstSineSeparateBasePrivate *priv = get_private (parent);
  const guint32 seqnum = gst_event_get_seqnum (event);

  if (GST_EVENT_TYPE (event) != GST_EVENT_SEEK)
    return gst_pad_event_default (pad, parent, event);

  GST_OBJECT_LOCK (parent);
  gboolean is_repeat = priv->last_seek == seqnum;
  GST_OBJECT_UNLOCK (parent);
  if (is_repeat) {
    gst_event_unref (event);
    return TRUE;
  }
  if (!gst_pad_event_default (pad, parent, event))
    return FALSE;
  GST_OBJECT_LOCK (parent);
  priv->last_seek = seqnum;
  GST_OBJECT_UNLOCK (parent);
  return TRUE;
}

/* The voice that `name` asks for, or the first free one; -1 if that is taken
 * or does not exist. With the object lock. */
static gint
gst_sine_separate_base_find_voice (GstSineSeparateBase *self, const gchar *name)
{
  GstSineSeparateBasePrivate *priv = get_private (self);
  guint64 voice = 0;

  if (!name || g_str_equal (name, VOICE_PREFIX "%u")) {
    while (voice < SM_SEPARATOR_MAX_VOICES - 1 && priv->pads[voice])
      voice++;
  } else if (!g_str_has_prefix (name, VOICE_PREFIX) ||
      !g_ascii_string_to_unsigned (name + strlen (VOICE_PREFIX), 10, 0,
          SM_SEPARATOR_MAX_VOICES - 1, &voice, NULL)) {
    return -1;
  }
  return priv->pads[voice] ? -1 : (gint) voice;
}

static GstPad *
gst_sine_separate_base_request_new_pad (GstElement *element,
    GstPadTemplate *template, const gchar *name, const GstCaps *caps)
{
  GstSineSeparateBase *self = GST_SINE_SEPARATE_BASE (element);
  GstSineSeparateBasePrivate *priv = get_private (self);

  GST_OBJECT_LOCK (self);
  gint voice = gst_sine_separate_base_find_voice (self, name);
  if (voice < 0) {
    GST_OBJECT_UNLOCK (self);
    GST_WARNING_OBJECT (self, "no free voice for pad %s", GST_STR_NULL (name));
    return NULL;
  }

  g_autofree gchar *own_name = g_strdup_printf (VOICE_PREFIX "%d", voice);
  GstPad *pad = g_object_new (GST_TYPE_SINE_SEPARATE_PAD, "name", own_name,
      "direction", GST_PAD_SRC, "template", template, NULL);

  GST_SINE_SEPARATE_PAD (pad)->voice = voice;
  gst_sine_element_prepare_src_pad (pad);
  gst_pad_set_event_function (pad, gst_sine_separate_base_src_event);
  /* The streaming thread may push on it as soon as the lock is free. */
  gst_pad_set_active (pad, TRUE);
  priv->pads[voice] = GST_SINE_SEPARATE_PAD (pad);
  gst_flow_combiner_add_pad (priv->flows, pad);
  GST_OBJECT_UNLOCK (self);

  gst_element_add_pad (element, pad);
  gst_child_proxy_child_added (
      GST_CHILD_PROXY (self), G_OBJECT (pad), own_name);
  return pad;
}

static void
gst_sine_separate_base_release_pad (GstElement *element, GstPad *pad)
{
  GstSineSeparateBasePrivate *priv = get_private (element);
  GstSineSeparatePad *voice_pad = GST_SINE_SEPARATE_PAD (pad);
  SmPitchRange pin = gst_sine_separate_pad_get_pin (voice_pad);

  GST_OBJECT_LOCK (element);
  priv->pads[voice_pad->voice] = NULL;
  gst_flow_combiner_remove_pad (priv->flows, pad);
  GST_OBJECT_UNLOCK (element);

  if (pin.min_frequency > 0 || pin.max_frequency > 0)
    gst_sine_element_reconfigure (GST_SINE_ELEMENT (element));
  gst_child_proxy_child_removed (
      GST_CHILD_PROXY (element), G_OBJECT (pad), GST_PAD_NAME (pad));
  gst_pad_set_active (pad, FALSE);
  gst_element_remove_pad (element, pad);
}

static void
gst_sine_separate_base_stop (GstSineElement *element)
{
  GstSineSeparateBasePrivate *priv = get_private (element);

  gst_clear_event (&priv->stream_start);
  gst_sine_separate_base_reset_flows (GST_SINE_SEPARATE_BASE (element));
  GST_OBJECT_LOCK (element);
  priv->last_seek = GST_SEQNUM_INVALID;
  GST_OBJECT_UNLOCK (element);
}

static GObject *
gst_sine_separate_base_get_child_by_index (GstChildProxy *proxy, guint index)
{
  for (guint voice = 0; voice < SM_SEPARATOR_MAX_VOICES; voice++) {
    g_autoptr (GstSineSeparatePad) pad =
        gst_sine_separate_base_get_pad (GST_SINE_SEPARATE_BASE (proxy), voice);

    if (pad && index-- == 0)
      return G_OBJECT (g_steal_pointer (&pad));
  }
  return NULL;
}

static guint
gst_sine_separate_base_get_children_count (GstChildProxy *proxy)
{
  guint count = 0;

  GST_OBJECT_LOCK (proxy);
  for (guint voice = 0; voice < SM_SEPARATOR_MAX_VOICES; voice++)
    count += get_private (proxy)->pads[voice] != NULL;
  GST_OBJECT_UNLOCK (proxy);
  return count;
}

static void
gst_sine_separate_base_child_proxy_init (GstChildProxyInterface *iface)
{
  iface->get_child_by_index = gst_sine_separate_base_get_child_by_index;
  iface->get_children_count = gst_sine_separate_base_get_children_count;
}

static void
gst_sine_separate_base_constructed (GObject *object)
{
  GstSineSeparateBasePrivate *priv = get_private (object);

  G_OBJECT_CLASS (gst_sine_separate_base_parent_class)->constructed (object);
  priv->residual =
      gst_element_get_static_pad (GST_ELEMENT (object), "residual");
  gst_pad_set_event_function (priv->residual, gst_sine_separate_base_src_event);
  gst_flow_combiner_add_pad (priv->flows, priv->residual);
}

static void
gst_sine_separate_base_finalize (GObject *object)
{
  GstSineSeparateBasePrivate *priv = get_private (object);

  gst_flow_combiner_unref (priv->flows);
  gst_object_unref (priv->residual);
  G_OBJECT_CLASS (gst_sine_separate_base_parent_class)->finalize (object);
}

static void
gst_sine_separate_base_class_init (GstSineSeparateBaseClass *klass)
{
  static GstStaticPadTemplate sink = GST_STATIC_PAD_TEMPLATE ("sink",
      GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_SINE_AUDIO_CAPS));
  static GstStaticPadTemplate residual = GST_STATIC_PAD_TEMPLATE ("residual",
      GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_SINE_AUDIO_CAPS));
  static GstStaticPadTemplate voice =
      GST_STATIC_PAD_TEMPLATE (VOICE_PREFIX "%u", GST_PAD_SRC, GST_PAD_REQUEST,
          GST_STATIC_CAPS (GST_SINE_AUDIO_CAPS));
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);

  G_OBJECT_CLASS (klass)->constructed = gst_sine_separate_base_constructed;
  G_OBJECT_CLASS (klass)->finalize = gst_sine_separate_base_finalize;
  element_class->request_new_pad = gst_sine_separate_base_request_new_pad;
  element_class->release_pad = gst_sine_separate_base_release_pad;
  klass->parent_class.push_event = gst_sine_separate_base_push_event;
  klass->parent_class.stop = gst_sine_separate_base_stop;

  gst_element_class_add_static_pad_template (element_class, &sink);
  gst_element_class_add_static_pad_template (element_class, &residual);
  gst_element_class_add_static_pad_template_with_gtype (
      element_class, &voice, GST_TYPE_SINE_SEPARATE_PAD);
  gst_type_mark_as_plugin_api (GST_TYPE_SINE_SEPARATE_BASE, 0);
}

static void
gst_sine_separate_base_init (GstSineSeparateBase *self)
{
  get_private (self)->flows = gst_flow_combiner_new ();
}
