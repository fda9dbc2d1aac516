/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns the voices' harmonics into whole voices. Every part of the frame, each
 * voice's harmonics and the remainder, is shared out again among the voices and
 * the residual, in proportion to the mask network's claims. That gives a voice
 * its consonants and its reverberation, mends the fit, and leaves the
 * background to the residual. */
#pragma once

#include "separate/scene.h"

typedef struct SmMasker SmMasker;

/* For frames of `size` samples. */
SmMasker *sm_masker_new (const SmSeparatorConfig *config, int size);
void sm_masker_free (SmMasker *self);
void sm_masker_reset (SmMasker *self);

/* After a splitter, with the same arguments. It changes `voices` in place. */
void sm_masker_run (SmMasker *self, const SmScene *scene,
    const float complex *spectra, float complex *voices);
