/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsineaudio.h"

#include <math.h>

#include <gst/sinemodel/gstsinemeta.h>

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

void
gst_sine_audio_to_floats (const GstAudioInfo *info, const guint8 *data,
    gsize n_samples, float *floats)
{
  const gsize total = n_samples * info->channels;
  gdouble values[CHUNK];

  for (gsize done = 0; done < total; done += CHUNK) {
    gint n = (gint) MIN (CHUNK, total - done);

    unpack (info->finfo, data + done * get_width (info), n, values);
#pragma omp simd
    for (gint i = 0; i < n; i++)
      floats[done + i] = (float) values[i];
  }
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

GstBuffer *
gst_sine_audio_mix (const GstAudioInfo *info, GstBuffer *input, gdouble gain,
    const float *added)
{
  gsize size = gst_buffer_get_size (input);
  guint8 *data = g_malloc0 (size);
  GstBuffer *output = gst_buffer_new_wrapped (data, size);
  GstMapInfo map;

  if (gst_buffer_map (input, &map, GST_MAP_READ)) {
    mix (info, &map, gain, added, data);
    gst_buffer_unmap (input, &map);
  }
  gst_buffer_copy_into (output, input, GST_BUFFER_COPY_METADATA, 0, -1);
  gst_buffer_remove_sine_metas (output);
  GST_BUFFER_FLAG_UNSET (output, GST_BUFFER_FLAG_GAP);
  return output;
}

GstBuffer *
gst_sine_audio_cut (GstBuffer *whole, const GstAudioInfo *info, gsize n_samples,
    GstClockTime start, GstClockTime cut, GstBuffer **rest)
{
  const gsize size = n_samples * info->bpf;
  const GstClockTime duration = cut - start;
  GstBuffer *head =
      gst_buffer_copy_region (whole, GST_BUFFER_COPY_ALL, 0, size);
  GstBuffer *tail =
      gst_buffer_copy_region (whole, GST_BUFFER_COPY_ALL, size, -1);

  GST_BUFFER_DURATION (head) = duration;
  GST_BUFFER_PTS (tail) = GST_BUFFER_PTS (whole) + duration;
  GST_BUFFER_DURATION (tail) =
      MAX (GST_BUFFER_DURATION (whole), duration) - duration;
  if (GST_BUFFER_OFFSET_IS_VALID (whole)) {
    GST_BUFFER_OFFSET_END (head) = GST_BUFFER_OFFSET (whole) + n_samples;
    GST_BUFFER_OFFSET (tail) = GST_BUFFER_OFFSET (whole) + n_samples;
    GST_BUFFER_OFFSET_END (tail) = GST_BUFFER_OFFSET_END (whole);
  }
  GST_BUFFER_FLAG_UNSET (tail,
      GST_BUFFER_FLAG_DISCONT | GST_BUFFER_FLAG_RESYNC |
          GST_BUFFER_FLAG_MARKER);
  gst_buffer_trim_sine_metas (head, 0, cut);
  gst_buffer_trim_sine_metas (tail, cut, GST_CLOCK_TIME_NONE);

  gst_buffer_unref (whole);
  *rest = tail;
  return head;
}

gboolean
gst_sine_audio_can_join (GstBuffer *first, GstBuffer *second)
{
  const guint differing = GST_BUFFER_FLAGS (first) ^ GST_BUFFER_FLAGS (second);

  return (differing & ~GST_BUFFER_FLAG_TAG_MEMORY) < GST_MINI_OBJECT_FLAG_LAST;
}

GstBuffer *
gst_sine_audio_join (GstBuffer *first, GstBuffer *second)
{
  GST_BUFFER_DURATION (first) += GST_BUFFER_DURATION (second);
  GST_BUFFER_OFFSET_END (first) = GST_BUFFER_OFFSET_END (second);
  gst_buffer_copy_into (first, second, GST_BUFFER_COPY_META, 0, -1);
  return gst_buffer_append (first, second);
}

GstBuffer *
gst_sine_audio_adopt (GstBuffer *buffer)
{
  /* A capture device's pool may be smaller than the look-ahead. */
  if (buffer->pool) {
    g_autoptr (GstBuffer) pooled = buffer;
    buffer = gst_buffer_copy_deep (pooled);
  }
  buffer = gst_buffer_make_writable (buffer);

  /* Interleaved audio needs none, and a piece would get the whole's length. */
  GstAudioMeta *layout = gst_buffer_get_audio_meta (buffer);
  if (layout)
    gst_buffer_remove_meta (buffer, &layout->meta);
  return buffer;
}
