/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How errors reach the application without a hang or a loss. */
#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

/* A serialised custom event of this name drains an element, as EOS does. An
 * error is about to stop the pipeline, perhaps before EOS gets through. */
#define GST_SINE_LAST_CALL_EVENT "GstSineLastCall"

/* For GstElementClass.post_message. Under gst-launch-1.0 it holds an error in
 * preroll back for a moment: version 1.22 hangs if one comes before its main
 * loop runs, and a bad file or setting is found that soon. */
gboolean gst_sine_post_message (GstElement *element, GstMessage *message);

/* Posts the library's error as the element's. */
void gst_sine_post_error (GstElement *element, const GError *error);

/* Goes between an error and the EOS that follows it on this pad, and gives the
 * application a moment to stop. filesink drops what it has buffered if an EOS
 * reaches it during the stop. */
void gst_sine_wait_for_stop (GstPad *srcpad);

G_END_DECLS
