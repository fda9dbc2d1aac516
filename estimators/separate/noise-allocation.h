/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Shares out what is not harmonic: breath, consonants, attacks and background.
 * A sounding voice claims noise under its own harmonics. A voice that has just
 * stopped or is about to start claims the rest, most of all where its noise has
 * been before. Noise far from any voice is the residual's. */
#pragma once

#include "separate/scene.h"

typedef struct SmBreath SmBreath;

SmBreath *sm_breath_new (
    int voices, int n_bins, float bin_hz, float hop_seconds);
void sm_breath_free (SmBreath *self);

/* Once a frame. `harmonics` holds each voice's smoothed harmonic power, and
 * `floor` the noise's, which is added in shares to each voice's `noises`; the
 * one after the last voice is the residual. Powers are in units of `level`, the
 * frame's mean. */
void sm_breath_share (SmBreath *self, const SmScene *scene, double level,
    float *const *harmonics, const float *floor, float *const *noises);
