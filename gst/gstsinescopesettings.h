/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* sinescope's properties. */
#pragma once

#include <gst/gst.h>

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
  gboolean show_partials, show_pitch;
} GstSineScopeSettings;

/* They take their defaults when an object is constructed. */
void gst_sine_scope_settings_install (GObjectClass *klass);

void gst_sine_scope_settings_set (
    GstSineScopeSettings *self, guint id, const GValue *value);
void gst_sine_scope_settings_get (
    GstSineScopeSettings *self, guint id, GValue *value);

G_END_DECLS
