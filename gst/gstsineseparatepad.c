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
    { GST_SINE_FIELD (SmPitchRange, min_frequency),
        g_param_spec_double ("min-frequency", "Minimum frequency",
            "Lowest fundamental pinned to this pad, in Hz (0 = no bound)", 0,
            SM_MAX_RATE / 2.0, 0, flags) },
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
