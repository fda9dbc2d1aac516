/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The candidates of the latest frames, numbered from the start of the stream.
 */
#pragma once

#include "pitch/candidates.h"

typedef struct {
  SmCandidates *frames;
  int size;
  gint64 end; /* the number of the next frame */
} SmTrail;

static inline void
sm_trail_push (SmTrail *self, const SmCandidates *frame)
{
  memcpy (&self->frames[self->end++ % self->size], frame,
      offsetof (SmCandidates, all) + frame->count * sizeof (SmCandidate));
}

/* NULL before the stream and after the latest frame. */
static inline SmCandidates *
sm_trail_get (const SmTrail *self, gint64 number)
{
  return number < 0 || number >= self->end ? NULL
                                           : &self->frames[number % self->size];
}

/* The candidate that best carries on a pitch from `steps` nominal steps away,
 * or NULL if none is near enough. */
static inline const SmCandidate *
sm_candidates_follow (const SmCandidates *frame, float octave, float steps)
{
  const float odds_at_limit = 6;
  float limit = 0.06f + 0.035f * sm_minf (steps, 4), best = -G_MAXFLOAT;
  const SmCandidate *found = NULL;

  for (int i = 0; i < frame->count; i++) {
    float distance = fabsf (frame->all[i].octave - octave) / limit;
    float merit = frame->all[i].odds - odds_at_limit * distance;

    if (distance < 1 && merit > best) {
      best = merit;
      found = &frame->all[i];
    }
  }
  return found;
}
