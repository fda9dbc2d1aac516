/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

/* For GstElementClass.post_message. It holds an error in preroll back for a
 * moment: gst-launch-1.0 1.22 hangs if one comes before its main loop runs,
 * and a bad file or setting is found that soon. */
gboolean gst_sine_post_message (GstElement *element, GstMessage *message);

G_END_DECLS
