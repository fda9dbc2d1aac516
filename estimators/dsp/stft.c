/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/stft.h"

#include "dsp/fft.h"
#include "dsp/fifo.h"
#include "dsp/framer.h"
#include "dsp/maths.h"

struct SmStft {
  int hop, channels;
  gint64 centre;
  SmFramer **framers;
  SmFft *fft;
  float *window;
};

struct SmOverlapAdd {
  int hop, channels;
  SmFft *fft;
  float *window;
  float *sums;    /* a frame's length for each channel */
  int early_hops; /* still to come from before sample 0 */
  SmFifo samples; /* finished and interleaved; an item is one instant */
};

static float *
new_sine_window (int size)
{
  float *window = g_new (float, size);

  for (int i = 0; i < size; i++)
    window[i] = (float) sin (G_PI * i / size);
  return window;
}

SmStft *
sm_stft_new (int hop, int channels)
{
  SmStft *self = g_new0 (SmStft, 1);
  int size = SM_STFT_OVERLAP * hop;

  self->hop = hop;
  self->channels = channels;
  self->framers = g_new (SmFramer *, channels);
  for (int c = 0; c < channels; c++)
    self->framers[c] = sm_framer_new (size / 2, size / 2 - 1);
  self->fft = sm_fft_new (size);
  self->window = new_sine_window (size);
  sm_stft_reset (self);
  return self;
}

void
sm_stft_free (SmStft *self)
{
  if (!self)
    return;
  for (int c = 0; c < self->channels; c++)
    sm_framer_free (self->framers[c]);
  g_free (self->framers);
  sm_fft_free (self->fft);
  g_free (self->window);
  g_free (self);
}

/* A framer's first centre is 0, so each starts with a hop of silence. */
void
sm_stft_reset (SmStft *self)
{
  G_STATIC_ASSERT (SM_STFT_OVERLAP == 4);

  self->centre = -self->hop;
  memset (self->fft->time, 0, self->hop * sizeof (float));
  for (int c = 0; c < self->channels; c++) {
    sm_framer_reset (self->framers[c]);
    sm_framer_push (self->framers[c], self->fft->time, self->hop, 1, 0);
  }
}

void
sm_stft_set_window (SmStft *self, const SmCosineWindow *window)
{
  g_free (self->window);
  self->window = sm_window_new (window, self->fft->size);
}

void
sm_stft_push (SmStft *self, const float *samples, size_t n_samples)
{
  for (int c = 0; c < self->channels; c++)
    sm_framer_push (self->framers[c], samples, n_samples, self->channels, c);
}

void
sm_stft_drain (SmStft *self)
{
  for (int c = 0; c < self->channels; c++)
    sm_framer_drain (self->framers[c]);
}

gint64
sm_stft_get_length (const SmStft *self)
{
  return sm_framer_get_length (self->framers[0]) - self->hop;
}

gint64
sm_stft_get_centre (const SmStft *self)
{
  return self->centre;
}

const float *
sm_stft_peek (SmStft *self, int channel)
{
  const float *centre =
      sm_framer_peek (self->framers[channel], self->centre + self->hop);

  return centre ? centre - self->fft->size / 2 : NULL;
}

void
sm_stft_transform (SmStft *self, const float *frame, float complex *spectrum)
{
  int size = self->fft->size;
  float *time = self->fft->time;
  const float *window = self->window;

#pragma omp simd
  for (int i = 0; i < size; i++)
    time[i] = frame[i] * window[i];
  sm_fft_forward (self->fft);
  memcpy (spectrum, self->fft->spectrum, (size / 2 + 1) * sizeof *spectrum);
}

void
sm_stft_skip (SmStft *self)
{
  self->centre += self->hop;
  for (int c = 0; c < self->channels; c++)
    sm_framer_release (self->framers[c], self->centre + self->hop);
}

