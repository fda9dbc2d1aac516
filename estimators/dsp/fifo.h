/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A queue of items, such as samples, that are numbered from the start of a
 * stream and lie side by side in memory, so that any span is a plain array. It
 * grows when it must. ring.h has a queue whose items never move. */
#pragma once

#include <glib.h>

typedef struct {
  gint64 first, end; /* it holds the items numbered [first, end) */
  /*< private >*/
  gint64 origin; /* the number of the item at the start of the memory */
  gsize item_size, capacity;
  guint8 *items;
} SmFifo;

/* It does not allocate again while it holds at most `usual_length` items. */
void sm_fifo_init (SmFifo *self, gsize item_size, gsize usual_length);
void sm_fifo_clear (SmFifo *self);

/* Empties it. The next item gets this number. */
void sm_fifo_reset (SmFifo *self, gint64 first);

/* Appends n items of zeros and returns them. The older ones may move. */
void *sm_fifo_extend (SmFifo *self, gsize n);

static inline void *
sm_fifo_at (const SmFifo *self, gint64 number)
{
  return self->items + (number - self->origin) * (gssize) self->item_size;
}

/* Of a queue whose items are a float for each channel, copies n samples of one
 * channel from `first` on. Those that it does not hold are zero. */
void sm_fifo_read_channel (
    const SmFifo *self, int channel, gint64 first, int n, float *samples);

/* Drops the items that it holds before this one. They stay readable until the
 * next extension. */
static inline void
sm_fifo_release (SmFifo *self, gint64 number)
{
  self->first = CLAMP (number, self->first, self->end);
}
