/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsineaudio.h"

#include <math.h>

#include "base/gstsinepipeline.h"
#include "base/gstsineretime.h"

#define CHUNK 1024 /* values converted at a time */
#define S32_SCALE 2147483648.0

/* In bytes. GST_AUDIO_INFO_BPS() gives 3 for S24_32. */
static gsize
get_width (const GstAudioInfo *info)
{
  return GST_AUDIO_INFO_WIDTH (info) / 8;
}

/* GStreamer unpacks integers to S32 and floats to F64. */
static void
unpack (const GstAudioFormatInfo *format, const guint8 *data, gint n,
    gdouble *values)
{
  gint32 integers[CHUNK];

  if (GST_AUDIO_FORMAT_INFO_IS_FLOAT (format)) {
    format->unpack_func (format, 0, values, data, n);
    return;
  }
  format->unpack_func (
      format, GST_AUDIO_PACK_FLAG_TRUNCATE_RANGE, integers, data, n);
#pragma omp simd
  for (gint i = 0; i < n; i++)
    values[i] = integers[i] / S32_SCALE;
}

static void
pack (const GstAudioFormatInfo *format, const gdouble *values, gint n,
    guint8 *data)
{
  gint32 integers[CHUNK];

  if (GST_AUDIO_FORMAT_INFO_IS_FLOAT (format)) {
    format->pack_func (format, 0, values, data, n);
    return;
  }
  /* Packing drops the low bits, so half a step makes it round. */
  const gdouble half_step = ldexp (0.5, 32 - format->depth);
  for (gint i = 0; i < n; i++) {
    gdouble raised = values[i] * S32_SCALE + half_step + S32_SCALE;
    integers[i] =
        (gint32) ((gint64) CLAMP (raised, 0, G_MAXUINT32) + G_MININT32);
  }
  format->pack_func (format, 0, integers, data, n);
}

/* Mapping a writable buffer would put merged system memory in place of several
 * memories that downstream's allocator gave. A second reference prevents it. */
static gboolean
map_to_read (GstBuffer *buffer, GstMapInfo *map)
{
  g_autoptr (GstBuffer) shared = gst_buffer_ref (buffer);

  return gst_buffer_map (shared, map, GST_MAP_READ);
}

gboolean
gst_sine_audio_to_floats (
    const GstAudioInfo *info, GstBuffer *buffer, float *floats)
{
  const gsize size = gst_buffer_get_size (buffer),
              total = size / get_width (info);
  gdouble values[CHUNK];
  GstMapInfo map;

  if (GST_AUDIO_INFO_FORMAT (info) == GST_AUDIO_FORMAT_F32)
    return gst_buffer_extract (buffer, 0, floats, size) == size;
  if (!map_to_read (buffer, &map))
    return FALSE;
  for (gsize done = 0; done < total; done += CHUNK) {
    gint n = (gint) MIN (CHUNK, total - done);

    unpack (info->finfo, map.data + done * get_width (info), n, values);
#pragma omp simd
    for (gint i = 0; i < n; i++)
      floats[done + i] = (float) values[i];
  }
  gst_buffer_unmap (buffer, &map);
  return TRUE;
}

static void
mix (const GstAudioInfo *info, const GstMapInfo *in, gdouble gain,
    const float *added, guint8 *out)
{
  const gsize width = get_width (info), total = in->size / width;
  gdouble values[CHUNK];

  for (gsize done = 0; done < total; done += CHUNK) {
    gint n = (gint) MIN (CHUNK, total - done);

    unpack (info->finfo, in->data + done * width, n, values);
#pragma omp simd
    for (gint i = 0; i < n; i++)
      values[i] = fabs (values[i]) <= SM_MAX_SAMPLE ? gain * values[i] : 0;
    if (added) {
#pragma omp simd
      for (gint i = 0; i < n; i++)
        values[i] += added[done + i];
    }
    pack (info->finfo, values, n, out + done * width);
  }
}

typedef struct {
  GstBuffer *input, *output;
  GstMapInfo in, out;
} Copy;

