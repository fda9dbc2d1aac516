/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tracks the noise floor of each bin, by recursive averaging in decibels that
 * falls faster than it rises, and finds how far the spectrum stands above it.
 */
#pragma once

#include "pitch/harmonic/spectra.h"

typedef struct SmPitchNoiseFloor SmPitchNoiseFloor;

SmPitchNoiseFloor *sm_pitch_noise_floor_new (const SmSpectraShape *shape);
void sm_pitch_noise_floor_free (SmPitchNoiseFloor *self);
void sm_pitch_noise_floor_reset (SmPitchNoiseFloor *self);

/* Takes the levels of every frame in turn, and fills in the rest of those that
 * are audible. */
void sm_pitch_noise_floor_advance (SmPitchNoiseFloor *self, SmSpectra *spectra);
