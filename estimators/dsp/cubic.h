/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Cubics as four coefficients, constant term first. */
#pragma once

#include "dsp/maths.h"

/* The one with these values and slopes at 0 and at `span`. */
static inline void
sm_cubic_join (double *c, double span, double value0, double slope0,
    double value1, double slope1)
{
  double per_span = 1 / span, mean_slope = (value1 - value0) * per_span;

  c[0] = value0;
  c[1] = slope0;
  c[2] = (3 * mean_slope - 2 * slope0 - slope1) * per_span;
  c[3] = (slope0 + slope1 - 2 * mean_slope) * per_span * per_span;
}

/* The same for phases in turns. Of those a whole turn apart it takes the one
 * nearest to the integral of the frequency (McAulay and Quatieri, 1986). */
static inline void
sm_cubic_join_phases (double *c, double span, double turns0, double frequency0,
    double turns1, double frequency1)
{
  double expected = turns0 + span * (frequency0 + frequency1) / 2;

  sm_cubic_join (c, span, turns0, frequency0,
      turns1 + sm_round (expected - turns1), frequency1);
}

/* The same curve seen from t: its value there, its slope, and so on. */
static inline void
sm_cubic_shift (double *out, const double *c, double t)
{
  out[0] = c[0] + t * (c[1] + t * (c[2] + t * c[3]));
  out[1] = c[1] + t * (2 * c[2] + t * 3 * c[3]);
  out[2] = c[2] + t * 3 * c[3];
  out[3] = c[3];
}
