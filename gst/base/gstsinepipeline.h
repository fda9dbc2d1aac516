/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the elements ask of the pipeline around them, and what they tell it. */
#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

/* For GstElementClass.post_message. Under gst-launch-1.0 it holds an error in
 * preroll back for a moment: version 1.22 hangs if a streaming thread posts one
 * before its main loop runs, and a bad file is found that soon. */
gboolean gst_sine_post_message (GstElement *element, GstMessage *message);

/* Posts the library's error as the element's. */
void gst_sine_post_error (GstElement *element, const GError *error);

/* The allocator that downstream wants, or NULL for the default. It is asked
 * once for each of the pad's caps. For the streaming thread; the pad owns it.
 */
GstAllocator *gst_sine_pad_get_allocator (
    GstPad *srcpad, GstAllocationParams *params);

/* A buffer from that allocator, or from the default one if the pad is NULL. */
GstBuffer *gst_sine_pad_new_buffer (GstPad *srcpad, gsize size);

/* playbin feeds its audio and its visualisation from one tee, through queues of
 * one second. An element that holds back more on one branch would wait for ever
 * for the other. This lengthens those two queues by the latency up to the pad.
 * Outside playbin it does nothing. */
void gst_sine_make_room_in_playbin (GstPad *srcpad);

G_END_DECLS
