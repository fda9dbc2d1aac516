/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gives the partials of a downmix an amplitude and a phase in each channel.
 *
 * A channel is the downmix plus its side signal. Around each partial, the
 * spectrum of that is fitted by least squares as a complex multiple of the
 * downmix's. The multiple of the partial is then one more partial, which only
 * that channel plays. It shares the track and its phase offset, so the sound
 * keeps its place however it is moved. */
#pragma once

#include <sinemodel/frame.h>

#include "dsp/fifo.h"

typedef struct SmPanning SmPanning;

SmPanning *sm_panning_new (int rate, int channels);
void sm_panning_free (SmPanning *self);

/* How many samples are read on each side of a frame's centre. */
int sm_panning_get_half_span (const SmPanning *self);

/* Measures a frame of the downmix in the interleaved audio, and scales the side
 * signals by `amount`. */
void sm_panning_measure (
    SmPanning *self, const SmFifo *audio, const SmFrame *frame, double amount);

/* The side signal of one channel, for the frame that was measured or a moved
 * copy of it. It is valid until the next call. */
const SmFrame *sm_panning_get_side (
    SmPanning *self, const SmFrame *frame, int channel);
