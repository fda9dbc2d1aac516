/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/fifo.h"

#include <string.h>

void
sm_fifo_init (SmFifo *self, gsize item_size, gsize usual_length)
{
  *self =
      (SmFifo){ .item_size = item_size, .capacity = 2 * MAX (usual_length, 1) };
  self->items = g_malloc_n (self->capacity, item_size);
}

void
sm_fifo_clear (SmFifo *self)
{
  g_clear_pointer (&self->items, g_free);
}

void
sm_fifo_reset (SmFifo *self, gint64 first)
{
  self->origin = self->first = self->end = first;
}

void *
sm_fifo_extend (SmFifo *self, gsize n)
{
  if ((gsize) (self->end - self->origin) + n > self->capacity) {
    const gsize held = self->end - self->first;

    memmove (
        self->items, sm_fifo_at (self, self->first), held * self->item_size);
    self->origin = self->first;
    /* Half must stay free, or the move would come with every extension. */
    if (2 * (held + n) > self->capacity) {
      self->capacity = 2 * (held + n);
      self->items = g_realloc_n (self->items, self->capacity, self->item_size);
    }
  }
  void *added = sm_fifo_at (self, self->end);
  self->end += (gint64) n;
  return memset (added, 0, n * self->item_size);
}

void
sm_fifo_read_channel (
    const SmFifo *self, int channel, gint64 first, int n, float *samples)
{
  const gsize channels = self->item_size / sizeof (float);
  const gint64 from = MAX (first, self->first), to = MIN (first + n, self->end);

  if (to - from < n)
    memset (samples, 0, n * sizeof (float));
  if (from >= to)
    return;

  const float *held = sm_fifo_at (self, from);
  samples += from - first;
  if (channels == 1) {
    memcpy (samples, held, (to - from) * sizeof (float));
    return;
  }
  for (gint64 i = 0; i < to - from; i++)
    samples[i] = held[i * channels + channel];
}
