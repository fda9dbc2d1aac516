/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/joint/centre-correction.h"

/* Chosen: the bins from 7 below a partial's nearest to 8 above. */
#define SPAN 16
#define BELOW 7
#define MAX_WIDTH 5.f
/* The misfit that noise alone can give, over the noise floor. */
#define NOISE_MARGIN 2.5f

/* Chosen. Added to the sum of the weights, so that a partial that is lost in
 * the misfit gets none of it. */
#define WEIGHT_FLOOR 0.1f

struct SmCentreCorrection {
  int n_bins;
  float width;    /* bins at which a partial's weight ends */
  float *weights; /* on each bin, from -BELOW */
};

SmCentreCorrection *
sm_centre_correction_new (int length, int hop)
{
  SmCentreCorrection *self = g_new0 (SmCentreCorrection, 1);

  self->n_bins = length / 2 + 1;
  /* Frames cannot carry a wobble much faster than they come. */
  self->width = sm_clampf ((float) length / (float) hop, 1, MAX_WIDTH);
  self->weights = g_new (float, self->n_bins + SPAN);
  return self;
}

void
sm_centre_correction_free (SmCentreCorrection *self)
{
  g_free (self->weights);
  g_free (self);
}

static float
get_strength (const SmSinusoid *s)
{
  return sqrtf (sm_sinusoid_get_power (s));
}

/* A smooth hump, so that the share is a short filter in time. */
SM_INLINE float
weight_at (float bins, float per_width)
{
  float hump = sm_maxf (1 - bins * bins * per_width * per_width, 0);

  hump *= hump;
  return hump * hump;
}

static void
add_weights (SmCentreCorrection *self, const SmSinusoid *s)
{
  const int base = (int) sm_round (s->frequency);
  const float first = (float) (base - BELOW - s->frequency);
  const float per_width = 1 / self->width, strength = get_strength (s);
  float *weights = self->weights + base;

#pragma omp simd
  for (int i = 0; i < SPAN; i++)
    weights[i] += strength * weight_at (first + (float) i, per_width);
}

static void
give_share (const SmCentreCorrection *self, const float complex *spectrum,
    float misfit, float gain, SmSinusoid *s)
{
  const int base = (int) sm_round (s->frequency);
  const float first = (float) (base - BELOW - s->frequency);
  const float per_width = 1 / self->width, strength = gain * get_strength (s);
  const float weight_floor = WEIGHT_FLOOR * sqrtf (misfit);
  const float *weights = self->weights + base;
  const float *parts = (const float *) (spectrum + base - BELOW);
  float re = 0, im = 0, turning_re = 0, turning_im = 0;

  /* A sum over bins is the value at the centre, where the window is 1. */
#pragma omp simd reduction(+ : re, im, turning_re, turning_im)
  for (size_t i = 0; i < SPAN; i++) {
    float bins = first + (float) (int) i;
    float share =
        strength * weight_at (bins, per_width) / (weights[i] + weight_floor);
    re += share * parts[2 * i];
    im += share * parts[2 * i + 1];
    turning_re += bins * share * parts[2 * i];
    turning_im += bins * share * parts[2 * i + 1];
  }

  /* The rate of change of the amplitude, as a share of it, gives the growth and
   * the frequency. It means little where the amplitude has all but gone. */
  SmPair amplitude = sm_add (s->amplitude, (SmPair){ re, im });
  SmPair change =
      sm_sub (sm_scale (sm_times_j ((SmPair){ turning_re, turning_im }),
                  (float) SM_TWO_PI),
          sm_scale ((SmPair){ re, im }, s->growth));
  SmPair rate = sm_scale (sm_mul (change, sm_conj (amplitude)),
      1 / (sm_norm (amplitude) + 4 * misfit));

  s->amplitude = amplitude;
  s->growth += rate.re;
  s->frequency += rate.im / SM_TWO_PI;
}

void
sm_centre_correction_apply (SmCentreCorrection *self,
    const SmFitResidual *residual, const SmNoiseFloor *floor,
    SmFitResult *partials, int n)
{
  const float complex *spectrum = sm_fit_residual_get_spectrum (residual);

  memset (self->weights, 0, (self->n_bins + SPAN) * sizeof (float));
  for (int i = 0; i < n; i++)
    add_weights (self, &partials[i].sinusoid);

  for (int i = 0; i < n; i++) {
    SmSinusoid *s = &partials[i].sinusoid;
    int bin = (int) sm_round (s->frequency);
    float misfit = sm_fit_residual_measure_misfit (residual, bin);
    float noise_limit = NOISE_MARGIN * sm_noise_floor_at (floor, bin);

    if (misfit > noise_limit)
      give_share (self, spectrum, misfit, 1 - noise_limit / misfit, s);
  }
}
