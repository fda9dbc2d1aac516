/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What one frame says for and against a pitch: the frame network's input.
 * No feature depends on the gain. */
#pragma once

#include "pitch/salience.h"

#define SM_EVIDENCE_SIZE 132

/* Writes a row of features for each proposal, and its candidate's level. */
void sm_evidence_gather (const SmSpectra *spectra, const SmProposal *proposals,
    int count, float *features, SmCandidate *candidates);

/* Whether the frame is plainly this one tone, and not a known background. */
bool sm_evidence_is_lone_tone (const SmSpectra *spectra, float frequency);
