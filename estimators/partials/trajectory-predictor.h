/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The straight line that a track has lately kept to. Where two partials cross,
 * most methods see one bent peak for many frames, and only their courses tell
 * which comes out where. */
#pragma once

#include <stdbool.h>

typedef struct {
  float frequency;  /* Hz, now */
  float slope;      /* Hz/s */
  float resolution; /* Hz */
  float kept;       /* seconds for which the track has kept to it */
  bool was_apart;   /* firm, with no other near */
  bool crossing;
} SmCourse;

/* Times are in seconds. */
static inline void
sm_course_advance (SmCourse *self, float hop)
{
  self->frequency += self->slope * hop;
  self->crossing = false;
}

/* Whether it has been kept for long enough to be trusted. */
static inline bool
sm_course_is_firm (const SmCourse *self)
{
  return self->kept * self->resolution > 5;
}

/* Takes in a measurement, unless it is crossing. */
void sm_course_follow (
    SmCourse *self, float frequency, float slope, float resolution, float hop);

/* Sorts firm courses by frequency, and marks those that are crossing. */
void sm_courses_find_crossings (SmCourse **courses, int n);
