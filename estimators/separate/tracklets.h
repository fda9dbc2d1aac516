/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns each frame's pitches into observations, and links those into tracklets:
 * short, unbroken pitch contours, which mostly belong to one voice.
 * Neighbouring frames are matched by optimal assignment within a gate. */
#pragma once

#include <sinemodel/frame.h>

#include "separate/common.h"

typedef struct SmTracklets SmTracklets;

/* Frames are `step` seconds apart. */
SmTracklets *sm_tracklets_new (double step);
void sm_tracklets_free (SmTracklets *self);
void sm_tracklets_reset (SmTracklets *self);

/* Writes an observation for each credible pitch, highest first and with no
 * timbre yet, and returns their number. */
int sm_tracklets_update (
    SmTracklets *self, const SmFrame *frame, SmPitchObservation *observations);
