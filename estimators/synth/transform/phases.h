/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The phases of one channel's partials once they are moved.
 *
 * A moved partial's phase is its own plus a lead, which grows as the partial
 * gains on the original. Left at that, leads would depend on when each track
 * was born, and a voice would lose its pulses and sound like a choir. A wave
 * keeps its shape if harmonic h leads by h times what the fundamental does
 * (Quatieri and McAulay, 1992), so harmonics are born at that lead and drawn
 * towards it. Other partials run free. */
#pragma once

#include "synth/transform/harmonic-f0.h"

/* What is carried from frame to frame along a track. */
typedef struct {
  guint64 id;
  double frequency;   /* Hz, in the input */
  double turns;       /* phase in the input */
  double lead;        /* turns */
  double bias;        /* 1: lately always sharp of its harmonic; -1: flat */
  float formant_gain; /* log2; NaN until it is first set */
  int harmonic;       /* 0 if it is none */
  bool born;          /* in this frame */
} SmLead;

/* The leads in one frame. */
typedef struct {
  double time; /* seconds, in the input */
  SmSeries series;
  GArray *leads; /* of SmLead, by rising frequency */
} SmLeads;

/* Fills `now`, whose time and series are set, from the frame before. `speed`
 * is the turns that an output partial makes for each turn in the input. */
void sm_leads_advance (SmLeads *now, const SmLeads *before,
    const SmPartial *partials, guint n, double speed);

/* Gives the partials that another channel also has at this instant the leads
 * that they have there, so that they stay in their place between the two. */
void sm_leads_follow (SmLeads *now, const SmLeads *other, double elapsed);

/* The turns from one phase to another, `span` seconds later: of the values a
 * whole turn apart, the nearest to the integral of the frequency. */
double sm_count_turns (double span, double turns0, double frequency0,
    double turns1, double frequency1);
