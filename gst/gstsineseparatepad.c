/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "gstsineseparatepad.h"

#include "base/gstsineelement.h"

G_DEFINE_TYPE (GstSineSeparatePad, gst_sine_separate_pad, GST_TYPE_PAD)

SmPitchRange
gst_sine_separate_pad_get_pin (GstSineSeparatePad *self)
{
  GST_OBJECT_LOCK (self);
  SmPitchRange pin = self->pin;
  GST_OBJECT_UNLOCK (self);
  return pin;
}

static void
gst_sine_separate_pad_pin_changed (GstObject *pad)
{
  g_autoptr (GstElement) parent = gst_pad_get_parent_element (GST_PAD (pad));

  if (parent)
    gst_sine_element_reconfigure (GST_SINE_ELEMENT (parent));
}

static void
gst_sine_separate_pad_class_init (GstSineSeparatePadClass *klass)
{
  const GParamFlags flags =
      G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY;
  const GstSineProperty properties[] = {
    /**
     * GstSineSeparatePad:min-frequency:
     *
     * The bottom of the range of fundamentals that go to this pad, in Hz, or 0
     * for no bound.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmPitchRange, min_frequency),
        g_param_spec_double ("min-frequency", "Minimum frequency",
            "Lowest fundamental pinned to this pad, in Hz (0 = no bound)", 0,
            SM_MAX_RATE / 2.0, 0, flags) },
    /**
     * GstSineSeparatePad:max-frequency:
     *
     * The top of the range of fundamentals that go to this pad, in Hz, or 0 for
     * no bound.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmPitchRange, max_frequency),
        g_param_spec_double ("max-frequency", "Maximum frequency",
            "Highest fundamental pinned to this pad, in Hz (0 = no bound)", 0,
            SM_MAX_RATE / 2.0, 0, flags) },
    { { 0 } },
  };

  gst_sine_properties_install (G_OBJECT_CLASS (klass),
      offsetof (GstSineSeparatePad, pin), properties,
      gst_sine_separate_pad_pin_changed);
  gst_type_mark_as_plugin_api (GST_TYPE_SINE_SEPARATE_PAD, 0);
}

static void
gst_sine_separate_pad_init (GstSineSeparatePad *self)
{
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

typedef struct {
  GstPad *pad;
  GstEvent *stream_start;
} CatchUp;

static gboolean
copy_sticky_event (GstPad *residual, GstEvent **event, gpointer data)
{
  const CatchUp *job = data;

  if (GST_EVENT_TYPE (*event) != GST_EVENT_STREAM_START) {
    gst_pad_store_sticky_event (job->pad, *event);
    return TRUE;
  }

  g_autoptr (GstEvent) own =
      gst_pad_get_sticky_event (job->pad, GST_EVENT_STREAM_START, 0);
  if (!own) {
    own = make_stream_start (job->stream_start, job->pad);
    gst_pad_store_sticky_event (job->pad, own);
  }
  return TRUE;
}

void
gst_sine_separate_pad_catch_up (
    GstSineSeparatePad *self, GstPad *residual, GstEvent *stream_start)
{
  CatchUp job = { GST_PAD (self), stream_start };

  if (!self->has_events)
    gst_pad_sticky_events_foreach (residual, copy_sticky_event, &job);
  self->has_events = TRUE;
}

gboolean
gst_sine_separate_forward_event (GstPad *pad, GstEvent *event)
{
  return gst_pad_push_event (pad,
      GST_EVENT_TYPE (event) == GST_EVENT_STREAM_START
          ? make_stream_start (event, pad)
          : gst_event_ref (event));
}
