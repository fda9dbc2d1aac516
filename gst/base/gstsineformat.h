/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The library's file formats and tags, in GStreamer's terms. */
#pragma once

#include <gst/gst.h>
#include <sinemodel/format.h>

G_BEGIN_DECLS

#define GST_TYPE_SINE_FORMAT (gst_sine_format_get_type ())
GType gst_sine_format_get_type (void);

/* The format's media types, with the usual one first. */
GstCaps *gst_sine_format_to_caps (SmFormat format);
GstCaps *gst_sine_formats_to_caps (gboolean readable_only);

/* Whether the format holds a kind that is present; that goes by SmFrameKind. */
gboolean gst_sine_format_can_write (
    const SmFormatInfo *format, const gboolean present[2]);

/* Downstream's first choice among the formats that can be written, else its
 * first choice at all, else SM_FORMAT_UNKNOWN. */
SmFormat gst_sine_format_choose (GstPad *srcpad, const gboolean present[2]);

/* The text tags that describe the recording, as SmStreamInfo lists them. */
GStrv gst_sine_tags_to_strv (const GstTagList *tags);
GstTagList *gst_sine_tags_from_strv (const gchar *const *tags);

G_END_DECLS
