/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A distance between timbres that discounts the ways in which one voice varies
 * anyway, such as its vowel or its note: Mahalanobis's, under the covariance
 * within voices. */
#pragma once

#include "separate/pitch-observation.h"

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
