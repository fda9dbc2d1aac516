/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The model that `joint` and `stft-fit` fit to a frame. With t in frames from
 * the centre, and so frequencies in bins, a sinusoid is the real part of
 *
 *   amplitude exp (growth t)
 *       exp (2 pi j (frequency t + slope t^2 / 2 + curvature t^3 / 6))
 *
 * Under a Hann window all but -80 dB of it lies in the 32 bins around it. That
 * band is its channel, and is fully described by 32 points in time, so the cost
 * of fitting a sinusoid does not depend on the frame's length. */
#pragma once

#include <complex.h>

#include "dsp/pair.h"
#include "partials/estimator.h"

#define SM_CHANNEL 32

/* Point n is at t = n / 32 for n < 16, and at n / 32 - 1 from there on. */
typedef struct {
  float re[SM_CHANNEL], im[SM_CHANNEL];
} SmChannel;

static inline float
sm_channel_time (int n)
{
  return (float) (n < SM_CHANNEL / 2 ? n : n - SM_CHANNEL) / SM_CHANNEL;
}

/* A channel's bins run from -16 but its transform's from 0. The difference is
 * this sign, which the tables of weights carry. */
static inline float
sm_channel_sign (int n)
{
  return n % 2 ? -1 : 1;
}

typedef struct {
  double frequency;
  SmPair amplitude;
  float growth, slope, curvature;
} SmSinusoid;

/* Beyond these a sinusoid would leave its channel, or its own frame's centre
 * would say little about it. */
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

/* The sums over a channel's points of something times t^0 to t^7. */
#define SM_POWERS 8
typedef struct {
  float re[SM_POWERS], im[SM_POWERS];
} SmMoments;

/* The weight of the squared error at each point, times t^0 to t^7. */
typedef struct {
  float of_model[SM_CHANNEL][SM_POWERS];
  float of_residual[SM_CHANNEL][SM_POWERS]; /* which is windowed already */
  float moments[SM_POWERS];                 /* the sums of of_model */
  float of_bins[2 * SM_CHANNEL];            /* real and imaginary parts */
} SmWeighting;

/* `weight` takes the time in frames, and must fall to zero at both ends at
 * least as fast as a Hann window. */
void sm_weighting_init (SmWeighting *self, double (*weight) (double t));

/* Fades the residual out from this many bins to the channel's edges. A weight
 * that undoes much of the window needs that, or it rings with the cut. */
void sm_weighting_fade_bins (SmWeighting *self, double from);

typedef enum {
  SM_MAGNITUDE,
  SM_PHASE,
  SM_FREQUENCY,
  SM_GROWTH,
  SM_SLOPE,
  SM_CURVATURE,
  SM_N_PARAMETERS,
} SmParameter;

#define SM_FREE(parameter) (1u << (parameter))
#define SM_FREE_AMPLITUDE (SM_FREE (SM_MAGNITUDE) | SM_FREE (SM_PHASE))

/* A sinusoid while it is being fitted. */
typedef struct {
  SmSinusoid sinusoid;

  /* Set when it is taken from the residual. */
  int base;          /* the bin in the middle of its channel */
  float magnitude;   /* of its amplitude */
  SmChannel carrier; /* itself over its magnitude, moved down by `base` */
  float complex taken[SM_CHANNEL];

  /* Set by the method. */
  const SmWeighting *weighting;
  unsigned free; /* of SM_FREE () */
  /* A change d in a parameter costs stiffness (d - pull)^2. The stiffness is a
   * share of what the same change would cost in error, were the sinusoid
   * alone. A magnitude's changes are relative, and a phase's in radians. */
  float stiffness[SM_N_PARAMETERS], pull[SM_N_PARAMETERS];

  /* The most power that a step may change in it. A larger step means that the
   * equations are nearly singular. */
  float max_change;

  /* Of the residual against the carrier. */
  SmMoments moments;
  /* The power that the last step changed in it. */
  float change;
  bool dropped; /* it leaves at the next sorting */
} SmTerm;

/* Puts the terms in rising frequency, with the dropped ones last, and returns
 * how many are not dropped. Quick when they are nearly in order. */
int sm_terms_sort (SmTerm **terms, int n);
