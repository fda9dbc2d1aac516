/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where the harmonics of the leading voice probably are.
 *
 * A hidden Markov model has a state for each fundamental and one for no voice.
 * No pitch is ever chosen: the combs of all states are averaged by their
 * probabilities, so that doubt gives a flat comb and never a wrong one. */
#pragma once

#include "enhance/grid.h"

#define SM_COMB_MAX_DELAY 2

/* Rows have a value for every bin of the grid. */
typedef struct {
  float *teeth;     /* 0 to 1: how surely the bin holds a resolved harmonic */
  float *contrast;  /* the level expected there, above that of the envelope */
  float voicing;    /* the probability of a voice */
  float confidence; /* 0 to 1: how far the voice has lately stood out */
} SmComb;

typedef struct SmCombTracker SmCombTracker;

SmCombTracker *sm_comb_tracker_new (
    const SmGrid *grid, double min_frequency, double max_frequency, int delay);
void sm_comb_tracker_free (SmCombTracker *self);
void sm_comb_tracker_reset (SmCombTracker *self);

void sm_comb_tracker_push (
    SmCombTracker *self, const float *power, const float *noise);

/* For the frame `delay` before the last one pushed; flat before any. */
const SmComb *sm_comb_tracker_get (const SmCombTracker *self);
