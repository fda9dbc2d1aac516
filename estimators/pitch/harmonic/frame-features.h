/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What one frame says for and against a pitch: the frame network's input.
 * No feature depends on the gain. */
#pragma once

#include "pitch/harmonic/salience.h"

/* Derived: the values that are written for each proposal. */
#define SM_FRAME_FEATURES_SIZE 160

/* Writes a row of features for each proposal, and its candidate's level. */
void sm_frame_features_compute (const SmSpectra *spectra,
    const SmProposal *proposals, int count, float *features,
    SmCandidate *candidates);

/* The correlation, -1 to 1, of `span` samples with those `lag` later. */
float sm_frame_features_correlate (
    const SmSpectra *spectra, int span, float lag);
