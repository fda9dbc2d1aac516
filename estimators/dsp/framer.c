/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/framer.h"

#include <string.h>

#include "dsp/sample-kernels.h"

/* Pushes up to this size never make the store grow. */
#define USUAL_PUSH 8192

struct SmFramer {
  int before, after;
  float *store;
  size_t capacity, filled;
  gint64 origin; /* the position of store[0] */
  gint64 needed; /* the first position that may still be read */
  gint64 length;
  bool drained;
};

bool
sm_samples_are_broken (const float *samples, size_t n_samples)
{
  return sm_sample_kernels ()->any_broken (samples, n_samples);
}

SmFramer *
sm_framer_new (int before, int after)
{
  SmFramer *self = g_new0 (SmFramer, 1);

  self->before = before;
  self->after = after;
  self->capacity = 2 * ((size_t) before + after + USUAL_PUSH);
  self->store = g_new (float, self->capacity);
  sm_framer_reset (self);
  return self;
}

void
sm_framer_free (SmFramer *self)
{
  if (!self)
    return;
  g_free (self->store);
  g_free (self);
}

/* Appends n zeros and returns them. */
static float *
extend (SmFramer *self, size_t n)
{
  if (self->filled + n > self->capacity) {
    size_t stale = MIN ((size_t) (self->needed - self->origin), self->filled);

    self->filled -= stale;
    self->origin += (gint64) stale;
    memmove (self->store, self->store + stale, self->filled * sizeof (float));
    /* Half must stay free, or the move would come with every push. */
    if (2 * (self->filled + n) > self->capacity) {
      self->capacity = 2 * (self->filled + n);
      self->store = g_renew (float, self->store, self->capacity);
    }
  }
  float *added = self->store + self->filled;
  self->filled += n;
  return memset (added, 0, n * sizeof (float));
}

void
sm_framer_reset (SmFramer *self)
{
  self->origin = self->needed = -self->before;
  self->filled = 0;
  self->length = 0;
  self->drained = false;
  extend (self, self->before);
}

void
sm_framer_push (SmFramer *self, const float *samples, size_t n_samples,
    int channels, int channel)
{
  g_return_if_fail (!self->drained);

  const SmSampleKernels *kernels = sm_sample_kernels ();
  float *added = extend (self, n_samples);

  if (channel == SM_DOWNMIX) {
    for (int c = 0; c < channels; c++)
      kernels->mix (
          added, samples + c, n_samples, channels, 1 / (float) channels);
  } else {
    kernels->mix (added, samples + channel, n_samples, channels, 1);
  }
  self->length += (gint64) n_samples;
}

void
sm_framer_drain (SmFramer *self)
{
  self->drained = true;
}

gint64
sm_framer_get_length (const SmFramer *self)
{
  return self->length;
}

const float *
sm_framer_peek (SmFramer *self, gint64 centre)
{
  g_assert (centre - self->before >= self->needed);

  gint64 missing =
      centre + self->after + 1 - self->origin - (gint64) self->filled;
  if (missing > 0) {
    if (!self->drained)
      return NULL;
    extend (self, missing);
  }
  return self->store + (centre - self->origin);
}

void
sm_framer_release (SmFramer *self, gint64 centre)
{
  self->needed = MAX (self->needed, centre - self->before);
}
