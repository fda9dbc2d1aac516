/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Calls a function with a pad's stream lock, if the stream has stayed idle for
 * some time. The function may block, which a GstClock's callback must not. */
#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

typedef struct GstSineTimer GstSineTimer;

/* The pad must outlive the timer. */
GstSineTimer *gst_sine_timer_new (
    GstPad *pad, void (*expired) (gpointer data), gpointer data);

/* Without the stream lock. It waits for a call that is under way. */
void gst_sine_timer_free (GstSineTimer *self);

/* These two need the stream lock. A NULL timer may be cancelled. */
void gst_sine_timer_start (GstSineTimer *self, GstClockTime wait);
void gst_sine_timer_cancel (GstSineTimer *self);

G_END_DECLS
