/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How much each instant of a frame counts in a fit. */
#pragma once

#include "partials/fit/baseband.h"

/* The way from a baseband of a residual, which is windowed already, to moments.
 */
typedef struct {
  float of_bins[SM_BASEBAND];
  SmLanes of_points[SM_BASEBAND];
} SmProjection;

/* The weight of the squared error at each point, times t^0 to t^7. */
typedef struct {
  SmLanes of_model[SM_BASEBAND];
  SmProjection of_residual;
  float moments[SM_POWERS]; /* the sums of of_model */
} SmWeighting;

/* `weight` takes the time in frames, and must fall to zero at both ends at
 * least as fast as a Hann window. */
void sm_weighting_init (SmWeighting *self, double (*weight) (double t));

/* Fades the residual out from this many bins to the baseband's edges. A weight
 * that undoes much of the window needs that, or it rings with the cut. */
void sm_weighting_fade_bins (SmWeighting *self, double from);
