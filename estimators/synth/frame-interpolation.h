/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns the passage from one frame to the next into oscillators. */
#pragma once

#include "dsp/frame-buffer.h"
#include "synth/oscillator.h"

/* Removes the partials that cannot be played at this rate, and any slopes and
 * paths that are broken. */
void sm_keep_playable (SmFrameBuffer *frame, int rate);

/* These append to an array of SmOscillator. The frames' times are in samples,
 * and their partials in order of track. */
void sm_passage_join (const SmFrameBuffer *from, const SmFrameBuffer *to,
    int rate, GArray *oscillators);
void sm_passage_carry_on (
    const SmFrameBuffer *from, double until, int rate, GArray *oscillators);
