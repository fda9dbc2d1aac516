/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "base/gstsineelement.h"

G_BEGIN_DECLS

#define GST_TYPE_SINE_ENHANCE (gst_sine_enhance_get_type ())
G_DECLARE_FINAL_TYPE (
    GstSineEnhance, gst_sine_enhance, GST, SINE_ENHANCE, GstSineElement)

GST_ELEMENT_REGISTER_DECLARE (sineenhance);

G_END_DECLS
