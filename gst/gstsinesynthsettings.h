/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The properties of sinesynth. */
#pragma once

#include <sinemodel/transformer.h>

#include "base/gstsineproperty.h"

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

/* The arguments are those of gst_sine_properties_install(). */
void gst_sine_synth_settings_install (
    GObjectClass *klass, gssize offset, GstSinePropertyChanged changed);
void gst_sine_synth_settings_init (GstSineSynthSettings *self);

/* The transform, with no gain for a part that `output` leaves out. */
SmTransform gst_sine_synth_settings_resolve (const GstSineSynthSettings *self);

G_END_DECLS
