/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One voice's pad of sineseparate. */
#pragma once

#include <gst/gst.h>
#include <sinemodel/separator.h>

G_BEGIN_DECLS

#define GST_TYPE_SINE_SEPARATE_PAD (gst_sine_separate_pad_get_type ())
G_DECLARE_FINAL_TYPE (
    GstSineSeparatePad, gst_sine_separate_pad, GST, SINE_SEPARATE_PAD, GstPad)

struct _GstSineSeparatePad {
  GstPad parent;

  guint voice;      /* set once, before the pad is added */
  SmPitchRange pin; /* with the pad's object lock */

  /* For the streaming thread. */
  gboolean has_events; /* it has caught up with the sticky events */
  gboolean has_flowed;
};

SmPitchRange gst_sine_separate_pad_get_pin (GstSineSeparatePad *self);

G_END_DECLS
