/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsinepieces.h"

#include <gst/sinemodel/gstsinemeta.h>

GstBuffer *
gst_sine_pieces_cut (GstBuffer *whole, const GstAudioInfo *info,
    gsize n_samples, GstClockTime start, GstClockTime cut, GstBuffer **rest)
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
gst_sine_pieces_can_join (GstBuffer *first, GstBuffer *second)
{
  const guint differing = GST_BUFFER_FLAGS (first) ^ GST_BUFFER_FLAGS (second);

  return (differing & ~GST_BUFFER_FLAG_TAG_MEMORY) < GST_MINI_OBJECT_FLAG_LAST;
}

GstBuffer *
gst_sine_pieces_join (GstBuffer *first, GstBuffer *second)
{
  GST_BUFFER_DURATION (first) += GST_BUFFER_DURATION (second);
  GST_BUFFER_OFFSET_END (first) = GST_BUFFER_OFFSET_END (second);
  gst_buffer_copy_into (first, second, GST_BUFFER_COPY_META, 0, -1);
  return gst_buffer_append (first, second);
}

GstBuffer *
gst_sine_pieces_adopt (GstBuffer *buffer)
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
