/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsineelementprivate.h"

#include "base/gstsinepipeline.h"
#include "base/gstsinepresets.h"

G_DEFINE_ABSTRACT_TYPE_WITH_CODE (GstSineElement, gst_sine_element,
    GST_TYPE_ELEMENT,
    G_ADD_PRIVATE (GstSineElement)
        G_IMPLEMENT_INTERFACE (GST_TYPE_PRESET, gst_sine_preset_interface_init))

GstSineElementPrivate *
gst_sine_element_get_private (GstSineElement *self)
{
  return gst_sine_element_get_instance_private (self);
}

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
