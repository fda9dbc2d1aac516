/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/timbre-distance.h"

#include "dsp/maths.h"
#include "dsp/solver.h"

#define SIZE SM_TIMBRE_SIZE
#define MEMORY_SECONDS 20.0
#define LESSONS_PER_INVERSE 8

/* Variance that is added, in dB^2: always, and at first. The second fades once
 * the evidence passes PRIOR_SECONDS. */
#define LEAST_VARIANCE 1.0
#define PRIOR_VARIANCE 70.0
#define PRIOR_SECONDS 0.3

static void
invert (SmMetric *self)
{
  const double added = LEAST_VARIANCE +
      PRIOR_VARIANCE * PRIOR_SECONDS / (self->seconds + PRIOR_SECONDS);
  double covariance[SIZE * SIZE], inverse[SIZE * SIZE] = { 0 };

  self->stale = 0;
  memcpy (covariance, self->covariance, sizeof covariance);
  for (int i = 0; i < SIZE; i++) {
    covariance[i * SIZE + i] += added;
    inverse[i * SIZE + i] = 1;
  }
  if (!sm_solve_symmetric (covariance, SIZE, inverse, SIZE))
    return;
  for (int i = 0; i < SIZE * SIZE; i++)
    self->inverse[i] = (float) inverse[i];
}

void
sm_metric_init (SmMetric *self)
{
  *self = (SmMetric){ 0 };
  invert (self);
}

void
sm_metric_learn (
    SmMetric *self, const float *timbre, const float *mean, double seconds)
{
  self->seconds = MIN (self->seconds + seconds, MEMORY_SECONDS);

  const double share = seconds / (self->seconds + 1e-9);
  for (int i = 0; i < SIZE; i++) {
    for (int j = i; j < SIZE; j++) {
      double *entry = &self->covariance[i * SIZE + j];

      *entry +=
          share * ((timbre[i] - mean[i]) * (timbre[j] - mean[j]) - *entry);
    }
  }
  if (++self->stale == LESSONS_PER_INVERSE)
    invert (self);
}

float
sm_metric_measure (const SmMetric *self, const float *a, const float *b)
{
  float error[SIZE], distance = 0;

  for (int i = 0; i < SIZE; i++)
    error[i] = a[i] - b[i];
#pragma omp simd reduction(+ : distance)
  for (int j = 0; j < SIZE; j++) {
    float sum = 0;

#pragma GCC unroll 16
    for (int i = 0; i < SIZE; i++)
      sum += self->inverse[i * SIZE + j] * error[i];
    distance += sum * error[j];
  }
  return sm_maxf (distance, 0);
}
