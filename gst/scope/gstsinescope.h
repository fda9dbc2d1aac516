/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "base/gstsineelement.h"

G_BEGIN_DECLS

#define GST_TYPE_SINE_SCOPE (gst_sine_scope_get_type ())
G_DECLARE_FINAL_TYPE (
    GstSineScope, gst_sine_scope, GST, SINE_SCOPE, GstSineElement)

GST_ELEMENT_REGISTER_DECLARE (sinescope);

G_END_DECLS
