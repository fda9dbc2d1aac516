/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/voice-model.h"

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

/* Costs a second, for each unit of surprise. Frames that follow each other say
 * much the same, so these are far below the frame rate. */
#define REGISTER_WEIGHT 9.0f
#define RECENT_WEIGHT 1.0f
#define TIMBRE_WEIGHT 13.0f
#define NEWCOMER_SURPRISE 2.5f

/* Costs for starting a stroke. */
#define START 0.25f
#define FIRST_START 1.5f
#define LEAP_WEIGHT 0.25f

/* Deviations, in semitones. */
#define PRIOR_REGISTER 2.0f
#define UNKNOWN_REGISTER 12.0f
#define RECENT_REGISTER 3.0f
#define LEGATO_LEAP 2.0f
#define RESTED_LEAP 5.0f /* after a second or more */

/* Talkers and singers go higher as they get louder. So a loud note between two
 * registers is the lower voice's. Effort is the level over the voice's mean, in
 * dB; a low level is mostly a consonant, and says nothing of the pitch. */
#define LEAST_EFFORT (-2.0f)
#define MOST_EFFORT 15.0f
#define PRIOR_LIFT 0.5f         /* semitones a dB */
#define PRIOR_LIFT_TRUST 150.0f /* dB^2 s */

#define TYPICAL_TIMBRE_DISTANCE 20.0f /* squared, under the metric */
#define TIMBRE_TAIL 8.0f

/* The evidence that a prior is worth, and how much is remembered. */
#define PRIOR_REGISTER_SECONDS 1.0f
#define UNKNOWN_REGISTER_SECONDS 0.04f
#define UNKNOWN_TIMBRE_SECONDS 0.1f
#define UNKNOWN_ORDER_SECONDS 0.02f
#define REGISTER_SECONDS 10.0f
#define RECENT_SECONDS 1.0f
#define TIMBRE_SECONDS 5.0f

#define LEAST_EVIDENCE 0.02f /* of a sighting that is wholly doubtful */

/* Student's t with four degrees of freedom, so that one wild value is not
 * decisive. */
static float
surprise (float error, float variance)
{
  return 0.5f * sm_logf (variance) +
      2.5f * sm_logf (1 + error * error / (4 * variance));
}

/* How much of a prior is left after so much evidence, from 1 down. */
static float
remainder_of (float prior_seconds, float seconds)
{
  return prior_seconds / (prior_seconds + seconds);
}

static float
get_effort (const SmPortrait *self, const SmSighting *sighting)
{
  return sm_clampf (
             sighting->level - self->mean_level, LEAST_EFFORT, MOST_EFFORT) -
      self->mean_effort;
}

static float
judge_start (const SmPortrait *self, const SmSighting *sighting)
{
  const float variance = LEGATO_LEAP * LEGATO_LEAP +
      RESTED_LEAP * RESTED_LEAP * sm_minf (self->rested, 1);

  return START +
      LEAP_WEIGHT * surprise (sighting->pitch - self->pitch, variance);
}

static float
judge_register (const SmPortrait *self, const SmSighting *sighting)
{
  const float seconds = self->seconds;
  const float slope =
      (self->covariance * seconds + PRIOR_LIFT * PRIOR_LIFT_TRUST) /
      (self->effort_variance * seconds + PRIOR_LIFT_TRUST);
  const float pitch = sighting->pitch,
              lift = slope * get_effort (self, sighting);
  const float unknown = UNKNOWN_REGISTER * UNKNOWN_REGISTER *
      remainder_of (UNKNOWN_REGISTER_SECONDS, seconds);
  float variance = sm_maxf (self->pitch_variance -
          2 * slope * self->covariance + slope * slope * self->effort_variance,
      0);

  variance += (PRIOR_REGISTER * PRIOR_REGISTER - variance) *
      remainder_of (PRIOR_REGISTER_SECONDS, seconds);
  return REGISTER_WEIGHT *
      surprise (pitch - self->mean_pitch - lift, variance + unknown) +
      RECENT_WEIGHT *
      surprise (pitch - self->recent_pitch - lift / 2,
          RECENT_REGISTER * RECENT_REGISTER + unknown);
}

static float
judge_timbre (
    const SmPortrait *self, const SmMetric *metric, const SmSighting *sighting)
{
  const float known =
      1 - remainder_of (UNKNOWN_TIMBRE_SECONDS, self->timbre_seconds);
  const float distance =
      sm_metric_measure (metric, sighting->timbre, self->timbre);

  return TIMBRE_WEIGHT * known * sighting->clarity * TIMBRE_TAIL *
      sm_logf (
          (TIMBRE_TAIL + distance) / (TIMBRE_TAIL + TYPICAL_TIMBRE_DISTANCE));
}

float
sm_portrait_judge (const SmPortrait *self, const SmMetric *metric,
    const SmSighting *sighting, float seconds)
{
  seconds *= (1 + sighting->confidence) / 2;
  if (!self->stroke)
    return START + FIRST_START +
        seconds * (REGISTER_WEIGHT + RECENT_WEIGHT) * NEWCOMER_SURPRISE;
  return (self->stroke == sighting->stroke ? 0 : judge_start (self, sighting)) +
      seconds *
      (judge_register (self, sighting) + judge_timbre (self, metric, sighting));
}

float
sm_portrait_lies_above (const SmPortrait *self, const SmPortrait *other)
{
  const float seconds = sm_minf (self->seconds, other->seconds);

  return sm_clampf (2 * (self->mean_pitch - other->mean_pitch), 0, 1) *
      (1 - remainder_of (UNKNOWN_ORDER_SECONDS, seconds));
}

static void
learn_register (SmPortrait *self, const SmSighting *sighting, float seconds)
{
  self->seconds = sm_minf (self->seconds + seconds, REGISTER_SECONDS);

  const float share = seconds / self->seconds, kept = 1 - share;
  self->mean_level += share * (sighting->level - self->mean_level);

  const float pitch = sighting->pitch - self->mean_pitch;
  const float effort = get_effort (self, sighting);
  self->mean_pitch += share * pitch;
  self->mean_effort += share * effort;
  self->pitch_variance = kept * (self->pitch_variance + share * pitch * pitch);
  self->effort_variance =
      kept * (self->effort_variance + share * effort * effort);
  self->covariance = kept * (self->covariance + share * pitch * effort);
  self->recent_pitch += (sighting->pitch - self->recent_pitch) *
      sm_maxf (share, seconds / RECENT_SECONDS);
}

static void
learn_timbre (SmPortrait *self, const SmSighting *sighting, float seconds)
{
  self->timbre_seconds =
      sm_minf (self->timbre_seconds + seconds, TIMBRE_SECONDS);

  const float share = seconds / self->timbre_seconds;
#pragma omp simd
  for (int i = 0; i < SM_TIMBRE_SIZE; i++)
    self->timbre[i] += share * (sighting->timbre[i] - self->timbre[i]);
}

void
sm_portrait_update (SmPortrait *self, const SmSighting *sighting, float seconds)
{
  if (!sighting) {
    self->rested += seconds;
    return;
  }
  self->stroke = sighting->stroke;
  self->pitch = sighting->pitch;
  self->rested = 0;
  seconds *= LEAST_EVIDENCE + sighting->confidence * sighting->confidence;
  learn_register (self, sighting, seconds);
  learn_timbre (self, sighting, seconds * (LEAST_EVIDENCE + sighting->clarity));
}
