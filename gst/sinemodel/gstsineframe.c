/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Frames and records as boxed copies, for language bindings. A binding cannot
 * tie a borrowed array to its buffer's life, so nothing here is borrowed. */
#include <gst/sinemodel/gstsinemeta.h>

static SmPartial *
copy_partial (const SmPartial *partial)
{
  return g_memdup2 (partial, sizeof *partial);
}

static SmPathPoint *
copy_point (const SmPathPoint *point)
{
  return g_memdup2 (point, sizeof *point);
}

static SmNoiseBand *
copy_band (const SmNoiseBand *band)
{
  return g_memdup2 (band, sizeof *band);
}

static SmPitch *
copy_pitch (const SmPitch *pitch)
{
  return g_memdup2 (pitch, sizeof *pitch);
}

G_DEFINE_BOXED_TYPE (
    GstSineFrame, gst_sine_frame, gst_sine_frame_copy, gst_sine_frame_free);
G_DEFINE_BOXED_TYPE (SmPartial, gst_sine_partial, copy_partial, g_free);
G_DEFINE_BOXED_TYPE (SmPathPoint, gst_sine_path_point, copy_point, g_free);
G_DEFINE_BOXED_TYPE (SmNoiseBand, gst_sine_noise_band, copy_band, g_free);
G_DEFINE_BOXED_TYPE (SmPitch, gst_sine_pitch, copy_pitch, g_free);

GstSineFrame *
gst_sine_frame_copy (const GstSineFrame *frame)
{
  g_return_val_if_fail (frame != NULL, NULL);

  GstSineFrame *copy = g_memdup2 (frame, sizeof *frame);
  SmFrame *f = &copy->frame;

  f->partials = g_memdup2 (f->partials, f->n_partials * sizeof (SmPartial));
  f->points = g_memdup2 (f->points, f->n_points * sizeof (SmPathPoint));
  f->bands = g_memdup2 (f->bands, f->n_bands * sizeof (SmNoiseBand));
  f->pitches = g_memdup2 (f->pitches, f->n_pitches * sizeof (SmPitch));
  return copy;
}

void
gst_sine_frame_free (GstSineFrame *frame)
{
  if (!frame)
    return;
  g_free ((gpointer) frame->frame.partials);
  g_free ((gpointer) frame->frame.points);
  g_free ((gpointer) frame->frame.pitches);
  g_free ((gpointer) frame->frame.bands);
  g_free (frame);
}

GPtrArray *
gst_buffer_get_sine_frames (GstBuffer *buffer, SmFrameKind kind)
{
  GPtrArray *frames =
      g_ptr_array_new_with_free_func ((GDestroyNotify) gst_sine_frame_free);
  GstSineMetaIter iter;
  GstSineFrame frame;

  if (gst_sine_meta_iter_init (&iter, buffer, kind)) {
    while (gst_sine_meta_iter_next (&iter, &frame))
      g_ptr_array_add (frames, gst_sine_frame_copy (&frame));
  }
  return frames;
}

gint
gst_sine_frame_get_channel (const GstSineFrame *frame)
{
  g_return_val_if_fail (frame != NULL, SM_DOWNMIX);

  return frame->frame.channel;
}

static GPtrArray *
copy_records (gconstpointer records, guint count, gsize size)
{
  GPtrArray *copies = g_ptr_array_new_full (count, g_free);

  for (guint i = 0; i < count; i++)
    g_ptr_array_add (
        copies, g_memdup2 ((const guint8 *) records + i * size, size));
  return copies;
}

GPtrArray *
gst_sine_frame_get_partials (const GstSineFrame *frame)
{
  g_return_val_if_fail (frame != NULL, NULL);

  return copy_records (
      frame->frame.partials, frame->frame.n_partials, sizeof (SmPartial));
}

GPtrArray *
gst_sine_frame_get_points (const GstSineFrame *frame)
{
  g_return_val_if_fail (frame != NULL, NULL);

  return copy_records (
      frame->frame.points, frame->frame.n_points, sizeof (SmPathPoint));
}

GPtrArray *
gst_sine_frame_get_bands (const GstSineFrame *frame)
{
  g_return_val_if_fail (frame != NULL, NULL);

  return copy_records (
      frame->frame.bands, frame->frame.n_bands, sizeof (SmNoiseBand));
}

GPtrArray *
gst_sine_frame_get_pitches (const GstSineFrame *frame)
{
  g_return_val_if_fail (frame != NULL, NULL);

  return copy_records (
      frame->frame.pitches, frame->frame.n_pitches, sizeof (SmPitch));
}
