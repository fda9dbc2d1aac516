/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A partial in the joint fit, and what the fit assumes about it. */
#pragma once

#include "partials/fit/term.h"

/* Bins within which partials are solved together. */
#define SM_JOINT_RANGE 6

#define SM_RIVAL_BINS 3.5f

typedef struct {
  SmTerm term; /* first, so that a list of members is one of terms */
  guint32 lineage;
  int age;           /* frames */
  bool is_offset;    /* the signal's mean: fitted, but no partial */
  bool unsettled;    /* it needs another step */
  float spacing;     /* bins to the nearest other member or image */
  bool rivalled;     /* one of like strength is within SM_RIVAL_BINS */
  float misfit;      /* the residual's power around it */
  float last_misfit; /* as the last frame ended */
  float floor;       /* the noise's power around it */

  /* What carries it through a crossing, where the frame alone cannot tell two
   * partials apart. */
  float steady; /* frame lengths for which it has been clear and alone */
  double predicted_frequency;
  float usual_magnitude, usual_growth, usual_slope;
} SmMember;

typedef struct {
  SmWeighting tapered, flat;
} SmJointWeightings;

void sm_joint_weightings_init (SmJointWeightings *self);

/* Keeps the term's arrays, which taking it will fill. */
void sm_member_start (
    SmMember *self, const SmSinusoid *sinusoid, guint32 lineage);

/* Learns from the last frame, and moves on by `hop` frame lengths. */
void sm_member_advance (SmMember *self, float hop);

bool sm_member_is_steady (const SmMember *self);

/* Returns whether that changed it to the flat one. */
bool sm_member_choose_weighting (
    SmMember *self, const SmJointWeightings *weightings);

/* Says which parameters are free and what holds them. Needs the moments. */
void sm_member_set_priors (SmMember *self);

static inline double
sm_member_get_frequency (const SmMember *self)
{
  return self->term.sinusoid.frequency;
}

static inline float
sm_member_get_power (const SmMember *self)
{
  return sm_sinusoid_get_power (&self->term.sinusoid);
}
