/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsinecursor.h"

/* Timestamps may stray this far from the count of samples, and further for this
 * long. Both are audiomixer's defaults. */
#define ALIGNMENT_THRESHOLD ((GstClockTimeDiff) (40 * GST_MSECOND))
#define DISCONT_WAIT ((GstClockTimeDiff) GST_SECOND)
/* For a buffer flagged as a discontinuity. Containers round to 1 ms. */
#define FLAGGED_THRESHOLD ((GstClockTimeDiff) (2 * GST_MSECOND))

void
gst_sine_cursor_init (GstSineCursor *self)
{
  *self = (GstSineCursor){ 0 };
  gst_audio_info_init (&self->info);
  gst_segment_init (&self->segment, GST_FORMAT_TIME);
}

void
gst_sine_cursor_pass_event (GstSineCursor *self, GstEvent *event)
{
  GstCaps *caps;

  if (GST_EVENT_TYPE (event) == GST_EVENT_CAPS) {
    gst_event_parse_caps (event, &caps);
    gst_audio_info_from_caps (&self->info, caps);
  } else if (GST_EVENT_TYPE (event) == GST_EVENT_SEGMENT) {
    gst_event_copy_segment (event, &self->segment);
    self->origin = self->position;
    self->origin_time = self->segment.start;
    self->has_origin = FALSE;
  }
}

const gchar *
gst_sine_cursor_find_break (GstSineCursor *self, GstBuffer *buffer)
{
  const GstClockTime time = GST_BUFFER_PTS (buffer);

  if (!self->has_origin) {
    const GstClockTimeDiff jump =
        gst_sine_cursor_to_running_time (self, time) - self->end;

    return ABS (jump) > ALIGNMENT_THRESHOLD ? "the segment does not follow on"
                                            : NULL;
  }

  const GstClockTimeDiff stray = ABS (
      GST_CLOCK_DIFF (gst_sine_cursor_get_time (self, self->position), time));
  /* Nothing that plays backwards is live, so there a stray is no jitter. */
  if (GST_BUFFER_IS_DISCONT (buffer) ||
      GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_RESYNC) ||
      self->segment.rate < 0)
    return stray > FLAGGED_THRESHOLD ? "discontinuity" : NULL;

  if (stray <= ALIGNMENT_THRESHOLD) {
    self->stray_position = 0;
    return NULL;
  }
  if (self->stray_position == 0)
    self->stray_position = self->position;

  const GstClockTimeDiff lasted = (GstClockTimeDiff) GST_FRAMES_TO_CLOCK_TIME (
      self->position - self->stray_position, self->info.rate);
  if (MAX (stray, lasted) < DISCONT_WAIT)
    return NULL;
  GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
  return "the timestamps have left the count of samples";
}

void
gst_sine_cursor_enter_buffer (GstSineCursor *self, GstBuffer *buffer)
{
  if (!self->has_origin) {
    self->origin_time = GST_BUFFER_PTS (buffer);
    self->stray_position = 0;
  }
  self->has_origin = TRUE;
  self->end = gst_sine_cursor_to_running_time (
      self, GST_BUFFER_PTS (buffer) + GST_BUFFER_DURATION (buffer));
}

void
gst_sine_cursor_rewind (GstSineCursor *self)
{
  self->origin_time = gst_sine_cursor_get_time (self, self->position);
  self->origin = self->position = 0;
  self->has_origin = FALSE;
}

GstClockTime
gst_sine_cursor_get_time (const GstSineCursor *self, guint64 position)
{
  if (position <= self->origin)
    return self->origin_time;
  return self->origin_time +
      GST_FRAMES_TO_CLOCK_TIME (position - self->origin, self->info.rate);
}

GstClockTimeDiff
gst_sine_cursor_to_running_time (const GstSineCursor *self, GstClockTime time)
{
  guint64 magnitude = 0;
  const gint sign =
      gst_segment_to_running_time_full (&self->segment, GST_FORMAT_TIME,
          gst_sine_segment_mirror (&self->segment, time), &magnitude);

  return sign * (GstClockTimeDiff) MIN (magnitude, G_MAXINT64 / 2);
}

gboolean
gst_sine_segment_is_reverse (const GstSegment *segment)
{
  return segment->rate < 0 && GST_CLOCK_TIME_IS_VALID (segment->stop);
}

GstClockTime
gst_sine_segment_mirror (const GstSegment *segment, GstClockTime time)
{
  if (!gst_sine_segment_is_reverse (segment) || !GST_CLOCK_TIME_IS_VALID (time))
    return time;

  const GstClockTime sum = segment->start + segment->stop;
  return sum - MIN (time, sum);
}
