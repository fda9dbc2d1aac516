/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "gstsineseparatepad.h"

#include "gstsineelement.h"

enum {
  PROP_MIN_FREQUENCY = 1,
  PROP_MAX_FREQUENCY,
};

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
gst_sine_separate_pad_set_property (
    GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  GstSineSeparatePad *self = GST_SINE_SEPARATE_PAD (object);
  g_autoptr (GstElement) parent = gst_pad_get_parent_element (GST_PAD (self));

  GST_OBJECT_LOCK (self);
  if (id == PROP_MIN_FREQUENCY)
    self->pin.min_frequency = g_value_get_double (value);
  else if (id == PROP_MAX_FREQUENCY)
    self->pin.max_frequency = g_value_get_double (value);
  else
    G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, pspec);
  GST_OBJECT_UNLOCK (self);

  if (parent)
    gst_sine_element_reconfigure (GST_SINE_ELEMENT (parent));
}

static void
gst_sine_separate_pad_get_property (
    GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  SmPitchRange pin =
      gst_sine_separate_pad_get_pin (GST_SINE_SEPARATE_PAD (object));

  if (id == PROP_MIN_FREQUENCY)
    g_value_set_double (value, pin.min_frequency);
  else if (id == PROP_MAX_FREQUENCY)
    g_value_set_double (value, pin.max_frequency);
  else
    G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, pspec);
}

static void
gst_sine_separate_pad_class_init (GstSineSeparatePadClass *klass)
{
  const GParamFlags flags =
      G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY;
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  object_class->set_property = gst_sine_separate_pad_set_property;
  object_class->get_property = gst_sine_separate_pad_get_property;
  g_object_class_install_property (object_class, PROP_MIN_FREQUENCY,
      g_param_spec_double ("min-frequency", "Minimum frequency",
          "Lowest fundamental pinned to this pad, in Hz (0 = no bound)", 0,
          SM_MAX_RATE / 2.0, 0, flags));
  g_object_class_install_property (object_class, PROP_MAX_FREQUENCY,
      g_param_spec_double ("max-frequency", "Maximum frequency",
          "Highest fundamental pinned to this pad, in Hz (0 = no bound)", 0,
          SM_MAX_RATE / 2.0, 0, flags));
  gst_type_mark_as_plugin_api (GST_TYPE_SINE_SEPARATE_PAD, 0);
}

static void
gst_sine_separate_pad_init (GstSineSeparatePad *self)
{
}
