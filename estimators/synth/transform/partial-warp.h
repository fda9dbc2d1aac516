/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Moves one channel's frames in frequency and time. */
#pragma once

#include "synth/transform/schedule.h"

typedef struct SmMover SmMover;

SmMover *sm_mover_new (int rate);
void sm_mover_free (SmMover *self);

/* The frame as it is at this moment of the schedule, valid until the next
 * call, or NULL if it is not later than the one before. `neighbour` moves
 * another channel, and may be NULL. */
const SmFrame *sm_mover_move (SmMover *self, const SmFrame *frame,
    const SmMoment *moment, const SmMover *neighbour);