bool
sm_stft_next (SmStft *self, float complex *spectra)
{
  size_t bins = self->fft->size / 2 + 1;

  if (!sm_stft_peek (self, 0))
    return false;
  for (int c = 0; c < self->channels; c++)
    sm_stft_transform (self, sm_stft_peek (self, c), spectra + c * bins);
  sm_stft_skip (self);
  return true;
}

/* Takes the analysis window, and scales it so that the overlapping products of
 * the two undo the gain of the transforms. */
static void
take_window (SmOverlapAdd *self, float *window)
{
  int size = self->fft->size;

  for (int i = 0; i < self->hop; i++) {
    double overlap = 0;

    for (int j = i; j < size; j += self->hop)
      overlap += sm_square (window[j]);
    for (int j = i; j < size; j += self->hop)
      window[j] = (float) (window[j] / (overlap * size));
  }
  g_free (self->window);
  self->window = window;
}

SmOverlapAdd *
sm_overlap_add_new (int hop, int channels)
{
  SmOverlapAdd *self = g_new0 (SmOverlapAdd, 1);
  int size = SM_STFT_OVERLAP * hop;

  self->hop = hop;
  self->channels = channels;
  self->fft = sm_fft_new (size);
  take_window (self, new_sine_window (size));
  self->sums = g_new (float, (size_t) size *channels);
  sm_fifo_init (&self->samples, channels * sizeof (float), size);
  sm_overlap_add_reset (self);
  return self;
}

void
sm_overlap_add_free (SmOverlapAdd *self)
{
  if (!self)
    return;
  sm_fft_free (self->fft);
  g_free (self->window);
  g_free (self->sums);
  sm_fifo_clear (&self->samples);
  g_free (self);
}

void
sm_overlap_add_reset (SmOverlapAdd *self)
{
  memset (self->sums, 0, sizeof (float) * self->fft->size * self->channels);
  self->early_hops = SM_STFT_OVERLAP - 1;
  sm_fifo_reset (&self->samples, 0);
}

void
sm_overlap_add_set_window (SmOverlapAdd *self, const SmCosineWindow *window)
{
  take_window (self, sm_window_new (window, self->fft->size));
}

static void
add_frame (SmOverlapAdd *self, const float complex *spectrum, float *sums)
{
  int size = self->fft->size;
  const float *time = self->fft->time, *window = self->window;

  memcpy (self->fft->spectrum, spectrum, (size / 2 + 1) * sizeof *spectrum);
  sm_fft_inverse (self->fft);
#pragma omp simd
  for (int i = 0; i < size; i++)
    sums[i] += time[i] * window[i];
}

static void
interleave (const float *in, size_t n, float *out, size_t stride)
{
  if (stride == 1) {
    memcpy (out, in, n * sizeof *in);
    return;
  }
  for (size_t i = 0; i < n; i++)
    out[i * stride] = in[i];
}

void
sm_overlap_add_push (SmOverlapAdd *self, const float complex *spectra)
{
  size_t size = self->fft->size, hop = self->hop, channels = self->channels;
  float *finished =
      self->early_hops > 0 ? NULL : sm_fifo_extend (&self->samples, hop);

  self->early_hops -= !finished;
  for (size_t c = 0; c < channels; c++) {
    float *sums = self->sums + c * size;

    add_frame (self, spectra + c * (size / 2 + 1), sums);
    if (finished)
      interleave (sums, hop, finished + c, channels);
    memmove (sums, sums + hop, (size - hop) * sizeof (float));
    memset (sums + size - hop, 0, hop * sizeof (float));
  }
}

size_t
sm_overlap_add_get_ready (const SmOverlapAdd *self)
{
  return self->samples.end - self->samples.first;
}

size_t
sm_overlap_add_pull (SmOverlapAdd *self, float *samples, size_t n_samples)
{
  size_t n = MIN (n_samples, sm_overlap_add_get_ready (self));

  memcpy (samples, sm_fifo_at (&self->samples, self->samples.first),
      n * self->channels * sizeof (float));
  sm_fifo_release (&self->samples, self->samples.first + (gint64) n);
  return n;
}
