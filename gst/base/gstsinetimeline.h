/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The times of a stream whose length is being changed.
 *
 * A segment starts at its input time multiplied by the stretch. From there the
 * output's times follow the audio that has been made, so that they stay
 * unbroken when the stretch changes. While nothing has been stretched, all
 * times and events stay as they are. The caller does the locking. */
#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

typedef struct {
  gdouble stretch; /* for what comes next */

  /*< private >*/
  GstSegment input, output;
  gdouble segment_stretch; /* what the output segment's end is based on */
  guint32 seqnum;
  /* The latest instant that is known on both scales. */
  GstClockTime input_time, output_time;
} GstSineTimeline;

/* For a new stream, or after a flush. It keeps the stretch. */
void gst_sine_timeline_reset (GstSineTimeline *self);

/* The output timestamp of an input timestamp. */
GstClockTime gst_sine_timeline_map (
    const GstSineTimeline *self, GstClockTime time);

/* Notes that the output has reached this instant. */
void gst_sine_timeline_advance (
    GstSineTimeline *self, GstClockTime input_time, GstClockTime output_time);

/* Takes an event from upstream, and returns the one to send on. A segment must
 * be in time. */
GstEvent *gst_sine_timeline_map_event (GstSineTimeline *self, GstEvent *event);

/* A segment event to send if the last one's end has become wrong, or NULL. */
GstEvent *gst_sine_timeline_revise_segment (GstSineTimeline *self);

/* Takes a seek from downstream, and returns the one to send upstream. */
GstEvent *gst_sine_timeline_map_seek (
    const GstSineTimeline *self, GstEvent *seek);

/* Corrects upstream's answer. `rate` is the sample rate, or 0. */
void gst_sine_timeline_map_answer (
    const GstSineTimeline *self, GstQuery *query, gint rate);

G_END_DECLS
