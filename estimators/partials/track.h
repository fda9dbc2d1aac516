/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One track: what it remembers, and how well a peak would continue it. */
#pragma once

#include "partials/estimator.h"
#include "partials/trajectory-predictor.h"

/* Where a peak stands at one end of its path, or at its centre if it has
 * none. */
typedef struct {
  double frequency; /* Hz */
  double turns;     /* phase over 2 pi */
  float offset;     /* seconds from its frame's time */
  float slope;      /* Hz/s */
  float level;      /* dB */
  float level_slope;
  float weight; /* the square root of the amplitude */
  float resolution;
  guint32 track_hint;
} SmTrackEnd;

/* Chosen: frames after which a track gains no more weight. */
#define SM_TRACK_MAX_AGE 32

typedef struct {
  SmPartial last;
  SmTrackEnd end;
  SmTrajectory trajectory;
  int age;    /* frames in which it was seen, up to a limit */
  int missed; /* frames since */
} SmTrack;

/* The early or the late end of a peak whose path is in `points`. */
void sm_track_end_init (
    SmTrackEnd *self, const SmPeak *peak, const SmPathPoint *points, bool late);

/* The frequencies in which a peak `span` seconds later could continue it. */
void sm_track_get_range (
    const SmTrack *self, double span, double *low, double *high);

/* Positive if that peak could continue it, and higher the better it does. */
float sm_track_rate_link (
    const SmTrack *self, const SmTrackEnd *peak, double span);
