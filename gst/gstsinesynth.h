/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "base/gstsineelement.h"

G_BEGIN_DECLS

#define GST_TYPE_SINE_SYNTH (gst_sine_synth_get_type ())
G_DECLARE_FINAL_TYPE (
    GstSineSynth, gst_sine_synth, GST, SINE_SYNTH, GstSineElement)

GST_ELEMENT_REGISTER_DECLARE (sinesynth);

G_END_DECLS
