/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The element messages of the analysers. */
#pragma once

#include <gst/sinemodel/gstsinemeta.h>

G_BEGIN_DECLS

/* A "sinepartials" or "sinepitch" message, after the frame's kind. `duration`
 * is the hop. */
GstMessage *gst_sine_message_new (GstElement *source, const GstSegment *segment,
    const GstSineFrame *frame, GstClockTime duration);

G_END_DECLS
