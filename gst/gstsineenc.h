/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

#define GST_TYPE_SINE_ENC (gst_sine_enc_get_type ())
G_DECLARE_FINAL_TYPE (GstSineEnc, gst_sine_enc, GST, SINE_ENC, GstElement)

GST_ELEMENT_REGISTER_DECLARE (sineenc);

G_END_DECLS
