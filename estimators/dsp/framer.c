/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/framer.h"

#include "dsp/fifo.h"
#include "dsp/sample-kernels.h"

/* Chosen. Pushes up to this size never make the store grow. */
#define USUAL_PUSH 8192

struct SmFramer {
  int before, after;
  SmFifo store; /* of floats, numbered by position */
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
  sm_fifo_init (
      &self->store, sizeof (float), (gsize) before + after + USUAL_PUSH);
  sm_framer_reset (self);
  return self;
}

void
sm_framer_free (SmFramer *self)
{
  if (!self)
    return;
  sm_fifo_clear (&self->store);
  g_free (self);
}

void
sm_framer_reset (SmFramer *self)
{
  sm_fifo_reset (&self->store, -self->before);
  self->length = 0;
  self->drained = false;
  sm_fifo_extend (&self->store, self->before);
}

void
sm_framer_push (SmFramer *self, const float *samples, size_t n_samples,
    int channels, int channel)
{
  g_return_if_fail (!self->drained);

  const SmSampleKernels *kernels = sm_sample_kernels ();
  float *added = sm_fifo_extend (&self->store, n_samples);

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
  g_assert (centre - self->before >= self->store.first);

  gint64 missing = centre + self->after + 1 - self->store.end;
  if (missing > 0) {
    if (!self->drained)
      return NULL;
    sm_fifo_extend (&self->store, missing);
  }
  return sm_fifo_at (&self->store, centre);
}

void
sm_framer_release (SmFramer *self, gint64 centre)
{
  sm_fifo_release (&self->store, centre - self->before);
}
