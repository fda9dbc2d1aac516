/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Shape-invariant phase propagation (Quatieri and McAulay, 1992) for one
 * channel's partials.
 *
 * A moved partial's phase is its own plus an offset, which grows as the partial
 * gains on the original. Left at that, the offsets would depend on when each
 * track was born, and a voice would lose its pulses and sound like a choir. A
 * wave keeps its shape if the offset of harmonic h is h times the
 * fundamental's, and partials that lie close together add up as they did if
 * their offsets are equal. So each offset is locked to such a target by a
 * first-order loop.
 *
 * The loop bends the partial's frequency, and the target may be false. So it
 * bends no further than the partial wavers by itself, which leaves a held note
 * alone. */
#pragma once

#include "synth/transform/harmonic-f0.h"

/* What is carried from frame to frame along a track. */
typedef struct {
  guint64 id;
  double time;        /* seconds, in the input */
  double frequency;   /* Hz, in the input */
  double turns;       /* phase in the input */
  double value;       /* turns */
  float power;        /* the amplitude squared */
  float past_power;   /* its recent mean; 0 at a birth */
  float mean, waver;  /* Hz: the recent frequency, and the spread about that */
  float formant_gain; /* log2; NaN until it is first set */
  int harmonic;       /* the nearest; 0 if there is none */
  /* The offset as a phasor, with the power as its size; 0 at a birth. */
  float real, imaginary;
} SmPhaseOffset;

/* The offsets in one frame. */
typedef struct {
  double time; /* seconds, in the input */
  SmHarmonicF0 fundamental;
  /* In an attack, the lead in seconds that plays it in its own phase; elsewhere
   * NaN. */
  double attack_lead;
  /* Of SmPhaseOffset, by rising frequency: one for each partial, and the steady
   * partials that the analysis has just lost. */
  GArray *items, *lost;
} SmPhaseOffsets;

/* Fills `now`, whose time, fundamental and lead are set, from the frame before.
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
