/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The source pads of sineseparate: `residual` and the requested voices, with
 * their events and their combined flow. */
#pragma once

#include "base/gstsineelement.h"
#include "gstsineseparatepad.h"

G_BEGIN_DECLS

#define GST_TYPE_SINE_SEPARATE_BASE (gst_sine_separate_base_get_type ())
G_DECLARE_DERIVABLE_TYPE (GstSineSeparateBase, gst_sine_separate_base, GST,
    SINE_SEPARATE_BASE, GstSineElement)

struct _GstSineSeparateBaseClass {
  GstSineElementClass parent_class;
};

/* A new reference, or NULL if nobody has requested that voice. */
GstSineSeparatePad *gst_sine_separate_base_get_pad (
    GstSineSeparateBase *self, guint voice);

/* Pushes on a voice's pad, or on `residual` if `pad` is NULL, and returns the
 * flow of all pads together. */
GstFlowReturn gst_sine_separate_base_push (
    GstSineSeparateBase *self, GstSineSeparatePad *pad, GstBuffer *buffer);

G_END_DECLS
