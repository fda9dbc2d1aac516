/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "base/gstsineanalyser.h"

G_BEGIN_DECLS

#define GST_TYPE_SINE_PARTIALS (gst_sine_partials_get_type ())
G_DECLARE_FINAL_TYPE (
    GstSinePartials, gst_sine_partials, GST, SINE_PARTIALS, GstSineAnalyser)

GST_ELEMENT_REGISTER_DECLARE (sinepartials);

G_END_DECLS
