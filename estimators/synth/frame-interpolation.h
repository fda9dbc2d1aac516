/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns the segment between two frames into oscillators. A track is joined by
 * cubics in phase and amplitude, and one that is born or dies is faded. */
#pragma once

#include "dsp/frame-buffer.h"
#include "synth/oscillator.h"

/* Removes the partials that cannot be played at this rate, and any slopes and
 * paths that are broken. */
void sm_keep_playable (SmFrameBuffer *frame, int rate);

/* These append to an array of SmOscillator. The frames' times are in samples,
 * and their partials in order of track. */
void sm_frames_interpolate (const SmFrameBuffer *from, const SmFrameBuffer *to,
    int rate, GArray *oscillators);
void sm_frame_extrapolate (
    const SmFrameBuffer *from, double until, int rate, GArray *oscillators);
