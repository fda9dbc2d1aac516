/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Under a Hann window all but -80 dB of a sinusoid lies in the 32 bins around
 * it. That band is its channel, and is fully described by 32 points in time, so
 * the cost of fitting a sinusoid does not depend on the frame's length. */
#pragma once

#include "dsp/vector.h"

#define SM_CHANNEL 32

/* Point n is at t = n / 32 for n < 16, and at n / 32 - 1 from there on. */
typedef struct {
  _Alignas(SmLanes) float re[SM_CHANNEL], im[SM_CHANNEL];
} SmChannel;

static inline float
sm_channel_time (int n)
{
  return (float) (n < SM_CHANNEL / 2 ? n : n - SM_CHANNEL) / SM_CHANNEL;
}

/* A channel's bins run from -16 but its transform's from 0. The difference is
 * this sign, which the tables of weights carry. */
static inline float
sm_channel_sign (int n)
{
  return n % 2 ? -1 : 1;
}

/* The sums over a channel's points of something times t^0 to t^7. */
#define SM_POWERS SM_LANES
typedef struct {
  SmLanes re, im;
} SmMoments;

typedef struct {
  float time[SM_CHANNEL];
  float hann[SM_CHANNEL]; /* with the channel's sign, over its size */
  /* What its bins need added for a step of j between the frame's ends, and for
   * a step of 1 in the change from point to point. */
  float aliases[2][SM_CHANNEL];
  SmChannel shifts[SM_CHANNEL]; /* up by so many bins */
} SmChannelTables;

/* Made at the first call, and shared. */
const SmChannelTables *sm_channel_tables (void);
