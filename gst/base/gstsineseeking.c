/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsineseeking.h"

gboolean
gst_sine_seeking_apply (
    GstSegment *segment, const GstAudioInfo *info, GstEvent *event)
{
  gdouble rate;
  GstFormat format;
  GstSeekFlags flags;
  GstSeekType start_type, stop_type;
  gint64 start, stop;

  gst_event_parse_seek (
      event, &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
  if (rate <= 0 || (flags & GST_SEEK_FLAG_INSTANT_RATE_CHANGE))
    return FALSE;
  if (format != GST_FORMAT_TIME &&
      !(info->rate > 0 &&
          gst_audio_info_convert (
              info, format, start, GST_FORMAT_TIME, &start) &&
          gst_audio_info_convert (info, format, stop, GST_FORMAT_TIME, &stop)))
    return FALSE;
  return gst_segment_do_seek (segment, rate, GST_FORMAT_TIME, flags, start_type,
      start, stop_type, stop, NULL);
}

static gboolean
convert (const GstAudioInfo *info, GstClockTime time, GstFormat format,
    gint64 *value)
{
  *value = (gint64) time;
  return GST_CLOCK_TIME_IS_VALID (time) &&
      (format == GST_FORMAT_TIME ||
          (info->rate > 0 &&
              gst_audio_info_convert (
                  info, GST_FORMAT_TIME, *value, format, value)));
}

gboolean
gst_sine_seeking_is_asked (GstQuery *query)
{
  const GstQueryType type = GST_QUERY_TYPE (query);

  return type == GST_QUERY_DURATION || type == GST_QUERY_POSITION ||
      type == GST_QUERY_SEEKING || type == GST_QUERY_SEGMENT ||
      type == GST_QUERY_SCHEDULING;
}

gboolean
gst_sine_seeking_answer (
    const GstSegment *segment, const GstAudioInfo *info, GstQuery *query)
{
  GstFormat format;
  gint64 value;

  switch (GST_QUERY_TYPE (query)) {
    case GST_QUERY_DURATION:
      gst_query_parse_duration (query, &format, NULL);
      if (!convert (info, segment->duration, format, &value))
        return FALSE;
      gst_query_set_duration (query, format, value);
      return TRUE;
    case GST_QUERY_POSITION:
      gst_query_parse_position (query, &format, NULL);
      if (!convert (info, segment->position, format, &value))
        return FALSE;
      gst_query_set_position (query, format, value);
      return TRUE;
    case GST_QUERY_SEEKING: {
      gst_query_parse_seeking (query, &format, NULL, NULL, NULL);
      const gboolean seekable =
          convert (info, segment->duration, format, &value);
      gst_query_set_seeking (query, format, seekable, 0, seekable ? value : -1);
      return TRUE;
    }
    case GST_QUERY_SEGMENT:
      gst_query_set_segment (query, segment->rate, GST_FORMAT_TIME,
          (gint64) segment->start,
          (gint64) MIN (segment->stop, segment->duration));
      return TRUE;
    case GST_QUERY_SCHEDULING:
      gst_query_add_scheduling_mode (query, GST_PAD_MODE_PUSH);
      return TRUE;
    default:
      return FALSE;
  }
}
