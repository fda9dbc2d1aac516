/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A small perceptron that turns a candidate's features into its logit. It has
 * two rectified layers; training/pitch/ makes its weights. */
#pragma once

#include "network/weights.h"
#include "pitch/candidates.h"

typedef struct SmCandidateNetwork SmCandidateNetwork;

SmCandidateNetwork *sm_candidate_network_new (const SmWeightFile *file);
void sm_candidate_network_free (SmCandidateNetwork *self);

/* Sets the logit and summary of each candidate from its row of features. There
 * are at most SM_MAX_PROPOSALS. */
void sm_candidate_network_run (SmCandidateNetwork *self, const float *features,
    SmCandidate *candidates, int count);
