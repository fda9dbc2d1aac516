/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The scrolling part of sinescope's picture: the spectrogram, with the lines of
 * the partials and the pitch over it. Column k begins at k hops on the scale
 * of the buffers' timestamps. */
#pragma once

#include <sinemodel/frame.h>
#include <sinemodel/spectrogram.h>

#include "gstsinescopecanvas.h"

G_BEGIN_DECLS

#define GST_SINE_PARTIAL_COLOUR 0xffffff

typedef struct {
  gint left, top, columns; /* on the canvas; the axis has the rows */
  gint unit;               /* as on the canvas */
  gdouble hop;             /* seconds to a column */
  SmFrequencyAxis axis;
  gdouble min_level, max_level; /* dBFS at the ends of the palette */
} GstSinePlotLayout;

/* `share` runs from 0 at the least level to 1 at the greatest. */
guint32 gst_sine_plot_get_level_colour (gdouble share);
guint32 gst_sine_plot_get_voice_colour (guint64 voice);

typedef struct GstSinePlot GstSinePlot;

GstSinePlot *gst_sine_plot_new (const GstSinePlotLayout *layout);
void gst_sine_plot_free (GstSinePlot *self);

/* Ends all lines. What has been drawn stays, if it lies before `column`. */
void gst_sine_plot_start_run (GstSinePlot *self, gint64 column);

/* The right edge moves to just before this column. Add only what lies near or
 * before the edge. */
void gst_sine_plot_scroll (GstSinePlot *self, gint64 column);

void gst_sine_plot_add_levels (
    GstSinePlot *self, gint64 column, const float *levels);

/* Frames of one kind come in the order of their times. */
void gst_sine_plot_add_frame (GstSinePlot *self, const SmFrame *frame);

/* The voices of the latest frame. */
const SmPitch *gst_sine_plot_get_pitches (const GstSinePlot *self, guint *n);

void gst_sine_plot_draw (GstSinePlot *self, const GstSineCanvas *canvas);

G_END_DECLS
