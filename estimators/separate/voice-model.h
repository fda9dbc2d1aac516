/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What is known of one voice, and how well a pitch suits it. Pitches are in
 * semitones, and costs are negative log-likelihoods. */
#pragma once

#include "separate/common.h"

/* A distance between timbres that discounts the ways in which one voice varies
 * anyway, such as its vowel or its note: Mahalanobis's, under the covariance
 * within voices. */
typedef struct {
  double seconds; /* of evidence */
  double covariance[SM_TIMBRE_SIZE * SM_TIMBRE_SIZE];
  float inverse[SM_TIMBRE_SIZE * SM_TIMBRE_SIZE];
  int stale; /* lessons since the inverse was made */
} SmMetric;

void sm_metric_init (SmMetric *self);

/* From a timbre and the mean of its voice's. */
void sm_metric_learn (
    SmMetric *self, const float *timbre, const float *mean, double seconds);

/* Squared. */
float sm_metric_measure (const SmMetric *self, const float *a, const float *b);

/* All zero is a voice that has not sounded yet. */
typedef struct {
  guint32 stroke; /* the last that it had */
  float pitch;    /* and where that was */
  float rested;   /* seconds since */

  /* Means and moments that forget, and the seconds of evidence behind them. */
  float seconds;
  float mean_pitch, mean_level, mean_effort;
  float pitch_variance, effort_variance, covariance;
  float recent_pitch;
  float timbre[SM_TIMBRE_SIZE], timbre_seconds;
} SmPortrait;

/* The cost of giving the voice this pitch for `seconds`. */
float sm_portrait_judge (const SmPortrait *self, const SmMetric *metric,
    const SmSighting *sighting, float seconds);

/* How surely, from 0 to 1, this voice usually lies above the other. */
float sm_portrait_lies_above (const SmPortrait *self, const SmPortrait *other);

/* `sighting` is NULL while the voice rests. */
void sm_portrait_update (
    SmPortrait *self, const SmSighting *sighting, float seconds);
