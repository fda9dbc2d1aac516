/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns the passage from one frame to the next into oscillators. */
#pragma once

#include <sinemodel/frame.h>

#include "synth/oscillator.h"

/* A copy of a frame, with its partials in order of track. */
typedef struct {
  double time; /* samples */
  GArray *partials, *points;
} SmSynthFrame;

SmSynthFrame *sm_synth_frame_new (void);
void sm_synth_frame_free (SmSynthFrame *self);

/* Leaves out the partials that cannot be played at this rate. */
void sm_synth_frame_set (
    SmSynthFrame *self, const SmFrame *frame, double time, int rate);

/* These append to an array of SmOscillator. */
void sm_passage_join (const SmSynthFrame *from, const SmSynthFrame *to,
    int rate, GArray *oscillators);
void sm_passage_carry_on (
    const SmSynthFrame *from, double until, int rate, GArray *oscillators);
