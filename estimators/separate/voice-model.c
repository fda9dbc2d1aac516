/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/voice-model.h"

#include "dsp/maths.h"
#include "dsp/solver.h"

#define SIZE SM_TIMBRE_SIZE

/* Chosen: how fast the covariance of timbres is learnt. */
#define MEMORY_SECONDS 20.0
#define UPDATES_PER_INVERSE 8

/* Chosen. Variance that is added, in dB^2: always, and at first. The second
 * fades once the evidence passes PRIOR_SECONDS. */
#define LEAST_VARIANCE 1.0
#define PRIOR_VARIANCE 70.0
#define PRIOR_SECONDS 0.3

static void
invert (SmTimbreDistance *self)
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
sm_timbre_distance_init (SmTimbreDistance *self)
{
  *self = (SmTimbreDistance){ 0 };
  invert (self);
}

void
sm_timbre_distance_learn (SmTimbreDistance *self, const float *timbre,
    const float *mean, double seconds)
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
  if (++self->stale == UPDATES_PER_INVERSE)
    invert (self);
}

float
sm_timbre_distance_measure (
    const SmTimbreDistance *self, const float *a, const float *b)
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

/* Chosen. Costs a second, for each unit of surprisal. Frames that follow each
 * other say much the same, so these are far below the frame rate. */
#define REGISTER_WEIGHT 9.0f
#define RECENT_WEIGHT 1.0f
#define TIMBRE_WEIGHT 13.0f
#define BIRTH_SURPRISAL 2.5f

/* Chosen. Costs for starting a tracklet. */
#define START 0.25f
#define FIRST_START 1.5f
#define LEAP_WEIGHT 0.25f

/* Chosen. Deviations, in semitones. */
#define PRIOR_REGISTER 2.0f
#define UNKNOWN_REGISTER 12.0f
#define RECENT_REGISTER 3.0f
#define LEGATO_LEAP 2.0f
#define RESTED_LEAP 5.0f /* after a second or more */

/* Chosen. Talkers and singers go higher as they get louder. So a loud note
 * between two registers is the lower voice's. Effort is the level over the
 * voice's mean, in dB; a low level is mostly a consonant, and says nothing of
 * the pitch. */
#define LEAST_EFFORT (-2.0f)
#define MOST_EFFORT 15.0f
#define PRIOR_LIFT 0.5f          /* semitones a dB */
#define PRIOR_LIFT_WEIGHT 150.0f /* dB^2 s */

/* Chosen: the shape of the cost of a timbre. */
#define TYPICAL_TIMBRE_DISTANCE 20.0f /* squared, by SmTimbreDistance */
#define TIMBRE_TAIL 8.0f

/* Chosen. The evidence that a prior is worth, and how much is remembered. */
#define PRIOR_REGISTER_SECONDS 1.0f
#define UNKNOWN_REGISTER_SECONDS 0.04f
#define UNKNOWN_TIMBRE_SECONDS 0.1f
#define UNKNOWN_ORDER_SECONDS 0.02f
#define REGISTER_SECONDS 10.0f
#define RECENT_SECONDS 1.0f
#define TIMBRE_SECONDS 5.0f

/* Chosen, so that every observation counts a little. */
#define LEAST_EVIDENCE 0.02f /* of an observation that has no confidence */

/* Student's t with four degrees of freedom, so that one wild value is not
 * decisive. */
static float
surprisal (float error, float variance)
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
get_effort (const SmVoiceModel *self, const SmPitchObservation *observation)
{
  return sm_clampf (
             observation->level - self->mean_level, LEAST_EFFORT, MOST_EFFORT) -
      self->mean_effort;
}

static float
cost_of_start (const SmVoiceModel *self, const SmPitchObservation *observation)
{
  const float variance = LEGATO_LEAP * LEGATO_LEAP +
      RESTED_LEAP * RESTED_LEAP * sm_minf (self->rested, 1);

  return START +
      LEAP_WEIGHT * surprisal (observation->pitch - self->pitch, variance);
}

