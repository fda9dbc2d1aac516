/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The filter bank in which noise is both measured and played: runs of the bins
 * of a periodogram under a Hann window of about 23 ms. A band is a third of an
 * ERB wide, or one bin where that is more. */
#pragma once

#include <sinemodel/frame.h>

#include "dsp/maths.h"

/* Derived: room for the bands of the highest rate. */
#define SM_MAX_NOISE_BANDS 160

/* Derived: the mean square of the window. */
#define SM_HANN_POWER 0.375f

typedef struct {
  int size; /* samples, of the window and the transform */
  int n_bands;
  double bin_hz;
  int edges[SM_MAX_NOISE_BANDS +
      1]; /* band b has bins [edges[b], edges[b + 1]) */
} SmNoiseBands;

void sm_noise_bands_init (SmNoiseBands *self, int rate);

/* The gain on the window with which the bands add up to the mean square. */
float sm_noise_bands_get_gain (const SmNoiseBands *self);

/* Sums a periodogram of that gain into the power of each band. */
void sm_noise_bands_sum (
    const SmNoiseBands *self, const float *periodogram, float *powers);

/* The share of white noise that is in a band. */
float sm_noise_bands_get_share (const SmNoiseBands *self, int b);

/* Adds a power that is spread evenly from `low` to `high` Hz. What lies beyond
 * the bands is lost. */
void sm_noise_bands_spread (const SmNoiseBands *self, double low, double high,
    double power, float *powers);

/* Writes n_bands records, with levels in whole dB. */
void sm_noise_bands_describe (
    const SmNoiseBands *self, const float *powers, SmNoiseBand *bands);

/* The mean square; 0 for a level that is broken. */
static inline float
sm_noise_band_get_power (const SmNoiseBand *band)
{
  const float power = sm_db_to_power (band->level);

  return band->level > SM_MIN_NOISE_LEVEL &&
          power <= 4 * SM_MAX_SAMPLE * SM_MAX_SAMPLE
      ? power
      : 0;
}
