/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

#define GST_TYPE_SINE_DEC (gst_sine_dec_get_type ())
G_DECLARE_FINAL_TYPE (GstSineDec, gst_sine_dec, GST, SINE_DEC, GstElement)

GST_ELEMENT_REGISTER_DECLARE (sinedec);

G_END_DECLS
