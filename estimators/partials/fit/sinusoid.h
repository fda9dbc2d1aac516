/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The model that `joint` and `stft-fit` fit to a frame. With t in frames from
 * the centre, and so frequencies in bins, a sinusoid is the real part of
 *
 *   amplitude exp (growth t)
 *       exp (2 pi j (frequency t + slope t^2 / 2 + curvature t^3 / 6))
 */
#pragma once

#include "dsp/pair.h"
#include "partials/estimator.h"

typedef struct {
  double frequency;
  SmPair amplitude;
  float growth, slope, curvature;
} SmSinusoid;

/* Chosen. Beyond these a sinusoid would leave its baseband, or its own frame's
 * centre would say little about it. */
#define SM_MAX_GROWTH 4.f
#define SM_MAX_SLOPE 24.f
#define SM_MAX_CURVATURE 60.f

/* The same sinusoid in a frame that is centred t later. */
SmSinusoid sm_sinusoid_advance (const SmSinusoid *self, float t);

/* The same in a frame `ratio` times as long. */
SmSinusoid sm_sinusoid_rescale (const SmSinusoid *self, double ratio);

/* `bin_hz` is the rate over the frame's length. */
SmPeak sm_sinusoid_to_peak (const SmSinusoid *self, double bin_hz);

/* The power at the top of its peak in a residual, were it steady. */
static inline float
sm_sinusoid_get_power (const SmSinusoid *self)
{
  return sm_norm (self->amplitude) / 4;
}
