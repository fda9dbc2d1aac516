/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A tuner or a test tone must work every time, and the networks still miss a
 * few frames of some. So two sounds are voiced by rule: a lone tone, and a held
 * note as it slowly fades. */
#pragma once

#include "pitch/harmonic/spectra.h"

/* The note that is being held; all zero at the start. */
typedef struct {
  float frequency; /* Hz */
  float time;      /* nominal seconds that it has lasted */
  float level;     /* dB, over the last tenth of a second */
} SmPlainTone;

/* Takes each frame's candidates in turn, and makes at most one certain. */
void sm_plain_tone_mark (SmPlainTone *self, const SmSpectra *spectra,
    SmCandidate *candidates, int count);
