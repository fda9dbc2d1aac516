/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The steps from samples to proposals, in two stages that may be on different
 * threads. Each takes every frame in turn. */
#pragma once

#include "pitch/harmonic/salience.h"

typedef struct SmProposer SmProposer;

/* The shape must outlive it. */
SmProposer *sm_proposer_new (
    const SmSpectraShape *shape, const SmAnalysisConfig *config);
void sm_proposer_free (SmProposer *self);
void sm_proposer_reset (SmProposer *self);

/* How far from the centre the input is read. */
int sm_proposer_get_half_span (const SmProposer *self);

void sm_proposer_transform (
    SmProposer *self, const float *centre, SmSpectra *spectra);

/* Completes the spectra, and returns how many proposals it wrote. */
int sm_proposer_propose (
    SmProposer *self, SmSpectra *spectra, SmProposal *proposals);
