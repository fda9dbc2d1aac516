/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The times of a stream whose length is being changed.
 *
 * A segment starts at its input time multiplied by the stretch. From there the
 * output's times follow the audio that has been made, so that they stay
 * unbroken when the stretch changes. As that may happen at any time, a segment
 * is sent without its end. A reverse one needs its end, and so keeps the
 * stretch that it began with. Times of audio are a GstSineCursor's. The caller
 * does the locking. */
#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

typedef struct {
  gdouble stretch; /* as it is wanted */

  /*< private >*/
  GstSegment input, output;
  gdouble segment_stretch; /* when the segment began */
  /* The latest instant that is known on both scales. */
  GstClockTime input_time, output_time;
} GstSineTimeline;

/* For a new stream, or after a flush. It keeps the stretch. */
void gst_sine_timeline_reset (GstSineTimeline *self);

/* The stretch in effect. */
gdouble gst_sine_timeline_get_stretch (const GstSineTimeline *self);

/* The output timestamp of an input timestamp. */
GstClockTime gst_sine_timeline_map (
    const GstSineTimeline *self, GstClockTime time);

/* Notes that the output has reached this instant. */
void gst_sine_timeline_advance (
    GstSineTimeline *self, GstClockTime input_time, GstClockTime output_time);

/* Takes an event from upstream, and returns the one to send on. A segment must
 * be in time. */
GstEvent *gst_sine_timeline_map_event (GstSineTimeline *self, GstEvent *event);

/* A table of contents on the output's scale. Times that have been played stay
 * as they are in `sent`, an earlier result for the same table, or NULL. */
GstToc *gst_sine_timeline_map_toc (
    const GstSineTimeline *self, const GstToc *toc, const GstToc *sent);

/* Takes a seek from downstream, and returns the one to send upstream. */
GstEvent *gst_sine_timeline_map_seek (
    const GstSineTimeline *self, GstEvent *seek);

/* Corrects upstream's answer. `rate` is the sample rate, or 0. */
void gst_sine_timeline_map_answer (
    const GstSineTimeline *self, GstQuery *query, gint rate);

G_END_DECLS
