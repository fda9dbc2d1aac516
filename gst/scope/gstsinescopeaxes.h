/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The margins of sinescope's picture: its axes, legend and note names. */
#pragma once

#include "gstsinescopeplot.h"

G_BEGIN_DECLS

/* The smallest picture that leaves room for a plot. */
#define GST_SINE_AXES_MIN_WIDTH 160
#define GST_SINE_AXES_MIN_HEIGHT 90
#define GST_SINE_AXES_MAX_SIZE 4096

/* Sets the plot's place, size and unit for a picture of this size. */
void gst_sine_axes_lay_out (GstSinePlotLayout *layout, gint width, gint height);

/* Fills the canvas with all that stays the same from frame to frame. */
void gst_sine_axes_draw_background (const GstSineCanvas *canvas,
    const GstSinePlotLayout *layout, gboolean partials, gboolean pitch);

/* The stream's seconds at the plot's left and right edges. */
void gst_sine_axes_draw_times (const GstSineCanvas *canvas,
    const GstSinePlotLayout *layout, gdouble from, gdouble to);

/* Names the voices' notes, and marks their keys. */
void gst_sine_axes_draw_pitches (const GstSineCanvas *canvas,
    const GstSinePlotLayout *layout, const SmPitch *pitches, guint n);

G_END_DECLS
