/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Depalle and Hélie's windows whose transforms have no sidelobes, so that a
 * frequency slides to its peak from afar. t is in frames from the centre. */
#pragma once

#include <math.h>

/* Eq. 17. */
static inline double
sm_window_a (double t, double a, double b)
{
  double u = 2 * fabs (t);

  return pow (1 - u, a) * exp (-b * u * u);
}

/* Fitting the spectrum under a window is fitting the samples with its square
 * as the weight. The window is their w6, and the factor gives the weight the
 * area of a Hann window. */
static inline double
sm_stft_fit_weight (double t)
{
  double window = sm_window_a (t, 1.8, 0.92);

  return 2.6 * window * window;
}
