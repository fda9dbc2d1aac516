/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsinetimeline.h"

#include <math.h>

#include "base/gstsinecursor.h"

#define LATEST 0x1p62 /* ns; later times saturate */

void
gst_sine_timeline_reset (GstSineTimeline *self)
{
  gst_segment_init (&self->input, GST_FORMAT_TIME);
  self->output = self->input;
  self->input_time = self->output_time = 0;
}

gdouble
gst_sine_timeline_get_stretch (const GstSineTimeline *self)
{
  return gst_sine_segment_is_reverse (&self->input) ? self->segment_stretch
                                                    : self->stretch;
}

/* Where `value` goes if `from` goes to `to`. -1, for unknown, stays. */
static guint64
project (guint64 value, gint64 from, gint64 to, gdouble factor)
{
  if (value == GST_CLOCK_TIME_NONE || (factor == 1 && from == to))
    return value;

  gint64 distance = (gint64) MIN (value, (guint64) LATEST) - from;
  if (factor != 1)
    distance = llround (CLAMP ((gdouble) distance * factor, -LATEST, LATEST));
  return CLAMP (distance, -to, (gint64) LATEST - to) + to;
}

static guint64
scale (guint64 value, gdouble factor)
{
  return project (value, 0, 0, factor);
}

GstClockTime
gst_sine_timeline_map (const GstSineTimeline *self, GstClockTime time)
{
  return project (time, self->input_time, self->output_time,
      gst_sine_timeline_get_stretch (self));
}

void
gst_sine_timeline_advance (
    GstSineTimeline *self, GstClockTime input_time, GstClockTime output_time)
{
  self->input_time = input_time;
  self->output_time = output_time;
}

/* As gst_segment_to_running_time_full() and its like. */
typedef gint (*Conversion) (
    const GstSegment *segment, GstFormat format, guint64 time, guint64 *result);

/* Maps a running time or a stream time. */
static guint64
map_converted (const GstSineTimeline *self, Conversion convert, guint64 time)
{
  guint64 from = 0, to = 0;

  if (convert (&self->input, GST_FORMAT_TIME,
          gst_sine_segment_mirror (&self->input, self->input_time),
          &from) <= 0 ||
      convert (&self->output, GST_FORMAT_TIME,
          gst_sine_segment_mirror (&self->output, self->output_time), &to) <= 0)
    from = to = 0;
  return project (time, from, to, gst_sine_timeline_get_stretch (self));
}

static GstEvent *
map_segment (GstSineTimeline *self, GstEvent *event)
{
  const gdouble stretch = self->stretch;
  GstSegment input, output;

  gst_event_copy_segment (event, &input);
  output = input;
  output.base =
      map_converted (self, gst_segment_to_running_time_full, input.base);
  output.offset = scale (input.offset, stretch);
  output.start = scale (input.start, stretch);
  output.stop =
      input.rate < 0 ? scale (input.stop, stretch) : GST_CLOCK_TIME_NONE;
  output.time = scale (input.time, stretch);
  output.position = scale (input.position, stretch);
  output.duration = scale (input.duration, stretch);

  self->input = input;
  self->output = output;
  self->segment_stretch = stretch;
  gst_sine_timeline_advance (self, input.start, output.start);
  return gst_segment_is_equal (&input, &output)
      ? NULL
      : gst_event_new_segment (&output);
}

static GstEvent *
map_gap (GstSineTimeline *self, GstEvent *event)
{
  GstClockTime time, duration;
  GstGapFlags flags;

  gst_event_parse_gap (event, &time, &duration);
  gst_event_parse_gap_flags (event, &flags);

  const GstClockTime start = gst_sine_timeline_map (self, time);
  const GstClockTime length =
      scale (duration, gst_sine_timeline_get_stretch (self));
  if (GST_CLOCK_TIME_IS_VALID (duration))
    gst_sine_timeline_advance (self, time + duration, start + length);
  if (start == time && length == duration)
    return NULL;

  GstEvent *gap = gst_event_new_gap (start, length);
  gst_event_set_gap_flags (gap, flags);
  return gap;
}

static GstEvent *
map_segment_done (const GstSineTimeline *self, GstEvent *event)
{
  GstFormat format;
  gint64 position;

  gst_event_parse_segment_done (event, &format, &position);
  if (format != GST_FORMAT_TIME)
    return NULL;
  return gst_event_new_segment_done (
      format, map_converted (self, gst_segment_to_stream_time_full, position));
}

static GstEvent *
replace_event (GstEvent *old, GstEvent *event)
{
  if (!event)
    return old;
  gst_event_set_seqnum (event, gst_event_get_seqnum (old));
  gst_event_set_running_time_offset (
      event, gst_event_get_running_time_offset (old));
  gst_event_unref (old);
  return event;
}

GstEvent *
gst_sine_timeline_map_event (GstSineTimeline *self, GstEvent *event)
{
  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_FLUSH_STOP:
      gst_sine_timeline_reset (self);
      return event;
    case GST_EVENT_SEGMENT:
      return replace_event (event, map_segment (self, event));
    case GST_EVENT_GAP:
      return replace_event (event, map_gap (self, event));
    case GST_EVENT_SEGMENT_DONE:
      return replace_event (event, map_segment_done (self, event));
    default:
      return event;
  }
}

