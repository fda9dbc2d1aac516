/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Bends the schedule's map of time around onsets, so that an attack is played
 * as a plain copy of the input, resampled if it is transposed.
 *
 * The sines and the residual both have pre-echo there, with opposite signs. In
 * a copy it cancels, as it does when nothing is moved. The onset stays where
 * the schedule puts it; the sound on either side makes up the time. */
#pragma once

#include "synth/transform/schedule.h"

typedef struct SmAttacks SmAttacks;

/* The schedule must outlive it. */
SmAttacks *sm_attacks_new (const SmSchedule *schedule, int rate);
void sm_attacks_free (SmAttacks *self);

/* Forgets the attacks. None will bend the map before this input position. */
void sm_attacks_reset (SmAttacks *self, gint64 earliest);

/* Adds an attack, at an input position that the schedule covers. One that comes
 * too soon after the last is left out. */
void sm_attacks_add (SmAttacks *self, gint64 onset);

/* In input samples: how long before its onset an attack bends the map, and by
 * how much at most. */
int sm_attacks_get_lookahead (const SmAttacks *self);
int sm_attacks_get_most_bend (const SmAttacks *self);

/* As the schedule's, with the input position and the stretch of the bent map.
 */
SmControlPoint sm_attacks_at_input (const SmAttacks *self, double input);
SmControlPoint sm_attacks_at_output (const SmAttacks *self, double output);

/* The onset nearest to an input position, if it is within `reach` samples. */
const SmAnchor *sm_attacks_find_onset (
    const SmAttacks *self, double input, double reach);

/* Promises that no earlier input position matters any more. */
void sm_attacks_release (SmAttacks *self, double input);
