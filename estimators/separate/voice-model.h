/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An online statistical model of one voice, and the cost of a pitch under it.
 * The register is a Student's t distribution, and the sound is the sum of the
 * pitches' embeddings. Pitches are in semitones, and costs are weighted
 * negative log-likelihoods. */
#pragma once

#include "separate/common.h"

/* All zero is a voice that has not sounded yet. */
typedef struct {
  guint32 tracklet; /* the last that it had */
  float pitch;      /* and where that was */
  float rested;     /* seconds since */

  /* Moments with exponential forgetting, and the seconds behind them. */
  float seconds;
  float mean_pitch, pitch_variance, recent_pitch;

  /* A stretch is a tracklet, or a part of a long one. */
  SmEmbedding sound;   /* of all before this stretch, with forgetting */
  SmEmbedding stretch; /* so far */
  float stretch_seconds;
  float match; /* the log-likelihood ratio of those two */
} SmVoiceModel;

/* Between the values for music and for speech, as `speech` goes from 0 to 1. */
static inline float
sm_blend (float for_music, float for_speech, float speech)
{
  return for_music + (for_speech - for_music) * speech;
}

/* The cost of giving the voice this pitch for `seconds`. */
float sm_voice_model_get_cost (const SmVoiceModel *self,
    const SmPitchObservation *observation, float speech, float seconds);

/* How surely, from 0 to 1, this voice usually lies above the other. */
float sm_voice_model_lies_above (
    const SmVoiceModel *self, const SmVoiceModel *other);

/* The log-likelihood ratio, by their sound, that the two are one voice. */
float sm_voice_model_compare (
    const SmVoiceModel *self, const SmVoiceModel *other);

/* `observation` is NULL while the voice rests. */
void sm_voice_model_update (
    SmVoiceModel *self, const SmPitchObservation *observation, float seconds);
