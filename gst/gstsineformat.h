/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The library's file formats and tags, in GStreamer's terms. */
#pragma once

#include <gst/gst.h>
#include <sinemodel/format.h>

G_BEGIN_DECLS

#define GST_TYPE_SINE_FORMAT (gst_sine_format_get_type ())
GType gst_sine_format_get_type (void);

GstCaps *gst_sine_format_to_caps (SmFormat format);
GstCaps *gst_sine_formats_to_caps (gboolean readable_only);
SmFormat gst_sine_format_from_caps (const GstCaps *caps, guint index);

/* The text tags that describe the recording, as SmStreamInfo lists them. */
GStrv gst_sine_tags_to_strv (const GstTagList *tags);
GstTagList *gst_sine_tags_from_strv (const gchar *const *tags);

G_END_DECLS
