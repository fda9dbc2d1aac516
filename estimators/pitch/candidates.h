/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a pitch estimator makes of one frame: a few pitches that may be
 * sounding. */
#pragma once

#include <sinemodel/pitch.h>

#include "dsp/maths.h"
#include "dsp/ring.h"

/* Chosen: room for what either model needs, and the ends of the ranges. */
#define SM_MAX_PROPOSALS 32
#define SM_MAX_CANDIDATES 16
#define SM_SUMMARY_SIZE 16
#define SM_LEAST_LOGIT (-8.0f)
#define SM_NEGLIGIBLE_LOGIT (-7.0f) /* not worth the context network */
#define SM_LEAST_HARMONICITY (-60.0f)
#define SM_SILENT_DB (-400.0f)

typedef struct {
  float frequency;                /* Hz */
  float slope;                    /* Hz/s */
  float octave;                   /* log2 of the frequency */
  float harmonicity;              /* dB */
  float level;                    /* dB, of its strongest harmonic */
  float total_level;              /* dBFS, of all its harmonics */
  float onset_strength;           /* dB */
  float logit;                    /* ln (p / (1 - p)) that it sounds */
  float onset_logit;              /* the same, that its note has just begun */
  bool certain;                   /* it sounds, whatever the context says */
  float summary[SM_SUMMARY_SIZE]; /* the frame network's last hidden layer */
} SmCandidate;

typedef struct {
  int count;
  float level;                        /* dB */
  SmCandidate all[SM_MAX_CANDIDATES]; /* `harmonic` puts the likeliest first */
} SmCandidates;

static inline float
sm_limit_logit (float logit)
{
  return sm_clampf (logit, SM_LEAST_LOGIT, -SM_LEAST_LOGIT);
}

/* The indices of the `most` largest values, largest first. Returns how many. */
static inline int
sm_rank (const float *values, int n, int most, int *order)
{
  int count = 0;

  for (int i = 0; i < n; i++) {
    if (count == most && values[i] <= values[order[most - 1]])
      continue;
    int place = count < most ? count++ : most - 1;
    for (; place > 0 && values[order[place - 1]] < values[i]; place--)
      order[place] = order[place - 1];
    order[place] = i;
  }
  return count;
}

/* Appends a frame to a history, which is a ring of SmCandidates. */
static inline SmCandidates *
sm_candidates_push (SmRing *history, const SmCandidates *frame)
{
  return memcpy (sm_ring_push (history), frame,
      offsetof (SmCandidates, all) + frame->count * sizeof (SmCandidate));
}

/* The candidate that best carries on a pitch from `steps` nominal steps away,
 * or NULL if none is near enough. */
static inline const SmCandidate *
sm_candidates_match (const SmCandidates *frame, float octave, float steps)
{
  const float logit_at_limit = 6;
  float per_limit = 1 / (0.06f + 0.035f * sm_minf (steps, 4)),
        best = -G_MAXFLOAT;
  const SmCandidate *found = NULL;

  for (int i = 0; i < frame->count; i++) {
    float distance = fabsf (frame->all[i].octave - octave) * per_limit;
    float merit = frame->all[i].logit - logit_at_limit * distance;

    if (distance < 1 && merit > best) {
      best = merit;
      found = &frame->all[i];
    }
  }
  return found;
}
