/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/trajectory-predictor.h"

#include "dsp/maths.h"

/* Chosen: how far a track may miss its line, and how long a line remembers. */
#define TOLERANCE_BINS 0.2f
#define MEMORY_WINDOWS 8
/* Peaks disturb each other from this near. */
#define CROSSING_BINS 3.5f
/* Courses that meet further off than this are as good as parallel. */
#define CROSSING_SECONDS 1.f

void
sm_trajectory_update (SmTrajectory *self, float frequency, float slope,
    float resolution, float hop)
{
  if (self->crossing)
    return;

  float miss = frequency - self->frequency;
  if (!(fabsf (miss) < TOLERANCE_BINS * resolution)) {
    *self = (SmTrajectory){ frequency, slope, resolution };
    return;
  }

  /* The recursion of a least-squares line through the last n points. */
  self->kept = sm_minf (self->kept + hop, MEMORY_WINDOWS / resolution);
  float n = 1 + sm_maxf (self->kept / hop, 1), share = 1 / (n * (n + 1));
  self->frequency += 2 * (2 * n - 1) * share * miss;
  self->slope += 6 * share * miss / hop;
  self->resolution = resolution;
}

void
sm_trajectories_find_crossings (SmTrajectory **trajectories, int n)
{
  for (int i = 1; i < n; i++) {
    SmTrajectory *trajectory = trajectories[i];
    int k = i;
    for (; k > 0 && trajectories[k - 1]->frequency > trajectory->frequency; k--)
      trajectories[k] = trajectories[k - 1];
    trajectories[k] = trajectory;
  }

  for (int i = 0; i < n; i++) {
    SmTrajectory *a = trajectories[i];
    float range = CROSSING_BINS * a->resolution;

    /* Neighbours in a dense tone have never been apart, and do not cross. */
    a->was_apart |=
        (i == 0 || a->frequency - trajectories[i - 1]->frequency > range) &&
        (i == n - 1 || trajectories[i + 1]->frequency - a->frequency > range);
    for (int k = i + 1; k < n; k++) {
      SmTrajectory *b = trajectories[k];
      float apart = b->frequency - a->frequency;

      if (apart > range)
        break;
      if (a->was_apart && b->was_apart &&
          apart < CROSSING_SECONDS * fabsf (a->slope - b->slope))
        a->crossing = b->crossing = true;
    }
  }
}
