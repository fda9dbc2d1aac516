/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* sinescope's properties. */
#pragma once

#include "base/gstsineelement.h"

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

/* The settings lie at `offset` in the element, and take their defaults when it
 * is constructed. */
void gst_sine_scope_settings_install (
    GstSineElementClass *klass, gssize offset);

G_END_DECLS
