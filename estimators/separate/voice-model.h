/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An online statistical model of one voice, and the cost of a pitch under it.
 * The register is a Student's t distribution whose mean is regressed on the
 * level, and the timbre is a running mean under a Mahalanobis distance. Pitches
 * are in semitones, and costs are weighted negative log-likelihoods. */
#pragma once

#include "separate/common.h"

/* A distance between timbres that discounts the ways in which one voice varies
 * anyway, such as its vowel or its note: Mahalanobis's, under the covariance
 * within voices. */
typedef struct {
  double seconds; /* of evidence */
  double covariance[SM_TIMBRE_SIZE * SM_TIMBRE_SIZE];
  float inverse[SM_TIMBRE_SIZE * SM_TIMBRE_SIZE];
  int stale; /* updates since the inverse was made */
} SmTimbreDistance;

void sm_timbre_distance_init (SmTimbreDistance *self);

/* From a timbre and the mean of its voice's. */
void sm_timbre_distance_learn (SmTimbreDistance *self, const float *timbre,
    const float *mean, double seconds);

/* Squared. */
float sm_timbre_distance_measure (
    const SmTimbreDistance *self, const float *a, const float *b);

/* All zero is a voice that has not sounded yet. */
typedef struct {
  guint32 tracklet; /* the last that it had */
  float pitch;      /* and where that was */
  float rested;     /* seconds since */

  /* Means and moments with exponential forgetting, and the seconds of evidence
   * behind them. */
  float seconds;
  float mean_pitch, mean_level, mean_effort;
  float pitch_variance, effort_variance, covariance;
  float recent_pitch;
  float timbre[SM_TIMBRE_SIZE], timbre_seconds;
} SmVoiceModel;

/* The cost of giving the voice this pitch for `seconds`. */
float sm_voice_model_get_cost (const SmVoiceModel *self,
    const SmTimbreDistance *timbre_distance,
    const SmPitchObservation *observation, float seconds);

/* How surely, from 0 to 1, this voice usually lies above the other. */
float sm_voice_model_lies_above (
    const SmVoiceModel *self, const SmVoiceModel *other);

/* `observation` is NULL while the voice rests. */
void sm_voice_model_update (
    SmVoiceModel *self, const SmPitchObservation *observation, float seconds);
