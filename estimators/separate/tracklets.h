/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Links observations into tracklets: short, unbroken pitch contours, which
 * mostly belong to one voice. Neighbouring frames are matched by optimal
 * assignment within a gate. */
#pragma once

#include "separate/common.h"

typedef struct SmTracklets SmTracklets;

/* Frames are `step` seconds apart. */
SmTracklets *sm_tracklets_new (double step);
void sm_tracklets_free (SmTracklets *self);
void sm_tracklets_reset (SmTracklets *self);

/* Sets the tracklet and the predecessor of the next frame's observations. */
void sm_tracklets_link (
    SmTracklets *self, SmPitchObservation *observations, int n);
