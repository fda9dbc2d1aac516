/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The pad of one of sineseparate's voices: its pinned range, and the events
 * that make it a stream of its own. */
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

/* The sink pad's events run ahead of the output, so a pad that comes late takes
 * those of `residual`. `stream_start` is upstream's. */
void gst_sine_separate_pad_catch_up (
    GstSineSeparatePad *self, GstPad *residual, GstEvent *stream_start);

/* Pushes upstream's event on any source pad. It does not take the event. */
gboolean gst_sine_separate_forward_event (GstPad *pad, GstEvent *event);

G_END_DECLS