/* Makes a buffer for the pad with the size and the metadata of `input`, and
 * maps both. If that fails, the new one is silent and neither is mapped. */
static gboolean
copy_begin (Copy *copy, GstPad *srcpad, GstBuffer *input)
{
  const gsize size = gst_buffer_get_size (input);

  *copy = (Copy){ input, gst_sine_pad_new_buffer (srcpad, size) };
  gst_buffer_copy_into (copy->output, input, GST_BUFFER_COPY_METADATA, 0, -1);
  if (gst_buffer_map (input, &copy->in, GST_MAP_READ)) {
    if (gst_buffer_map (copy->output, &copy->out, GST_MAP_WRITE))
      return TRUE;
    gst_buffer_unmap (input, &copy->in);
  }
  gst_buffer_memset (copy->output, 0, 0, size);
  return FALSE;
}

static void
copy_end (Copy *copy)
{
  gst_buffer_unmap (copy->input, &copy->in);
  gst_buffer_unmap (copy->output, &copy->out);
}

GstBuffer *
gst_sine_audio_mix (GstPad *srcpad, const GstAudioInfo *info, GstBuffer *input,
    gdouble gain, const float *added)
{
  Copy copy;

  if (copy_begin (&copy, srcpad, input)) {
    mix (info, &copy.in, gain, added, copy.out.data);
    copy_end (&copy);
  }
  gst_buffer_remove_sine_metas (copy.output);
  GST_BUFFER_FLAG_UNSET (copy.output, GST_BUFFER_FLAG_GAP);
  return copy.output;
}

GstBuffer *
gst_sine_audio_adopt (GstPad *srcpad, GstBuffer *buffer)
{
  /* A capture device's pool may be smaller than the look-ahead. */
  if (buffer->pool) {
    g_autoptr (GstBuffer) pooled = buffer;
    Copy copy;

    if (copy_begin (&copy, srcpad, pooled)) {
      memcpy (copy.out.data, copy.in.data, copy.in.size);
      copy_end (&copy);
    }
    buffer = copy.output;
  }
  buffer = gst_buffer_make_writable (buffer);

  /* Interleaved audio needs none, and a piece would get the whole's length. */
  GstAudioMeta *layout = gst_buffer_get_audio_meta (buffer);
  if (layout)
    gst_buffer_remove_meta (buffer, &layout->meta);
  return buffer;
}

GstBuffer *
gst_sine_audio_mirror (GstPad *srcpad, const GstAudioInfo *info,
    const GstSegment *segment, GstBuffer *buffer)
{
  g_autoptr (GstBuffer) input = buffer;
  const gsize bpf = info->bpf;
  Copy copy;

  if (copy_begin (&copy, srcpad, input)) {
    for (gsize i = 0; i < copy.in.size; i += bpf)
      memcpy (copy.out.data + i, copy.in.data + copy.in.size - bpf - i, bpf);
    copy_end (&copy);
  }
  if (GST_BUFFER_PTS_IS_VALID (input))
    GST_BUFFER_PTS (copy.output) = gst_sine_segment_mirror (
        segment, GST_BUFFER_PTS (input) + GST_BUFFER_DURATION (input));
  gst_sine_metas_mirror (copy.output, segment);
  return copy.output;
}

/* For a writable part of a buffer, which starts `skipped` into the whole. */
static void
trim_reference_times (GstBuffer *part, GstClockTime skipped)
{
  gpointer state = NULL;

  for (GstMeta *meta; (meta = gst_buffer_iterate_meta_filtered (part, &state,
                           GST_REFERENCE_TIMESTAMP_META_API_TYPE));) {
    GstReferenceTimestampMeta *reference = (GstReferenceTimestampMeta *) meta;

    reference->timestamp += skipped;
    if (GST_CLOCK_TIME_IS_VALID (reference->duration))
      reference->duration = GST_BUFFER_DURATION (part);
  }
}

