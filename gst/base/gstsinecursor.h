/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The format, the segment and the time at one point of a stream of audio.
 *
 * Times are counted in samples from the segment's first buffer, so the jitter
 * of later timestamps does not reach them. In reverse playback they are
 * mirrored, so that they always rise. */
#pragma once

#include <gst/audio/audio.h>

G_BEGIN_DECLS

typedef struct {
  GstAudioInfo info;
  GstSegment segment;
  guint64 position; /* of the next sample, from the start of the run */

  /* The position and the time of the first sample of this run and segment.
   * Until a buffer brings that time, it is the one expected. */
  guint64 origin;
  GstClockTime origin_time;
  gboolean has_origin;

  GstClockTimeDiff end;   /* the running time at which the last buffer ends */
  guint64 stray_position; /* since which timestamps have strayed, or 0 */
} GstSineCursor;

void gst_sine_cursor_init (GstSineCursor *self);

/* Takes note of caps, or of a segment, which must be in time. */
void gst_sine_cursor_pass_event (GstSineCursor *self, GstEvent *event);

/* Why a writable buffer with times cannot continue the run, or NULL if it can.
 * A break that only its timestamp shows gets it flagged DISCONT. */
const gchar *gst_sine_cursor_find_break (
    GstSineCursor *self, GstBuffer *buffer);

/* To be called before the position moves into a buffer. */
void gst_sine_cursor_enter_buffer (GstSineCursor *self, GstBuffer *buffer);

/* Goes back to position 0 for a new run, which is expected to follow on. */
void gst_sine_cursor_rewind (GstSineCursor *self);

GstClockTime gst_sine_cursor_get_time (
    const GstSineCursor *self, guint64 position);

/* The running time of one of the cursor's times. It may be negative. */
GstClockTimeDiff gst_sine_cursor_to_running_time (
    const GstSineCursor *self, GstClockTime time);

/* Whether the segment plays backwards from a known end. */
gboolean gst_sine_segment_is_reverse (const GstSegment *segment);

/* Reflects a time about the middle of a reverse segment, which turns a real
 * time into a mirrored one and back. Other segments leave it as it is. */
GstClockTime gst_sine_segment_mirror (
    const GstSegment *segment, GstClockTime time);

G_END_DECLS