static float
cost_of_register (
    const SmVoiceModel *self, const SmPitchObservation *observation)
{
  const float seconds = self->seconds;
  const float slope =
      (self->covariance * seconds + PRIOR_LIFT * PRIOR_LIFT_WEIGHT) /
      (self->effort_variance * seconds + PRIOR_LIFT_WEIGHT);
  const float pitch = observation->pitch,
              lift = slope * get_effort (self, observation);
  const float unknown = UNKNOWN_REGISTER * UNKNOWN_REGISTER *
      remainder_of (UNKNOWN_REGISTER_SECONDS, seconds);
  float variance = sm_maxf (self->pitch_variance -
          2 * slope * self->covariance + slope * slope * self->effort_variance,
      0);

  variance += (PRIOR_REGISTER * PRIOR_REGISTER - variance) *
      remainder_of (PRIOR_REGISTER_SECONDS, seconds);
  return REGISTER_WEIGHT *
      surprisal (pitch - self->mean_pitch - lift, variance + unknown) +
      RECENT_WEIGHT *
      surprisal (pitch - self->recent_pitch - lift / 2,
          RECENT_REGISTER * RECENT_REGISTER + unknown);
}

static float
cost_of_timbre (const SmVoiceModel *self,
    const SmTimbreDistance *timbre_distance,
    const SmPitchObservation *observation)
{
  const float known =
      1 - remainder_of (UNKNOWN_TIMBRE_SECONDS, self->timbre_seconds);
  const float distance = sm_timbre_distance_measure (
      timbre_distance, observation->timbre, self->timbre);

  return TIMBRE_WEIGHT * known * observation->clarity * TIMBRE_TAIL *
      sm_logf (
          (TIMBRE_TAIL + distance) / (TIMBRE_TAIL + TYPICAL_TIMBRE_DISTANCE));
}

float
sm_voice_model_get_cost (const SmVoiceModel *self,
    const SmTimbreDistance *timbre_distance,
    const SmPitchObservation *observation, float seconds)
{
  seconds *= (1 + observation->confidence) / 2;
  if (!self->tracklet)
    return START + FIRST_START +
        seconds * (REGISTER_WEIGHT + RECENT_WEIGHT) * BIRTH_SURPRISAL;
  return (self->tracklet == observation->tracklet
                 ? 0
                 : cost_of_start (self, observation)) +
      seconds *
      (cost_of_register (self, observation) +
          cost_of_timbre (self, timbre_distance, observation));
}

float
sm_voice_model_lies_above (const SmVoiceModel *self, const SmVoiceModel *other)
{
  const float seconds = sm_minf (self->seconds, other->seconds);

  return sm_clampf (2 * (self->mean_pitch - other->mean_pitch), 0, 1) *
      (1 - remainder_of (UNKNOWN_ORDER_SECONDS, seconds));
}

static void
learn_register (
    SmVoiceModel *self, const SmPitchObservation *observation, float seconds)
{
  self->seconds = sm_minf (self->seconds + seconds, REGISTER_SECONDS);

  const float share = seconds / self->seconds, kept = 1 - share;
  self->mean_level += share * (observation->level - self->mean_level);

  const float pitch = observation->pitch - self->mean_pitch;
  const float effort = get_effort (self, observation);
  self->mean_pitch += share * pitch;
  self->mean_effort += share * effort;
  self->pitch_variance = kept * (self->pitch_variance + share * pitch * pitch);
  self->effort_variance =
      kept * (self->effort_variance + share * effort * effort);
  self->covariance = kept * (self->covariance + share * pitch * effort);
  self->recent_pitch += (observation->pitch - self->recent_pitch) *
      sm_maxf (share, seconds / RECENT_SECONDS);
}

static void
learn_timbre (
    SmVoiceModel *self, const SmPitchObservation *observation, float seconds)
{
  self->timbre_seconds =
      sm_minf (self->timbre_seconds + seconds, TIMBRE_SECONDS);

  const float share = seconds / self->timbre_seconds;
#pragma omp simd
  for (int i = 0; i < SM_TIMBRE_SIZE; i++)
    self->timbre[i] += share * (observation->timbre[i] - self->timbre[i]);
}

void
sm_voice_model_update (
    SmVoiceModel *self, const SmPitchObservation *observation, float seconds)
{
  if (!observation) {
    self->rested += seconds;
    return;
  }
  self->tracklet = observation->tracklet;
  self->pitch = observation->pitch;
  self->rested = 0;
  seconds *= LEAST_EVIDENCE + observation->confidence * observation->confidence;
  learn_register (self, observation, seconds);
  learn_timbre (
      self, observation, seconds * (LEAST_EVIDENCE + observation->clarity));
}
