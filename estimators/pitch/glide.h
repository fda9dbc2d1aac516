/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Fits a gliding harmonic tone to a frame, for a pitch's exact frequency and
 * slope at the frame's centre. */
#pragma once

#include "pitch/candidates.h"

#define SM_GLIDE_HARMONICS 8

typedef struct SmGlide SmGlide;

/* The fit spans about `usual` samples, and never more than `longest`. */
SmGlide *sm_glide_new (double rate, int usual, int longest);
void sm_glide_free (SmGlide *self);

/* Improves the candidate's frequency and sets its slope. `trust` weighs the
 * harmonics, and may be NULL. Eight samples past the span must be readable. */
void sm_glide_fit (SmGlide *self, const float *centre, const float *trust,
    SmCandidate *candidate);
