/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From audio to sinescope's pictures. Times are in seconds. */
#pragma once

#include <gst/gst.h>
#include <stdbool.h>

G_BEGIN_DECLS

typedef enum {
  GST_SINE_SCALE_LOG,
  GST_SINE_SCALE_LINEAR,
} GstSineScale;

typedef struct {
  gdouble span_ms, window_ms;
  gdouble min_frequency, max_frequency;
  gdouble min_level, max_level;
  GstSineScale scale;
  gint channel;
  guint voices;
  bool show_partials, show_pitch;
} GstSineScopeSettings;

typedef struct GstSineView GstSineView;

GstSineView *gst_sine_view_new (const GstSineScopeSettings *settings, gint rate,
    gint channels, gint width, gint height, GError **error);
void gst_sine_view_free (GstSineView *self);

/* In samples: how far past a picture's right edge the audio must reach. */
gint64 gst_sine_view_get_latency (const GstSineView *self);

/* A run that starts after the last one ended keeps it in the picture. */
void gst_sine_view_start_run (GstSineView *self, gdouble start);
void gst_sine_view_feed (GstSineView *self, GstBuffer *buffer,
    const float *samples, gsize n_samples);
void gst_sine_view_drain (GstSineView *self);

/* Moves the right edge to this time. */
void gst_sine_view_advance (GstSineView *self, gdouble time);

/* Writes width * height pixels. The axis labels a time t as offset + slope * t.
 */
void gst_sine_view_draw (
    GstSineView *self, gdouble offset, gdouble slope, guint32 *pixels);

G_END_DECLS
