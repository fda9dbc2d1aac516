/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A ring buffer: the latest items of a sequence, numbered from its start. Its
 * capacity is fixed and its items never move, so a slot can own memory or be
 * lent to another thread. fifo.h has a queue that grows and is contiguous. */
#pragma once

#include <glib.h>

typedef struct {
  gint64 first, end; /* it holds the items numbered [first, end) */
  int capacity;
  /*< private >*/
  gsize item_size;
  guint8 *slots;
} SmRing;

/* The slots start as zeros. */
static inline void
sm_ring_init (SmRing *self, gsize item_size, int capacity)
{
  *self =
      (SmRing){ 0, 0, capacity, item_size, g_malloc0_n (capacity, item_size) };
}

static inline void
sm_ring_clear (SmRing *self)
{
  g_clear_pointer (&self->slots, g_free);
}

/* Empties it, and numbers from 0 again. The slots keep their contents. */
static inline void
sm_ring_reset (SmRing *self)
{
  self->first = self->end = 0;
}

static inline int
sm_ring_get_length (const SmRing *self)
{
  return (int) (self->end - self->first);
}

/* The slot of any number from 0 up, whether that item is held or not. */
static inline void *
sm_ring_at (const SmRing *self, gint64 number)
{
  return self->slots + (gsize) (number % self->capacity) * self->item_size;
}

/* NULL if that item is not held. */
static inline void *
sm_ring_get (const SmRing *self, gint64 number)
{
  return number >= self->first && number < self->end ? sm_ring_at (self, number)
                                                     : NULL;
}

/* Returns the next item's slot, as it was last left. A full ring loses its
 * oldest item. */
static inline void *
sm_ring_push (SmRing *self)
{
  self->first += sm_ring_get_length (self) == self->capacity;
  return sm_ring_at (self, self->end++);
}

/* Removes the oldest item. It stays valid until its slot is pushed again. */
static inline void *
sm_ring_pop (SmRing *self)
{
  return sm_ring_at (self, self->first++);
}
