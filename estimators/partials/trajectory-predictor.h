/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Predicts a track's frequency from a recursive least-squares line through its
 * recent past: an alpha-beta filter with a growing memory. Where two partials
 * cross, most methods see one bent peak for many frames, and only these lines
 * tell which track comes out where. */
#pragma once

#include <stdbool.h>

typedef struct {
  float frequency;  /* Hz, now */
  float slope;      /* Hz/s */
  float resolution; /* Hz */
  float kept;       /* seconds for which the track has kept to it */
  bool was_apart;   /* established, with no other near */
  bool crossing;
} SmTrajectory;

/* Times are in seconds. */
static inline void
sm_trajectory_advance (SmTrajectory *self, float hop)
{
  self->frequency += self->slope * hop;
  self->crossing = false;
}

/* Whether it has been kept for long enough to be trusted. */
static inline bool
sm_trajectory_is_established (const SmTrajectory *self)
{
  return self->kept * self->resolution > 5;
}

/* Takes in a measurement, unless it is crossing. */
void sm_trajectory_update (SmTrajectory *self, float frequency, float slope,
    float resolution, float hop);

/* Sorts established trajectories by frequency, and marks those that are
 * crossing. */
void sm_trajectories_find_crossings (SmTrajectory **trajectories, int n);
