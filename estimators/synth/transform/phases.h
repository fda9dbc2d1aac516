/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Shape-invariant phase propagation (Quatieri and McAulay, 1992) for one
 * channel's partials.
 *
 * A moved partial's phase is its own plus an offset, which grows as the partial
 * gains on the original. Left at that, the offsets would depend on when each
 * track was born, and a voice would lose its pulses and sound like a choir. A
 * wave keeps its shape if the offset of harmonic h is h times the
 * fundamental's. So harmonics are born at that offset, and locked to it by a
 * first-order loop. Other partials are left free. */
#pragma once

#include "synth/transform/harmonic-f0.h"

/* What is carried from frame to frame along a track. */
typedef struct {
  guint64 id;
  double frequency;   /* Hz, in the input */
  double turns;       /* phase in the input */
  double value;       /* turns */
  double bias;        /* 1: lately always sharp of its harmonic; -1: flat */
  float formant_gain; /* log2; NaN until it is first set */
  int harmonic;       /* 0 if it is none */
  bool born;          /* in this frame */
} SmPhaseOffset;

/* The offsets in one frame. */
typedef struct {
  double time; /* seconds, in the input */
  SmHarmonicF0 fundamental;
  GArray *items; /* of SmPhaseOffset, by rising frequency */
} SmPhaseOffsets;

/* Fills `now`, whose time and fundamental are set, from the frame before.
 * `speed` is the turns that an output partial makes for each turn in the input.
 */
void sm_phase_offsets_advance (SmPhaseOffsets *now,
    const SmPhaseOffsets *before, const SmPartial *partials, guint n,
    double speed);

/* Gives the partials that another channel also has at this instant the offsets
 * that they have there, so that they stay in their place between the two. */
void sm_phase_offsets_lock (
    SmPhaseOffsets *now, const SmPhaseOffsets *other, double elapsed);

/* The turns from one phase to another, `span` seconds later: of the values a
 * whole turn apart, the nearest to the integral of the frequency. */
double sm_count_turns (double span, double turns0, double frequency0,
    double turns1, double frequency1);
