/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/voice-model.h"

#include "dsp/maths.h"
#include "separate/voice-embedding.h"

/* All constants are chosen, on mixtures of the training recordings. */

/* Costs a second, for each unit of surprisal. Frames that follow each other say
 * much the same, so these are far below the frame rate. */
#define REGISTER_WEIGHT 4.0f
#define RECENT_WEIGHT 1.0f
#define BIRTH_SURPRISAL 1.8f

/* The share of those that talk needs, as its embeddings hold the register. */
#define SPOKEN_REGISTER 0.1f

/* The cost of each unit of the embeddings' log-likelihood ratio. */
#define MUSIC_SOUND_WEIGHT 3.5f
#define SOUND_WEIGHT 1.5f

/* Costs for starting a tracklet: always, for a voice's first, after a full
 * rest, and for each unit of the leap's surprisal. */
#define START 0.25f
#define FIRST_START 3.0f
#define RESTED_START 1.5f
#define LEAP_WEIGHT 0.4f
#define FULL_REST_SECONDS 2.0f

/* Deviations, in semitones. */
#define PRIOR_REGISTER 2.5f
#define UNKNOWN_REGISTER 12.0f
#define RECENT_REGISTER 3.0f
#define LEGATO_LEAP 2.0f
#define RESTED_LEAP 5.0f

/* The evidence that a prior is worth, and how much is remembered. */
#define PRIOR_REGISTER_SECONDS 1.0f
#define UNKNOWN_REGISTER_SECONDS 0.04f
#define UNKNOWN_ORDER_SECONDS 0.02f
#define REGISTER_SECONDS 10.0f
#define RECENT_SECONDS 1.0f
#define SOUND_SECONDS 30.0f
#define STRETCH_SECONDS 0.25f

/* So that every observation counts a little. */
#define LEAST_WEIGHT 0.02f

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
cost_of_start (const SmVoiceModel *self, const SmPitchObservation *observation)
{
  const float rest = sm_minf (self->rested / FULL_REST_SECONDS, 1);
  const float variance =
      LEGATO_LEAP * LEGATO_LEAP + RESTED_LEAP * RESTED_LEAP * rest;

  return START + RESTED_START * rest +
      LEAP_WEIGHT * surprisal (observation->pitch - self->pitch, variance);
}

static float
cost_of_register (const SmVoiceModel *self, float pitch)
{
  const float unknown = UNKNOWN_REGISTER * UNKNOWN_REGISTER *
      remainder_of (UNKNOWN_REGISTER_SECONDS, self->seconds);
  const float variance = self->pitch_variance +
      (PRIOR_REGISTER * PRIOR_REGISTER - self->pitch_variance) *
          remainder_of (PRIOR_REGISTER_SECONDS, self->seconds);

  return REGISTER_WEIGHT *
      surprisal (pitch - self->mean_pitch, variance + unknown) +
      RECENT_WEIGHT *
      surprisal (pitch - self->recent_pitch,
          RECENT_REGISTER * RECENT_REGISTER + unknown);
}

static SmEmbedding
get_whole_sound (const SmVoiceModel *self)
{
  SmEmbedding sound = self->stretch;

  sm_embedding_add (
      &sound, &self->sound, 1 - self->stretch_seconds / SOUND_SECONDS);
  return sound;
}

/* Returns by how much that raises the log-likelihood of the voice's sound. */
static float
learn_sound (
    SmVoiceModel *self, const SmPitchObservation *observation, float seconds)
{
  if (self->tracklet != observation->tracklet ||
      self->stretch_seconds > STRETCH_SECONDS) {
    self->sound = get_whole_sound (self);
    self->stretch = (SmEmbedding){ 0 };
    self->stretch_seconds = self->match = 0;
  }

  const float before = self->match;
  sm_embedding_add (&self->stretch, &observation->embedding, seconds);
  self->stretch_seconds += seconds;
  self->match = sm_embedding_compare (&self->sound, &self->stretch);
  return self->match - before;
}

float
sm_voice_model_get_cost (const SmVoiceModel *self,
    const SmPitchObservation *observation, float speech, float seconds)
{
  const float weighted = seconds * (1 + observation->weight) / 2 *
      sm_blend (1, SPOKEN_REGISTER, speech);

  if (!self->tracklet)
    return FIRST_START +
        weighted * (REGISTER_WEIGHT + RECENT_WEIGHT) * BIRTH_SURPRISAL;

  SmVoiceModel trial = *self;
  return (self->tracklet == observation->tracklet
                 ? 0
                 : cost_of_start (self, observation)) +
      weighted * cost_of_register (self, observation->pitch) -
      sm_blend (MUSIC_SOUND_WEIGHT, SOUND_WEIGHT, speech) *
      learn_sound (&trial, observation, seconds);
}

float
sm_voice_model_lies_above (const SmVoiceModel *self, const SmVoiceModel *other)
{
  const float seconds = sm_minf (self->seconds, other->seconds);

  return sm_clampf (2 * (self->mean_pitch - other->mean_pitch), 0, 1) *
      (1 - remainder_of (UNKNOWN_ORDER_SECONDS, seconds));
}

float
sm_voice_model_compare (const SmVoiceModel *self, const SmVoiceModel *other)
{
  const SmEmbedding a = get_whole_sound (self), b = get_whole_sound (other);

  return sm_embedding_compare (&a, &b);
}

static void
learn_register (SmVoiceModel *self, float pitch, float seconds)
{
  self->seconds = sm_minf (self->seconds + seconds, REGISTER_SECONDS);

  const float share = seconds / self->seconds, error = pitch - self->mean_pitch;
  self->mean_pitch += share * error;
  self->pitch_variance =
      (1 - share) * (self->pitch_variance + share * error * error);
  self->recent_pitch +=
      (pitch - self->recent_pitch) * sm_maxf (share, seconds / RECENT_SECONDS);
}

void
sm_voice_model_update (
    SmVoiceModel *self, const SmPitchObservation *observation, float seconds)
{
  if (!observation) {
    self->rested += seconds;
    return;
  }
  learn_sound (self, observation, seconds);
  learn_register (
      self, observation->pitch, seconds * (LEAST_WEIGHT + observation->weight));
  self->tracklet = observation->tracklet;
  self->pitch = observation->pitch;
  self->rested = 0;
}
