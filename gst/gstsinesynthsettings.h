/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The properties of sinesynth. The caller does the locking. */
#pragma once

#include <gst/gst.h>
#include <sinemodel/transformer.h>

G_BEGIN_DECLS

typedef enum {
  GST_SINE_OUTPUT_SINES,
  GST_SINE_OUTPUT_RESIDUAL,
  GST_SINE_OUTPUT_BOTH,
} GstSineOutput;

typedef struct {
  GstSineOutput output;
  SmTransform transform; /* with the gains as they were set */
} GstSineSynthSettings;

void gst_sine_synth_settings_install (GObjectClass *klass);
void gst_sine_synth_settings_init (GstSineSynthSettings *self);

/* These return FALSE for an unknown id. */
gboolean gst_sine_synth_settings_set (
    GstSineSynthSettings *self, guint id, const GValue *value);
gboolean gst_sine_synth_settings_get (
    GstSineSynthSettings *self, guint id, GValue *value);

/* The transform, with no gain for a part that `output` leaves out. */
SmTransform gst_sine_synth_settings_resolve (const GstSineSynthSettings *self);

G_END_DECLS
