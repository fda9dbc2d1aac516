/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Fits a gliding harmonic tone to a frame, for a pitch's exact frequency and
 * slope at the frame's centre. */
#pragma once

#include "pitch/candidates.h"

#define SM_GLIDE_HARMONICS 8

typedef struct SmGlide SmGlide;

/* No fit spans more than `longest` samples. */
SmGlide *sm_glide_new (double rate, int longest);
void sm_glide_free (SmGlide *self);

/* Improves the candidate's frequency and sets its slope, from about `span`
 * samples. `trust` weighs the harmonics, and may be NULL. Eight samples past
 * the longest span must be readable. */
void sm_glide_fit (SmGlide *self, const float *centre, float span,
    const float *trust, SmCandidate *candidate);
