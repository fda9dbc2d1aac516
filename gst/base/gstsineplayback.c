/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsineplayback.h"

#include <gst/sinemodel/gstsinemeta.h>
#include <math.h>

#include "base/gstsinepipeline.h"

#define BUFFER_SAMPLES 1024

/* Timestamps are rounded to nanoseconds, which must not move a frame into the
 * buffer before its own. */
#define SLACK_SECONDS 1e-9

struct GstSinePlayback {
  SmReader *reader;
  SmPlayer *player;
  GstAudioInfo info;
  GstSineMetaBuilder *builders[2]; /* NULL for a kind that the file lacks */
  guint64 *serials;

  guint64 position, stop, length; /* in samples */
  gboolean discont;
};

GstSinePlayback *
gst_sine_playback_new (SmReader *reader, const SmFileInfo *file,
    const GstAudioInfo *info, guint64 serials[2], GError **error)
{
  SmPlayer *player = sm_player_new (reader, info->rate, error);
  if (!player)
    return NULL;

  GstSinePlayback *self = g_new0 (GstSinePlayback, 1);
  self->reader = reader;
  self->player = player;
  self->info = *info;
  self->serials = serials;
  self->length = (guint64) llround (file->duration * info->rate);
  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++) {
    const GstSineMetaInfo meta = { file->stream.rate > 0 ? file->stream.rate
                                                         : info->rate,
      file->stream.hop[kind] };

    if (file->holds[kind])
      self->builders[kind] = gst_sine_meta_builder_new (kind, &meta);
  }
  return self;
}

void
gst_sine_playback_free (GstSinePlayback *self)
{
  gst_sine_meta_builder_free (self->builders[SM_FRAME_PARTIALS]);
  gst_sine_meta_builder_free (self->builders[SM_FRAME_PITCH]);
  sm_player_free (self->player);
  g_free (self);
}

/* The first sample whose timestamp is not before this time. */
static guint64
to_samples (const GstSinePlayback *self, GstClockTime time)
{
  const guint64 sample = time > 0
      ? gst_util_uint64_scale_int_ceil (time - 1, self->info.rate, GST_SECOND)
      : 0;

  return MIN (sample, self->length);
}

static gdouble
to_boundary (const GstSinePlayback *self, guint64 sample)
{
  return (gdouble) sample / self->info.rate - SLACK_SECONDS;
}

void
gst_sine_playback_seek (
    GstSinePlayback *self, GstClockTime start, GstClockTime stop)
{
  self->position = to_samples (self, start);
  self->stop =
      GST_CLOCK_TIME_IS_VALID (stop) ? to_samples (self, stop) : self->length;
  self->discont = TRUE;
  sm_player_seek (self->player, self->position);
  sm_reader_seek (self->reader, to_boundary (self, self->position));
}

static gboolean
attach_frames (
    GstSinePlayback *self, SmFrameKind kind, GstBuffer *buffer, GError **error)
{
  /* The last frame may lie at the very end. */
  const gdouble before = self->position == self->length
      ? INFINITY
      : to_boundary (self, self->position);
  const SmFrame *frame;

  if (!self->builders[kind])
    return TRUE;
  while ((frame = sm_reader_pull (self->reader, kind, before, error))) {
    const GstSineFrame stamped = { (GstClockTime) llround (
                                       MAX (frame->time, 0) * GST_SECOND),
      self->serials[kind]++, *frame };

    gst_sine_meta_builder_add (self->builders[kind], &stamped);
  }
  gst_sine_meta_builder_attach (self->builders[kind], buffer);
  return *error == NULL;
}

GstBuffer *
gst_sine_playback_pull (GstSinePlayback *self, GstPad *srcpad, GError **error)
{
  if (self->position >= self->stop)
    return NULL;

  const gsize n_samples = MIN (self->stop - self->position, BUFFER_SAMPLES);
  g_autofree float *samples = g_malloc (n_samples * self->info.bpf);
  if (!sm_player_pull (self->player, samples, n_samples, error))
    return NULL;

  g_autoptr (GstBuffer) buffer =
      gst_sine_pad_new_buffer (srcpad, n_samples * self->info.bpf);
  gst_buffer_fill (buffer, 0, samples, n_samples * self->info.bpf);
  GST_BUFFER_OFFSET (buffer) = self->position;
  GST_BUFFER_PTS (buffer) =
      GST_FRAMES_TO_CLOCK_TIME (self->position, self->info.rate);
  self->position += n_samples;
  GST_BUFFER_OFFSET_END (buffer) = self->position;
  GST_BUFFER_DURATION (buffer) =
      GST_FRAMES_TO_CLOCK_TIME (self->position, self->info.rate) -
      GST_BUFFER_PTS (buffer);
  if (self->discont)
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
  self->discont = FALSE;

  if (!attach_frames (self, SM_FRAME_PARTIALS, buffer, error) ||
      !attach_frames (self, SM_FRAME_PITCH, buffer, error))
    return NULL;
  return g_steal_pointer (&buffer);
}
