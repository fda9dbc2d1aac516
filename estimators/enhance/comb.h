/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where the harmonics of the leading pitch probably are.
 *
 * Each fundamental in the user's range has a cosine template over the cells,
 * as in Camacho and Harris's SWIPE. Its salience is its correlation with the
 * frame, plus part of the best salience near it in the last frame. No pitch is
 * chosen: the templates are averaged under a softmax of the saliences, so that
 * doubt gives a flat comb and not a wrong one. */
#pragma once

#include "enhance/cells.h"

typedef struct {
  float teeth[SM_CELLS]; /* 1 on a sure harmonic, and -1 between two */
  float salience;        /* of the best fundamental */
  float octave;          /* the expected fundamental, in octaves over 200 Hz */
} SmComb;

typedef struct SmCombTracker SmCombTracker;

/* The range is in Hz. */
SmCombTracker *sm_comb_tracker_new (
    const SmCells *cells, double min_frequency, double max_frequency);
void sm_comb_tracker_free (SmCombTracker *self);
void sm_comb_tracker_reset (SmCombTracker *self);

/* `heights` is ln (1 + power / noise floor) for each cell. */
const SmComb *sm_comb_tracker_push (SmCombTracker *self, const float *heights);
