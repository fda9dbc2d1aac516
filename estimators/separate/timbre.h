/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The level and timbre of each pitch in a mixture. A timbre is a vector of log
 * band energies, taken from the harmonics alone. Those that another pitch
 * overlaps count for less. */
#pragma once

#include "separate/common.h"

typedef struct SmTimbreAnalyser SmTimbreAnalyser;

SmTimbreAnalyser *sm_timbre_analyser_new (int rate);
void sm_timbre_analyser_free (SmTimbreAnalyser *self);

/* How many samples it reads on each side of a frame's centre. */
int sm_timbre_analyser_get_half_span (const SmTimbreAnalyser *self);

/* Sets the level, timbre, clarity and weight of one frame's observations. */
void sm_timbre_analyser_measure (SmTimbreAnalyser *self, const float *centre,
    SmPitchObservation *observations, int n);
