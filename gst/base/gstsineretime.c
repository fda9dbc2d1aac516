/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsineretime.h"

#include <gst/audio/audio.h>

#include "base/gstsinecursor.h"

/* These three are chosen. Times this close differ only by rounding. */
#define ROUNDING ((GstClockTimeDiff) GST_USECOND)
/* A resampler puts a buffer this far past its meta's span at most. */
#define SLACK ((GstClockTimeDiff) (10 * GST_MSECOND))
/* A long filter delays the audio behind its metas, which does no harm. */
#define MAX_DELAY ((GstClockTimeDiff) (250 * GST_MSECOND))

static GstStructure *
get_fields (GstBuffer *buffer, SmFrameKind kind)
{
  GstCustomMeta *meta = gst_buffer_get_custom_meta (buffer,
      kind == SM_FRAME_PARTIALS ? GST_SINE_PARTIALS_META_NAME
                                : GST_SINE_PITCH_META_NAME);

  return meta ? gst_custom_meta_get_structure (meta) : NULL;
}

typedef struct {
  GstClockTime start, end;
  gdouble applied_rate;
} Span;

/* Metas that an application built have none. */
static gboolean
get_span (GstBuffer *buffer, Span *span)
{
  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++) {
    const GstStructure *fields = get_fields (buffer, kind);

    if (fields &&
        gst_structure_get (fields, "start", G_TYPE_UINT64, &span->start, "end",
            G_TYPE_UINT64, &span->end, "applied-rate", G_TYPE_DOUBLE,
            &span->applied_rate, NULL))
      return TRUE;
  }
  return FALSE;
}

static void
set_span (GstBuffer *buffer, const Span *span)
{
  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++) {
    GstStructure *fields = get_fields (buffer, kind);

    if (fields)
      gst_structure_set (fields, "start", G_TYPE_UINT64, span->start, "end",
          G_TYPE_UINT64, span->end, "applied-rate", G_TYPE_DOUBLE,
          span->applied_rate, NULL);
  }
}

void
gst_sine_metas_set_span (GstBuffer *buffer, const GstSegment *segment,
    GstClockTime start, GstClockTime end)
{
  set_span (buffer, &(Span){ start, end, segment->applied_rate });
}

GstSineFrame *
gst_sine_frame_mirror (
    const GstSineFrame *frame, const GstSegment *segment, gint rate)
{
  const SmFrame *f = &frame->frame;
  GstSineFrame *copy = gst_sine_frame_copy (frame);
  SmPartial *partials = (SmPartial *) copy->frame.partials;
  SmPathPoint *points = (SmPathPoint *) copy->frame.points;
  SmPitch *pitches = (SmPitch *) copy->frame.pitches;

  /* A sample's timestamp is its start, which backwards is its end. */
  copy->timestamp = gst_sine_segment_mirror (
      segment, frame->timestamp + GST_FRAMES_TO_CLOCK_TIME (1, MAX (rate, 1)));
  for (guint i = 0; i < f->n_partials; i++) {
    partials[i].phase *= -1;
    partials[i].frequency_slope *= -1;
    partials[i].amplitude_slope *= -1;
    /* The points of all paths are reversed as one array. */
    if (partials[i].n_points > 0)
      partials[i].first_point =
          f->n_points - partials[i].first_point - partials[i].n_points;
  }
  for (guint i = 0; i < f->n_points; i++) {
    points[i] = f->points[f->n_points - 1 - i];
    points[i].offset *= -1;
    points[i].phase *= -1;
  }
  for (guint i = 0; i < f->n_pitches; i++)
    pitches[i].slope *= -1;
  return copy;
}

/* Mirrors the frames if there is a segment, and otherwise shifts them. */
static void
move_frames (
    GstBuffer *buffer, const GstSegment *segment, GstClockTimeDiff shift)
{
  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++) {
    GstSineMetaIter iter;
    GstSineFrame frame;

    if (!gst_sine_meta_iter_init (&iter, buffer, kind))
      continue;

    g_autoptr (GstSineMetaBuilder) builder =
        gst_sine_meta_builder_new (kind, &iter.info);
    while (gst_sine_meta_iter_next (&iter, &frame)) {
      g_autoptr (GstSineFrame) mirrored = segment
          ? gst_sine_frame_mirror (&frame, segment, iter.info.rate)
          : NULL;

      frame.timestamp = MAX ((GstClockTimeDiff) frame.timestamp + shift, 0);
      gst_sine_meta_builder_add (builder, mirrored ? mirrored : &frame);
    }
    gst_sine_meta_builder_attach (builder, buffer);
  }
}

void
gst_sine_metas_shift (GstBuffer *buffer, GstClockTimeDiff shift)
{
  if (shift != 0)
    move_frames (buffer, NULL, shift);
}

void
gst_sine_metas_mirror (GstBuffer *buffer, const GstSegment *segment)
{
  Span span;

  move_frames (buffer, segment, 0);
  if (get_span (buffer, &span))
    set_span (buffer,
        &(Span){ gst_sine_segment_mirror (segment, span.end),
            gst_sine_segment_mirror (segment, span.start), span.applied_rate });
}

static gboolean
is_same_time (GstClockTime a, GstClockTime b)
{
  return ABS (GST_CLOCK_DIFF (a, b)) < ROUNDING;
}

static gboolean
is_in_span (const Span *span, GstClockTimeDiff time)
{
  return time >= (GstClockTimeDiff) span->start - MAX_DELAY &&
      time <= (GstClockTimeDiff) span->end + SLACK;
}

/* A buffer as long as its span starts where that does. One that has been cut
 * anew may start anywhere near it, and is then taken not to have moved. */
static void
find_shift (GstSineRetimer *self, const Span *span, GstClockTime time,
    GstClockTime duration)
{
  const gboolean whole =
      !self->started && is_same_time (span->start + duration, span->end);

  if (whole || !is_in_span (span, (GstClockTimeDiff) time - self->shift))
    self->shift = is_same_time (span->start, time)
        ? 0
        : GST_CLOCK_DIFF (span->start, time);
  self->counted = (GstClockTimeDiff) time - self->shift;
  self->started = TRUE;
}

gboolean
gst_sine_retimer_apply (GstSineRetimer *self, GstBuffer *buffer,
    const GstSegment *segment, GstClockTime time, GstClockTime duration)
{
  Span span;

  self->seen |= get_fields (buffer, SM_FRAME_PARTIALS) ||
      get_fields (buffer, SM_FRAME_PITCH);
  if (!get_span (buffer, &span)) {
    /* scaletempo drops the metas while it changes the speed. */
    const gboolean dropped = !self->seen && segment->applied_rate != 1 &&
        duration > 0 && !GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_GAP);

    /* Filler, such as audiorate's, moves all that follows it. */
    self->started = FALSE;
    return !self->lost && !dropped;
  }
  if (!self->started ||
      (span.start != self->start && !is_same_time (span.start, self->end)))
    find_shift (self, &span, time, duration);
  self->lost |= span.applied_rate != segment->applied_rate ||
      !is_in_span (&span, self->counted);
  self->start = span.start;
  self->end = span.end;
  self->counted += (GstClockTimeDiff) duration;

  if (self->lost)
    gst_buffer_remove_sine_metas (buffer);
  else
    gst_sine_metas_shift (buffer, self->shift);
  return !self->lost;
}

void
gst_sine_retimer_post_error (GstElement *element)
{
  GST_ELEMENT_ERROR (element, STREAM, FORMAT,
      ("The frames' times no longer match the audio, because its speed has "
       "changed since the analysis. Put scaletempo and the like before the "
       "analyser."),
      (NULL));
}
