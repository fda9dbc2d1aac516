/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/noise-bands.h"

#include "dsp/config.h"
#include "dsp/fft.h"

/* Chosen. The least window; quick sizes make it 1024 samples at 44.1 and 48
 * kHz. */
#define LEAST_WINDOW_MS 20.2
/* Chosen. At half an ERB the mel bands of played noise err by 0.15 dB more. */
#define ERBS_PER_BAND (1 / 3.0)

/* Glasberg and Moore (1990). */
static double
get_erb (double hz)
{
  return 24.7 * (4.37e-3 * hz + 1);
}

void
sm_noise_bands_init (SmNoiseBands *self, int rate)
{
  const int size = sm_fft_good_size (sm_ms_to_samples (LEAST_WINDOW_MS, rate));
  const int n_bins = size / 2 + 1;

  *self = (SmNoiseBands){ .size = size, .bin_hz = (double) rate / size };
  for (int bin = 0; bin < n_bins;) {
    const int width = (int) MAX (1,
        lround (ERBS_PER_BAND * get_erb (bin * self->bin_hz) / self->bin_hz));

    /* The last band takes in what would be a sliver. */
    bin = bin + width + width / 2 < n_bins ? bin + width : n_bins;
    g_assert (self->n_bands < SM_MAX_NOISE_BANDS);
    self->edges[++self->n_bands] = bin;
  }
}

float
sm_noise_bands_get_gain (const SmNoiseBands *self)
{
  return (float) (sqrt (2.0 / SM_HANN_POWER) / self->size);
}

void
sm_noise_bands_sum (
    const SmNoiseBands *self, const float *periodogram, float *powers)
{
  for (int b = 0; b < self->n_bands; b++) {
    float sum = 0;

    for (int k = self->edges[b]; k < self->edges[b + 1]; k++)
      sum += periodogram[k];
    powers[b] = sum;
  }
  /* The bins at both ends have no image at a negative frequency. */
  powers[0] -= periodogram[0] / 2;
  powers[self->n_bands - 1] -= periodogram[self->size / 2] / 2;
}

/* The lower edge of band b, in Hz. */
static double
get_edge (const SmNoiseBands *self, int b)
{
  return CLAMP (self->edges[b] - 0.5, 0, self->size / 2.0) * self->bin_hz;
}

float
sm_noise_bands_get_share (const SmNoiseBands *self, int b)
{
  return (float) ((get_edge (self, b + 1) - get_edge (self, b)) /
      get_edge (self, self->n_bands));
}

void
sm_noise_bands_spread (const SmNoiseBands *self, double low, double high,
    double power, float *powers)
{
  int b = 0;

  if (!(high > low))
    return;
  for (int step = 128; step > 0; step /= 2) {
    if (b + step < self->n_bands && get_edge (self, b + step) <= low)
      b += step;
  }
  for (; b < self->n_bands && get_edge (self, b) < high; b++) {
    const double overlap =
        MIN (high, get_edge (self, b + 1)) - MAX (low, get_edge (self, b));

    if (overlap > 0)
      powers[b] += (float) (power * overlap / (high - low));
  }
}

void
sm_noise_bands_describe (
    const SmNoiseBands *self, const float *powers, SmNoiseBand *bands)
{
  for (int b = 0; b < self->n_bands; b++) {
    bands[b] = (SmNoiseBand){
      .low = (float) get_edge (self, b),
      .high = (float) get_edge (self, b + 1),
      .level = sm_maxf (
          sm_roundf (sm_power_to_db (powers[b] + 1e-30f)), SM_MIN_NOISE_LEVEL),
    };
  }
}
