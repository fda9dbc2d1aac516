/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns each frame's pitches into sightings, and joins them into strokes. */
#pragma once

#include <sinemodel/frame.h>

#include "separate/common.h"

typedef struct SmStrokes SmStrokes;

/* Frames are `step` seconds apart. */
SmStrokes *sm_strokes_new (double step);
void sm_strokes_free (SmStrokes *self);
void sm_strokes_reset (SmStrokes *self);

/* Writes a sighting for each credible pitch, highest first and with no timbre
 * yet, and returns their number. */
int sm_strokes_run (
    SmStrokes *self, const SmFrame *frame, SmSighting *sightings);
