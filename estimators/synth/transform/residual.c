/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/residual.h"

#include <sinemodel/synth.h>

#include "dsp/frame-buffer.h"

struct SmResidual {
  SmTransformerConfig config;
  SmFrameQueue frames; /* until it is started */
  bool started;
  gint64 start; /* the input position of the synthesiser's first sample */
  SmSynth *synth;
  SmFifo samples;
};

SmResidual *
sm_residual_new (const SmTransformerConfig *config)
{
  SmResidual *self = g_new0 (SmResidual, 1);

  self->config = *config;
  self->synth =
      sm_synth_new (&(SmSynthConfig){ config->rate, config->channels }, NULL);
  sm_fifo_init (&self->samples, config->channels * sizeof (float), 0);
  return self;
}

void
sm_residual_free (SmResidual *self)
{
  sm_frame_queue_clear (&self->frames);
  sm_synth_free (self->synth);
  sm_fifo_clear (&self->samples);
  g_free (self);
}

void
sm_residual_reset (SmResidual *self)
{
  sm_frame_queue_clear (&self->frames);
  sm_synth_reset (self->synth);
  sm_fifo_reset (&self->samples, 0);
  self->started = false;
}

void
sm_residual_set_hop (SmResidual *self, double hop)
{
  sm_synth_set_hop (self->synth, hop);
}

gint64
sm_residual_get_latency (const SmResidual *self)
{
  return sm_synth_get_latency (self->synth);
}

void
sm_residual_push_frame (SmResidual *self, const SmFrame *frame)
{
  SmFrame own = *frame;

  own.n_bands = 0;
  if (self->started) {
    own.time -= (double) self->start / self->config.rate;
    sm_synth_push (self->synth, &own);
  } else {
    sm_frame_queue_push (&self->frames, &own);
  }
}

const GList *
sm_residual_get_frames (const SmResidual *self)
{
  return self->frames.frames.head;
}

void
sm_residual_start (SmResidual *self, gint64 position)
{
  self->started = true;
  self->start = position;
  sm_fifo_reset (&self->samples, position);
  for (const GList *l = sm_residual_get_frames (self); l; l = l->next)
    sm_residual_push_frame (self, sm_frame_buffer_view (l->data));
  sm_frame_queue_clear (&self->frames);
}

bool
sm_residual_is_started (const SmResidual *self)
{
  return self->started;
}

void
sm_residual_extend (SmResidual *self, const SmFifo *input, gint64 until)
{
  if (!self->started || until <= self->samples.end)
    return;

  const size_t n = until - self->samples.end;
  const float *whole = sm_fifo_at (input, self->samples.end);
  float *samples = sm_fifo_extend (&self->samples, n);

  sm_synth_pull (self->synth, samples, n);
#pragma omp simd
  for (size_t i = 0; i < n * self->config.channels; i++)
    samples[i] = whole[i] - samples[i];
}

const SmFifo *
sm_residual_get_samples (const SmResidual *self)
{
  return &self->samples;
}

void
sm_residual_release (SmResidual *self, gint64 position)
{
  const double ended =
      (double) (position - 1 - sm_residual_get_latency (self)) /
      self->config.rate;
  const SmFrameBuffer *oldest;

  while (
      (oldest = sm_frame_queue_peek (&self->frames, 0)) && oldest->time < ended)
    sm_frame_queue_pop (&self->frames);
  sm_fifo_release (&self->samples, position);
}
