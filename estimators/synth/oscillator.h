/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One stretch of one sinusoid, between two instants at which it is known. */
#pragma once

#include "synth/oscillator-kernels.h"

/* Times are in samples. */
typedef struct {
  double time;
  double turns;           /* phase over 2 pi */
  double frequency;       /* turns a sample */
  double frequency_slope; /* turns a sample squared */
  double amplitude;
  double amplitude_slope; /* linear, a sample */
} SmKnot;

/* It sounds at the whole samples in [start, end). */
typedef struct {
  double start, end;
  double turns[4], amplitude[4]; /* cubics in the time since the start */
} SmOscillator;

/* Through both knots, with the smoothest phase that fits them. */
SmOscillator sm_oscillator_join (const SmKnot *from, const SmKnot *to);

/* Where the knot's glide leads at another time, at the same amplitude. */
SmKnot sm_knot_extend (const SmKnot *knot, double time);

/* Adds samples [first, first + n), at most SM_OSCILLATOR_BLOCK, to `out`, which
 * has room for SM_LANES more. */
void sm_oscillators_add (const SmOscillator *oscillators, guint count,
    gint64 first, int n, float *out);
