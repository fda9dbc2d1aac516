/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Moves one channel's partials in frequency and time: transposition, frequency
 * shift and time stretch. Formants are kept by reading each partial's amplitude
 * off the frame's spectral envelope at its new frequency. */
#pragma once

#include "synth/transform/schedule.h"

typedef struct SmPartialWarp SmPartialWarp;

SmPartialWarp *sm_partial_warp_new (int rate);
void sm_partial_warp_free (SmPartialWarp *self);

/* The frame as it is at this point of the schedule, valid until the next
 * call, or NULL if it is not later than the one before. `neighbour` moves
 * another channel, and may be NULL. */
const SmFrame *sm_partial_warp_apply (SmPartialWarp *self, const SmFrame *frame,
    const SmControlPoint *control, const SmPartialWarp *neighbour);
