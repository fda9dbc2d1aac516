/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The candidates of the latest frames, numbered from the start of the stream.
 */
#pragma once

#include "pitch/candidates.h"

typedef struct {
  SmCandidates *frames; /* a ring */
  int size;
  int head;   /* where the next frame goes */
  gint64 end; /* its number */
} SmTrail;

static inline SmTrail
sm_trail_make (int size)
{
  return (SmTrail){ g_new (SmCandidates, size), size };
}

static inline void
sm_trail_push (SmTrail *self, const SmCandidates *frame)
{
  memcpy (&self->frames[self->head], frame,
      offsetof (SmCandidates, all) + frame->count * sizeof (SmCandidate));
  self->head = (self->head + 1) % self->size;
  self->end++;
}

/* One of the last `size` frames. NULL before the stream and after the latest.
 */
static inline SmCandidates *
sm_trail_get (const SmTrail *self, gint64 number)
{
  gint64 index = self->head - (self->end - number);

  if (number < 0 || number >= self->end)
    return NULL;
  return &self->frames[index < 0 ? index + self->size : index];
}

/* The candidate that best carries on a pitch from `steps` nominal steps away,
 * or NULL if none is near enough. */
static inline const SmCandidate *
sm_candidates_follow (const SmCandidates *frame, float octave, float steps)
{
  const float odds_at_limit = 6;
  float per_limit = 1 / (0.06f + 0.035f * sm_minf (steps, 4)),
        best = -G_MAXFLOAT;
  const SmCandidate *found = NULL;

  for (int i = 0; i < frame->count; i++) {
    float distance = fabsf (frame->all[i].octave - octave) * per_limit;
    float merit = frame->all[i].odds - odds_at_limit * distance;

    if (distance < 1 && merit > best) {
      best = merit;
      found = &frame->all[i];
    }
  }
  return found;
}
