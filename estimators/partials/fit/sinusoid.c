/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/fit/sinusoid.h"

/* Chosen. A partial that is still swelling is seldom as loud as its slope says.
 */
#define MAX_RISE 0.5f /* nepers */

SmSinusoid
sm_sinusoid_advance (const SmSinusoid *self, float t)
{
  double turns =
      t * (self->frequency + t * (self->slope / 2 + t * self->curvature / 6));
  float gain = sm_expf (sm_minf (t * self->growth, MAX_RISE));
  SmSinusoid later = *self;

  later.amplitude = sm_mul (self->amplitude,
      sm_scale (sm_turn ((float) (turns - sm_round (turns))), gain));
  later.frequency += t * (self->slope + t * self->curvature / 2);
  later.slope = sm_clampf (
      self->slope + t * self->curvature, -SM_MAX_SLOPE, SM_MAX_SLOPE);
  return later;
}

SmSinusoid
sm_sinusoid_rescale (const SmSinusoid *self, double ratio)
{
  const float r = (float) ratio;

  return (SmSinusoid){
    .frequency = self->frequency * ratio,
    .amplitude = self->amplitude,
    .growth = sm_clampf (self->growth * r, -SM_MAX_GROWTH, SM_MAX_GROWTH),
    .slope = sm_clampf (self->slope * r * r, -SM_MAX_SLOPE, SM_MAX_SLOPE),
    .curvature = sm_clampf (
        self->curvature * r * r * r, -SM_MAX_CURVATURE, SM_MAX_CURVATURE),
  };
}

SmPeak
sm_sinusoid_to_peak (const SmSinusoid *self, double bin_hz)
{
  return (SmPeak){
    .partial = {
      .frequency = self->frequency * bin_hz,
      .amplitude = sqrtf (sm_norm (self->amplitude)),
      .phase = sm_atan2f (self->amplitude.im, self->amplitude.re),
      .frequency_slope = self->slope * bin_hz * bin_hz,
      .amplitude_slope = self->growth * bin_hz * SM_DB_PER_NEPER,
    },
    .resolution = (float) bin_hz,
  };
}
