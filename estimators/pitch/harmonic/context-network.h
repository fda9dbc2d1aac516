/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A small perceptron that weighs a candidate again, from its context features.
 * training/pitch/model.py is its twin. */
#pragma once

#include "network/weights.h"
#include "pitch/candidates.h"

typedef struct SmContextNetwork SmContextNetwork;

SmContextNetwork *sm_context_network_new (const SmWeightFile *file);
void sm_context_network_free (SmContextNetwork *self);

/* Sets the logits of each candidate from its row of features. There are at most
 * SM_MAX_CANDIDATES. */
void sm_context_network_run (SmContextNetwork *self, const float *features,
    SmCandidate *candidates, int count);
