/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A small perceptron that turns a candidate's features into its logit. */
#pragma once

#include "dsp/vector.h"
#include "pitch/candidates.h"

#define SM_MAX_HIDDEN 128

/* So that a block of weights is one cache line, and not parts of two. */
#define SM_LAYER_ALIGNED _Alignas(SM_ALIGNMENT)

/* Each layer holds a row of biases, then a row of weights for each input. */
typedef struct {
  int n_inputs, n_hidden;
  const float *first;  /* to n_hidden rectified units */
  const float *second; /* to SM_SUMMARY_SIZE rectified units */
  const float *last;   /* to the logit */
} SmNetwork;

/* estimators/training/pitch/fit.py writes these. */
extern const SmNetwork sm_solo_frame_network, sm_solo_context_network,
    sm_ensemble_frame_network, sm_ensemble_context_network;

/* Sets the logit and summary of each candidate from its row of features. There
 * are at most SM_MAX_PROPOSALS. */
void sm_network_run (const SmNetwork *self, const float *features,
    SmCandidate *candidates, int count);
