/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The stochastic part of Serra and Smith's (1990) model. The partials are
 * synthesised and subtracted in time, and the residual's power is measured in
 * bands. */
#include "partials/noise/envelope.h"

#include <sinemodel/synth.h>

#include "dsp/frame-buffer.h"
#include "dsp/framer.h"
#include "dsp/noise-bands.h"
#include "dsp/periodogram.h"

/* Chosen. A constant offset would be played as rumble, so the residual loses
 * its running mean, which is a high-pass at 1 Hz. The mean starts out quicker,
 * to settle soon. */
#define OFFSET_SECONDS 0.16
#define FIRST_OFFSET_SECONDS 0.02

struct SmNoiseEnvelope {
  int rate, hop;
  SmSynth *synth;
  float *scratch; /* a hop */
  SmFramer *residual;
  double offset;

  SmNoiseBands bands;
  SmPeriodogram *periodogram;
  /* A long hop is the mean of several windows, so that no sound is missed. */
  int n_windows, half_span;

  SmFrameQueue frames;
  gint64 n_pushed, n_pulled;
};

/* Samples from a frame's centre to that of one of its windows. */
static int
get_shift (const SmNoiseEnvelope *self, int window)
{
  return (2 * window + 1 - self->n_windows) * self->hop / (2 * self->n_windows);
}

SmNoiseEnvelope *
sm_noise_envelope_new (int rate, int hop)
{
  SmNoiseEnvelope *self = g_new0 (SmNoiseEnvelope, 1);

  self->rate = rate;
  self->hop = hop;
  self->synth = sm_synth_new (
      &(SmSynthConfig){
          .rate = rate, .channels = 1, .hop = (double) hop / rate },
      NULL);
  self->scratch = g_new (float, hop);
  sm_noise_bands_init (&self->bands, rate);

  const int size = self->bands.size;
  self->periodogram = sm_periodogram_new_with_gain (
      &sm_window_hann, size, size, sm_noise_bands_get_gain (&self->bands));
  /* Squared Hann windows add up evenly if they are a third of one apart. */
  self->n_windows = (3 * hop + size - 1) / size;
  self->half_span = get_shift (self, self->n_windows - 1) + size / 2;
  self->residual = sm_framer_new (self->half_span, self->half_span);
  return self;
}

void
sm_noise_envelope_free (SmNoiseEnvelope *self)
{
  sm_synth_free (self->synth);
  g_free (self->scratch);
  sm_framer_free (self->residual);
  sm_periodogram_free (self->periodogram);
  sm_frame_queue_clear (&self->frames);
  g_free (self);
}

void
sm_noise_envelope_reset (SmNoiseEnvelope *self)
{
  sm_synth_reset (self->synth);
  sm_framer_reset (self->residual);
  sm_frame_queue_clear (&self->frames);
  self->n_pushed = self->n_pulled = 0;
  self->offset = 0;
}

int
sm_noise_envelope_get_delay (const SmNoiseEnvelope *self)
{
  return self->half_span / self->hop + 1;
}

static void
subtract_partials (SmNoiseEnvelope *self, const float *samples, int n_samples)
{
  const double first_memory = FIRST_OFFSET_SECONDS * self->rate +
      (double) sm_framer_get_length (self->residual);

  sm_synth_pull (self->synth, self->scratch, n_samples);
  for (int i = 0; i < n_samples; i++) {
    const double left = samples[i] - self->scratch[i] - self->offset;

    self->offset +=
        left * (1 / MIN (first_memory + i, OFFSET_SECONDS * self->rate));
    self->scratch[i] = (float) left;
  }
  sm_framer_push (self->residual, self->scratch, n_samples, 1, 0);
}

void
sm_noise_envelope_push (
    SmNoiseEnvelope *self, const SmFrame *frame, const float *samples)
{
  SmFrameBuffer *copy = sm_frame_queue_push (&self->frames, frame);

  copy->time = (double) (self->n_pushed * self->hop) / self->rate;
  sm_synth_push (self->synth, sm_frame_buffer_view (copy));
  if (self->n_pushed++ > 0)
    subtract_partials (self, samples, self->hop);
}

void
sm_noise_envelope_drain (
    SmNoiseEnvelope *self, const float *samples, int n_samples)
{
  subtract_partials (self, samples, n_samples);
  sm_framer_drain (self->residual);
}

static void
measure (SmNoiseEnvelope *self, const float *centre, GArray *bands)
{
  float means[SM_MAX_NOISE_BANDS] = { 0 }, powers[SM_MAX_NOISE_BANDS];

  for (int i = 0; i < self->n_windows; i++) {
    sm_noise_bands_sum (&self->bands,
        sm_periodogram_measure (
            self->periodogram, centre + get_shift (self, i)),
        powers);
    for (int b = 0; b < self->bands.n_bands; b++)
      means[b] += powers[b] / (float) self->n_windows;
  }
  g_array_set_size (bands, self->bands.n_bands);
  sm_noise_bands_describe (&self->bands, means, (gpointer) bands->data);
}

const SmFrame *
sm_noise_envelope_pull (SmNoiseEnvelope *self)
{
  SmFrameBuffer *frame = sm_frame_queue_peek (&self->frames, 0);
  const gint64 position = self->n_pulled * self->hop;
  const float *centre =
      frame ? sm_framer_peek (self->residual, position) : NULL;

  if (!centre)
    return NULL;
  measure (self, centre, frame->bands);
  sm_framer_release (self->residual, position);
  self->n_pulled++;
  /* The queue keeps the buffer until the next push. */
  sm_frame_queue_pop (&self->frames);
  return sm_frame_buffer_view (frame);
}
