/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Divides what is not harmonic among the voices by a soft mask: breath,
 * consonants, attacks and background. A sounding voice is weighted under its
 * own harmonics. A voice that has just stopped or is about to start is weighted
 * everywhere, and most where its noise has been before. Noise far from any
 * voice goes to the residual. */
#pragma once

#include "separate/scene.h"

typedef struct SmNoiseAllocation SmNoiseAllocation;

SmNoiseAllocation *sm_noise_allocation_new (
    int voices, int n_bins, float bin_hz, float hop_seconds);
void sm_noise_allocation_free (SmNoiseAllocation *self);

/* Once a frame. `harmonics` holds each voice's smoothed harmonic power, and
 * `floor` the noise's, which is added in shares to each voice's `noises`; the
 * one after the last voice is the residual. Powers are in units of `level`, the
 * frame's mean. */
void sm_noise_allocation_share (SmNoiseAllocation *self, const SmScene *scene,
    double level, float *const *harmonics, const float *floor,
    float *const *noises);
