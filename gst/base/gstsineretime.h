/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps the times of the frames in metas true to the audio that carries them.
 *
 * Other elements move timestamps and leave metas alone. So each meta records
 * the span of its buffer on the scale of its frames, from which a later element
 * can tell by how much they have been moved. */
#pragma once

#include <gst/sinemodel/gstsinemeta.h>

G_BEGIN_DECLS

/* Records the span in the metas of a writable buffer. */
void gst_sine_metas_set_span (GstBuffer *buffer, const GstSegment *segment,
    GstClockTime start, GstClockTime end);

/* Moves the frames of a writable buffer by so many nanoseconds. */
void gst_sine_metas_shift (GstBuffer *buffer, GstClockTimeDiff shift);

/* Makes the frames of a writable buffer describe its audio played backwards, at
 * the times of gst_sine_segment_mirror(). A second call undoes the first. */
void gst_sine_metas_mirror (GstBuffer *buffer, const GstSegment *segment);

/* A mirrored copy of one frame, of audio at `rate` Hz. */
GstSineFrame *gst_sine_frame_mirror (
    const GstSineFrame *frame, const GstSegment *segment, gint rate);

/* Follows one stream. Fill it with zeros at the start of each segment. */
typedef struct {
  gboolean seen, lost;     /* a meta has come; the speed has changed */
  gboolean started;        /* the last buffer had a span */
  GstClockTimeDiff shift;  /* from the frames' scale to the buffers' */
  GstClockTime start, end; /* the last span */
  /* Where on the frames' scale the count of samples has got to. */
  GstClockTimeDiff counted;
} GstSineRetimer;

/* Moves the frames of a writable buffer, whose audio starts at `time` and lasts
 * `duration`, to that scale. If the audio's speed has been changed since the
 * analysis, it removes them and returns FALSE. */
gboolean gst_sine_retimer_apply (GstSineRetimer *self, GstBuffer *buffer,
    const GstSegment *segment, GstClockTime time, GstClockTime duration);

/* The error of an element that needs those frames. */
void gst_sine_retimer_post_error (GstElement *element);

G_END_DECLS
