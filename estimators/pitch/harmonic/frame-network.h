/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The recurrent network that weighs a frame's proposals. Each has a memory that
 * passes along its links, and the frame has one of the whole scene.
 * training/pitch/model.py is its twin. */
#pragma once

#include "pitch/harmonic/salience.h"

typedef struct SmFrameNetwork SmFrameNetwork;

SmFrameNetwork *sm_frame_network_new (const SmWeightFile *file);
void sm_frame_network_free (SmFrameNetwork *self);
void sm_frame_network_reset (SmFrameNetwork *self);

/* Takes every frame in turn, with a row of features for each proposal. Sets the
 * candidates' logits and summaries. The memories keep only what is `on_grid`.
 */
void sm_frame_network_run (SmFrameNetwork *self, const float *features,
    const SmProposal *proposals, int count, bool on_grid,
    SmCandidate *candidates);
