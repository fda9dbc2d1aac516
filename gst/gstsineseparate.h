/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "gstsineseparatebase.h"

G_BEGIN_DECLS

#define GST_TYPE_SINE_SEPARATE (gst_sine_separate_get_type ())
G_DECLARE_FINAL_TYPE (
    GstSineSeparate, gst_sine_separate, GST, SINE_SEPARATE, GstSineSeparateBase)

GST_ELEMENT_REGISTER_DECLARE (sineseparate);

G_END_DECLS
