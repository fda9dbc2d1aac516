/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Under a Hann window all but -80 dB of a sinusoid lies in the 32 bins around
 * it. Shifted down to 0 Hz, that band is the sinusoid's complex baseband
 * signal, which 32 points in time describe fully. So the cost of fitting a
 * sinusoid does not depend on the frame's length. */
#pragma once

#include "dsp/vector.h"

/* Derived from the fall of the Hann window's sidelobes, as above. */
#define SM_BASEBAND 32

/* Point n is at t = n / 32 for n < 16, and at n / 32 - 1 from there on. */
typedef struct {
  _Alignas(SmLanes) float re[SM_BASEBAND], im[SM_BASEBAND];
} SmBaseband;

static inline float
sm_baseband_time (int n)
{
  return (float) (n < SM_BASEBAND / 2 ? n : n - SM_BASEBAND) / SM_BASEBAND;
}

/* A baseband's bins run from -16 but its transform's from 0. The difference is
 * this sign, which the tables of weights carry. */
static inline float
sm_baseband_sign (int n)
{
  return n % 2 ? -1 : 1;
}

/* Derived: the sums over a baseband's points of something times t^0 to t^7. */
#define SM_POWERS SM_LANES
typedef struct {
  SmLanes re, im;
} SmMoments;

typedef struct {
  float time[SM_BASEBAND];
  float hann[SM_BASEBAND]; /* with the baseband's sign, over its size */
  /* What its bins need added for a step of j between the frame's ends, and for
   * a step of 1 in the change from point to point. */
  float aliases[2][SM_BASEBAND];
  SmBaseband shifts[SM_BASEBAND]; /* up by so many bins */
} SmBasebandTables;

/* Made at the first call, and shared. */
const SmBasebandTables *sm_baseband_tables (void);
