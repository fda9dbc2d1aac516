/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "base/gstsineanalyser.h"

G_BEGIN_DECLS

#define GST_TYPE_SINE_PITCH (gst_sine_pitch_get_type ())
G_DECLARE_FINAL_TYPE (
    GstSinePitch, gst_sine_pitch, GST, SINE_PITCH, GstSineAnalyser)

GST_ELEMENT_REGISTER_DECLARE (sinepitch);

G_END_DECLS
