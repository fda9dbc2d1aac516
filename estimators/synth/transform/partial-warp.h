/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Moves one channel's partials in frequency and time: transposition, frequency
 * shift and time stretch. Formants are kept by reading each partial's amplitude
 * off the frame's spectral envelope at its new frequency. */
#pragma once

#include "dsp/frame-buffer.h"
#include "synth/transform/phases.h"
#include "synth/transform/schedule.h"

typedef struct SmPartialWarp SmPartialWarp;

SmPartialWarp *sm_partial_warp_new (int rate);
void sm_partial_warp_free (SmPartialWarp *self);

/* The frame as it is at this point of the schedule, valid until the next
 * call, or NULL if it is not later than the one before. Its partials must be
 * playable, and keep their order. `onset` is that of the attack in which it
 * lies, and `neighbour` moves another channel; both may be NULL. */
SmFrameBuffer *sm_partial_warp_apply (SmPartialWarp *self, const SmFrame *frame,
    const SmControlPoint *control, const SmAnchor *onset,
    const SmPartialWarp *neighbour);

/* Those of the last frame. */
const SmPhaseOffsets *sm_partial_warp_get_offsets (const SmPartialWarp *self);

/* How much of the last frame's amplitudes should be played as partials, from 0
 * to 1. The rest should stay in the residual. */
double sm_partial_warp_get_share (const SmPartialWarp *self);
