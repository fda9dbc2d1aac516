/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsinehandover.h"

#include <math.h>

void
gst_sine_handover_clear (GstSineHandover *self)
{
  g_clear_pointer (&self->input, g_array_unref);
  g_free (self->fade_out);
  *self = (GstSineHandover){ 0 };
}

void
gst_sine_handover_reset (GstSineHandover *self, gsize channels)
{
  gst_sine_handover_clear (self);
  self->channels = channels;
  self->input = g_array_new (FALSE, FALSE, channels * sizeof (float));
}

float *
gst_sine_handover_append (
    GstSineHandover *self, gsize n_samples, guint64 needed)
{
  /* Waiting until half is stale moves each sample about once. */
  if (needed - self->input_start > self->input->len / 2) {
    g_array_remove_range (self->input, 0, needed - self->input_start);
    self->input_start = needed;
  }

  const gsize length = self->input->len;
  g_array_set_size (self->input, length + n_samples);
  return (float *) self->input->data + length * self->channels;
}

const float *
gst_sine_handover_get_input (const GstSineHandover *self, guint64 position)
{
  return (const float *) self->input->data +
      (position - self->input_start) * self->channels;
}

void
gst_sine_handover_start_fade (GstSineHandover *self, const float *streams,
    guint n_streams, guint64 position, gsize n_samples)
{
  g_free (self->fade_out);
  self->fade_out = g_memdup2 (
      streams, n_streams * n_samples * self->channels * sizeof (float));
  self->n_streams = n_streams;
  self->fade_start = position;
  self->fade_length = n_samples;
}

/* The gains are raised cosines that add up to 1, as the two are nearly alike.
 */
void
gst_sine_handover_crossfade (const GstSineHandover *self, float *streams,
    guint64 position, gsize n_samples)
{
  const guint64 done = position - self->fade_start;

  for (gsize i = 0; i < n_samples && done + i < self->fade_length; i++) {
    const gdouble progress = (gdouble) (done + i) / (gdouble) self->fade_length;
    const float share = (float) (0.5 + 0.5 * cos (G_PI * progress));

    for (guint k = 0; k < self->n_streams; k++) {
      const float *from =
          self->fade_out + (k * self->fade_length + done + i) * self->channels;
      float *to = streams + (k * n_samples + i) * self->channels;

      for (gsize c = 0; c < self->channels; c++)
        to[c] += share * (from[c] - to[c]);
    }
  }
}
