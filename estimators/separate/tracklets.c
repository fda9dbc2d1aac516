/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/tracklets.h"

#include "dsp/assignment.h"
#include "dsp/maths.h"

#define VOICES SM_SEPARATOR_MAX_VOICES

/* Chosen. In semitones: how far a tracklet may miss its prediction from one
 * frame to the next, and how much less if its pitches have low confidence. */
#define GATE 1.6f
#define GATE_NARROWING 0.5f

struct SmTracklets {
  float step;
  SmAssignment *assignment;
  guint32 newest;
  int n_last;
  SmPitchObservation last[VOICES];
};

SmTracklets *
sm_tracklets_new (double step)
{
  SmTracklets *self = g_new0 (SmTracklets, 1);

  self->step = (float) step;
  self->assignment = sm_assignment_new (VOICES, VOICES, VOICES * VOICES);
  return self;
}

void
sm_tracklets_free (SmTracklets *self)
{
  sm_assignment_free (self->assignment);
  g_free (self);
}

void
sm_tracklets_reset (SmTracklets *self)
{
  self->n_last = 0;
}

void
sm_tracklets_link (SmTracklets *self, SmPitchObservation *observations, int n)
{
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < self->n_last; j++) {
      const SmPitchObservation *now = &observations[i],
                               *before = &self->last[j];
      float rise = self->step * (now->slope + before->slope) / 2;
      float discount = 1 - now->confidence * before->confidence;

      sm_assignment_offer (self->assignment, i, j,
          GATE - GATE_NARROWING * discount -
              fabsf (now->pitch - before->pitch - rise));
    }
  }

  const int *links = sm_assignment_solve (self->assignment, n, self->n_last);
  for (int i = 0; i < n; i++) {
    SmPitchObservation *now = &observations[i];

    now->previous = links[i];
    if (links[i] < 0)
      now->tracklet = self->newest = self->newest % G_MAXUINT32 + 1;
    else
      now->tracklet = self->last[links[i]].tracklet;
  }
  memcpy (self->last, observations, n * sizeof *observations);
  self->n_last = n;
}
