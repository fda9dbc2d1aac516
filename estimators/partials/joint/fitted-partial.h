/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A partial in the joint fit, and the priors on its parameters. */
#pragma once

#include "partials/fit/term.h"

/* Chosen. Bins within which partials are solved together. */
#define SM_JOINT_RANGE 6

/* Chosen: bins within which a neighbour of like strength rules out curvature.
 */
#define SM_COMPETITOR_BINS 3.5f

typedef struct {
  SmTerm term; /* first, so that a list of partials is one of terms */
  guint32 track_hint;
  int age;             /* frames */
  bool is_offset;      /* the signal's mean: fitted, but no partial */
  bool unsettled;      /* it needs another step */
  float spacing;       /* bins to the nearest other partial or image */
  bool has_competitor; /* one of like strength is within SM_COMPETITOR_BINS */
  float misfit;        /* the residual's power around it */
  float last_misfit;   /* as the last frame ended */
  float floor;         /* the noise's power around it */

  /* What carries it through a crossing, where the frame alone cannot tell two
   * partials apart. */
  float steady; /* frame lengths for which it has been clear and alone */
  double predicted_frequency;
  float usual_magnitude, usual_growth, usual_slope;
} SmFittedPartial;

typedef struct {
  SmWeighting tapered, flat;
} SmJointWeightings;

void sm_joint_weightings_init (SmJointWeightings *self);

/* Keeps the term's arrays, which taking it will fill. */
void sm_fitted_partial_start (
    SmFittedPartial *self, const SmSinusoid *sinusoid, guint32 track_hint);

/* Learns from the last frame, and moves on by `hop` frame lengths. */
void sm_fitted_partial_advance (SmFittedPartial *self, float hop);

bool sm_fitted_partial_is_steady (const SmFittedPartial *self);

/* Returns whether that changed it to the flat one. */
bool sm_fitted_partial_choose_weighting (
    SmFittedPartial *self, const SmJointWeightings *weightings);

/* Says which parameters are free, and sets their priors. Needs the moments. */
void sm_fitted_partial_set_priors (SmFittedPartial *self);

static inline double
sm_fitted_partial_get_frequency (const SmFittedPartial *self)
{
  return self->term.sinusoid.frequency;
}

static inline float
sm_fitted_partial_get_power (const SmFittedPartial *self)
{
  return sm_sinusoid_get_power (&self->term.sinusoid);
}