/* Maps the stream time `*time`, unless it has been played at `sent`. */
static void
map_toc_time (const GstSineTimeline *self, gint64 *time, gint64 sent)
{
  const guint64 now = gst_segment_to_stream_time (
      &self->input, GST_FORMAT_TIME, self->input_time);

  if (*time < 0)
    return;
  if (sent >= 0 && GST_CLOCK_TIME_IS_VALID (now) && (guint64) *time < now &&
      self->input.rate > 0)
    *time = sent;
  else
    *time =
        (gint64) map_converted (self, gst_segment_to_stream_time_full, *time);
}

static void
list_toc_entries (GQueue *all, const GstToc *toc)
{
  for (const GList *l = toc ? gst_toc_get_entries (toc) : NULL; l; l = l->next)
    g_queue_push_tail (all, l->data);
  for (const GList *parent = all->head; parent; parent = parent->next)
    for (const GList *l = gst_toc_entry_get_sub_entries (parent->data); l;
         l = l->next)
      g_queue_push_tail (all, l->data);
}

GstToc *
gst_sine_timeline_map_toc (
    const GstSineTimeline *self, const GstToc *toc, const GstToc *sent)
{
  GstToc *mapped = gst_toc_copy (toc);
  GQueue entries = G_QUEUE_INIT, sent_entries = G_QUEUE_INIT;

  list_toc_entries (&entries, mapped);
  list_toc_entries (&sent_entries, sent);
  for (GstTocEntry *entry; (entry = g_queue_pop_head (&entries));) {
    const GstTocEntry *before = g_queue_pop_head (&sent_entries);
    gint64 start, stop, sent_start = -1, sent_stop = -1;

    gst_toc_entry_get_start_stop_times (entry, &start, &stop);
    if (before)
      gst_toc_entry_get_start_stop_times (before, &sent_start, &sent_stop);
    map_toc_time (self, &start, sent_start);
    map_toc_time (self, &stop, sent_stop);
    gst_toc_entry_set_start_stop_times (entry, start, stop);
  }
  return mapped;
}

static gboolean
counts_time (GstFormat format)
{
  return format == GST_FORMAT_TIME || format == GST_FORMAT_DEFAULT;
}

static gint64
map_seek_position (const GstSineTimeline *self, GstSeekType type, gint64 value)
{
  if (type == GST_SEEK_TYPE_END && value < 0)
    return -(gint64) scale (-(guint64) value, 1 / self->stretch);
  return scale (value, 1 / self->stretch);
}

GstEvent *
gst_sine_timeline_map_seek (const GstSineTimeline *self, GstEvent *seek)
{
  GstSeekType start_type, stop_type;
  GstSeekFlags flags;
  GstFormat format;
  gint64 start, stop;
  gdouble rate;

  gst_event_parse_seek (
      seek, &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
  if (self->stretch == 1 || !counts_time (format))
    return seek;
  return replace_event (seek,
      gst_event_new_seek (rate, format, flags, start_type,
          map_seek_position (self, start_type, start), stop_type,
          map_seek_position (self, stop_type, stop)));
}

/* Maps a place in the stream, in nanoseconds or samples. */
static gint64
map_place (
    const GstSineTimeline *self, GstFormat format, gint64 place, gint rate)
{
  if (place < 0 || !counts_time (format))
    return place;
  if (format == GST_FORMAT_TIME)
    return map_converted (self, gst_segment_to_stream_time_full, place);
  if (rate == 0)
    return scale (place, self->stretch);

  GstClockTime time = map_converted (self, gst_segment_to_stream_time_full,
      GST_FRAMES_TO_CLOCK_TIME (place, rate));
  return GST_CLOCK_TIME_TO_FRAMES (time, rate);
}

void
gst_sine_timeline_map_answer (
    const GstSineTimeline *self, GstQuery *query, gint rate)
{
  GstFormat format;
  gint64 start, end;
  gboolean seekable;
  gdouble speed;

  switch (GST_QUERY_TYPE (query)) {
    case GST_QUERY_POSITION:
      gst_query_parse_position (query, &format, &end);
      gst_query_set_position (
          query, format, map_place (self, format, end, rate));
      break;
    case GST_QUERY_DURATION:
      gst_query_parse_duration (query, &format, &end);
      gst_query_set_duration (
          query, format, map_place (self, format, end, rate));
      break;
    case GST_QUERY_SEEKING:
      gst_query_parse_seeking (query, &format, &seekable, &start, &end);
      if (counts_time (format))
        gst_query_set_seeking (query, format, seekable,
            scale (start, self->stretch), scale (end, self->stretch));
      break;
    case GST_QUERY_SEGMENT:
      gst_query_parse_segment (query, &speed, &format, &start, &end);
      if (counts_time (format))
        gst_query_set_segment (query, speed, format,
            scale (start, self->stretch), scale (end, self->stretch));
      break;
    default:
      break;
  }
}
