/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The small recurrent network that sets the gain of each cell. Its layers are
 * those of training/enhancer/model.py, and docs/enhancement.md has its model
 * card. */
#pragma once

#include "enhance/frame-features.h"
#include "network/weights.h"

typedef struct SmGainNetwork SmGainNetwork;

SmGainNetwork *sm_gain_network_new (const SmWeightFile *file);
void sm_gain_network_free (SmGainNetwork *self);
void sm_gain_network_reset (SmGainNetwork *self);

/* Takes the next frame, and writes SM_CELLS gains from 0 to 1. */
void sm_gain_network_run (
    SmGainNetwork *self, const SmFeatures *features, float *gains);
