/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The spectral envelope of a frame: its power in bands one harmonic wide,
 * joined by straight lines in decibels. */
#pragma once

#include "synth/transform/harmonic-f0.h"

#define SM_FORMANT_BANDS 512

typedef struct {
  float width; /* Hz; band b is centred on (b + 1) widths */
  int n_bands;
  float levels[SM_FORMANT_BANDS]; /* log2 of amplitude */
} SmFormants;

void sm_formants_measure (SmFormants *self, const SmPartial *partials, guint n,
    const SmSeries *series);

/* log2 of the amplitude. */
float sm_formants_at (const SmFormants *self, double frequency);
