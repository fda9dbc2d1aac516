/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/periodogram.h"

#include "dsp/spectrum-kernels.h"

SmPeriodogram *
sm_periodogram_new_with_gain (
    const SmCosineWindow *shape, int length, int size, float gain)
{
  SmPeriodogram *self = g_new0 (SmPeriodogram, 1);

  self->length = length;
  self->size = size;
  self->n_bins = size / 2 + 1;
  self->window = sm_window_new (shape, length);
  for (int i = 0; i < length; i++)
    self->window[i] *= gain;
  self->fft = sm_fft_new (size);
  self->spectrum = self->fft->spectrum;
  self->power = g_new0 (float, self->n_bins);
  return self;
}

SmPeriodogram *
sm_periodogram_new (const SmCosineWindow *shape, int length, int size)
{
  return sm_periodogram_new_with_gain (
      shape, length, size, (float) (2 / (shape->c[0] * length)));
}

void
sm_periodogram_free (SmPeriodogram *self)
{
  if (!self)
    return;
  sm_fft_free (self->fft);
  g_free (self->window);
  g_free (self->power);
  g_free (self);
}

const float complex *
sm_periodogram_transform (SmPeriodogram *self, const float *centre)
{
  sm_fft_forward_centred (self->fft, centre, self->window, self->length);
  return self->spectrum;
}

float *
sm_periodogram_measure (SmPeriodogram *self, const float *centre)
{
  sm_spectrum_kernels ()->power (
      self->power, sm_periodogram_transform (self, centre), self->n_bins);
  return self->power;
}
