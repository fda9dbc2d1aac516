/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The recurrent network that says how strongly one voice claims each part of a
 * frame. All voices share its weights, and each has its own memory.
 * training/separator/masks.py is the twin. */
#pragma once

#include "network/weights.h"
#include "separate/mask-features.h"

typedef enum {
  SM_CLAIM_OWN,    /* on the voice's own harmonics */
  SM_CLAIM_OTHERS, /* on any other voice's */
  SM_CLAIM_REMAINDER,
  SM_CLAIMS
} SmClaim;

/* Odds against the residual's claim, for each cell. */
typedef struct {
  float odds[SM_CLAIMS][SM_MASK_CELLS];
} SmClaims;

typedef struct SmMaskNetwork SmMaskNetwork;

SmMaskNetwork *sm_mask_network_new (const SmWeightFile *file, int voices);
void sm_mask_network_free (SmMaskNetwork *self);
void sm_mask_network_reset (SmMaskNetwork *self);

/* Once a frame for each voice. */
void sm_mask_network_run (SmMaskNetwork *self, int voice,
    const SmMaskFeatures *features, SmClaims *claims);