GstBuffer *
gst_sine_audio_clip (const GstSineCursor *at, GstBuffer *buffer)
{
  const GstClockTime time = GST_BUFFER_PTS (buffer);
  const gsize size = gst_buffer_get_size (buffer);

  buffer =
      gst_audio_buffer_clip (buffer, &at->segment, at->info.rate, at->info.bpf);
  if (buffer && gst_buffer_get_size (buffer) < size) {
    buffer = gst_buffer_make_writable (buffer);
    trim_reference_times (buffer, GST_BUFFER_PTS (buffer) - time);
  }
  return buffer;
}

GstBuffer *
gst_sine_audio_cut (const GstSineCursor *at, GstBuffer *whole, gsize n_samples,
    GstBuffer **rest)
{
  const gsize size = n_samples * at->info.bpf;
  const GstClockTime cut =
      gst_sine_cursor_get_time (at, at->position + n_samples);
  const GstClockTime duration =
      cut - gst_sine_cursor_get_time (at, at->position);
  GstBuffer *head =
      gst_buffer_copy_region (whole, GST_BUFFER_COPY_ALL, 0, size);
  GstBuffer *tail =
      gst_buffer_copy_region (whole, GST_BUFFER_COPY_ALL, size, -1);

  GST_BUFFER_DURATION (head) = duration;
  GST_BUFFER_PTS (tail) = GST_BUFFER_PTS (whole) + duration;
  GST_BUFFER_DURATION (tail) =
      MAX (GST_BUFFER_DURATION (whole), duration) - duration;
  GST_BUFFER_FLAG_UNSET (tail,
      GST_BUFFER_FLAG_DISCONT | GST_BUFFER_FLAG_RESYNC |
          GST_BUFFER_FLAG_MARKER);
  gst_buffer_trim_sine_metas (head, 0, cut);
  gst_buffer_trim_sine_metas (tail, cut, GST_CLOCK_TIME_NONE);

  /* Offsets and reference times are not mirrored. */
  const gboolean reverse = gst_sine_segment_is_reverse (&at->segment);
  GstBuffer *earlier = reverse ? tail : head, *later = reverse ? head : tail;
  trim_reference_times (earlier, 0);
  trim_reference_times (later, GST_BUFFER_DURATION (earlier));
  if (GST_BUFFER_OFFSET_IS_VALID (whole)) {
    GST_BUFFER_OFFSET (earlier) = GST_BUFFER_OFFSET (whole);
    GST_BUFFER_OFFSET (later) = GST_BUFFER_OFFSET_END (earlier) =
        GST_BUFFER_OFFSET (whole) +
        gst_buffer_get_size (earlier) / at->info.bpf;
    GST_BUFFER_OFFSET_END (later) = GST_BUFFER_OFFSET_END (whole);
  }

  gst_buffer_unref (whole);
  *rest = tail;
  return head;
}

static gboolean
has_foreign_meta (GstBuffer *buffer)
{
  gpointer state = NULL;

  for (GstMeta *meta; (meta = gst_buffer_iterate_meta (buffer, &state));) {
    if (!g_str_has_prefix (g_type_name (meta->info->type), "GstSine"))
      return TRUE;
  }
  return FALSE;
}

gboolean
gst_sine_audio_can_join (GstBuffer *first, GstBuffer *second)
{
  const guint differing = GST_BUFFER_FLAGS (first) ^ GST_BUFFER_FLAGS (second);

  return (differing & ~GST_BUFFER_FLAG_TAG_MEMORY) <
      GST_MINI_OBJECT_FLAG_LAST &&
      !has_foreign_meta (first) && !has_foreign_meta (second);
}

GstBuffer *
gst_sine_audio_join (GstBuffer *first, GstBuffer *second)
{
  first = gst_buffer_make_writable (first);
  GST_BUFFER_DURATION (first) += GST_BUFFER_DURATION (second);
  /* In reverse playback, the offsets fall. */
  if (GST_BUFFER_OFFSET_END (second) == GST_BUFFER_OFFSET (first))
    GST_BUFFER_OFFSET (first) = GST_BUFFER_OFFSET (second);
  else
    GST_BUFFER_OFFSET_END (first) = GST_BUFFER_OFFSET_END (second);
  gst_buffer_copy_into (first, second, GST_BUFFER_COPY_META, 0, -1);
  return gst_buffer_append (first, second);
}
