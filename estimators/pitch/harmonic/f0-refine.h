/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Refines an f0, and finds its slope, from the instantaneous frequencies of its
 * harmonics at the frame's centre. They are read by complex demodulation. */
#pragma once

#include "pitch/candidates.h"

/* Chosen: the harmonics that are demodulated. */
#define SM_REFINE_HARMONICS 8

typedef struct SmF0Refiner SmF0Refiner;

/* No fit spans more than `longest` samples. */
SmF0Refiner *sm_f0_refiner_new (double rate, int longest);
void sm_f0_refiner_free (SmF0Refiner *self);

/* Improves the candidate's frequency and sets its slope, from about `span`
 * samples. `weights` weighs the harmonics, and may be NULL. Eight samples past
 * the longest span must be readable. */
void sm_f0_refine (SmF0Refiner *self, const float *centre, float span,
    const float *weights, SmCandidate *candidate);
