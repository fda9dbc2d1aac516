/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Follows the power spectrum of the noise, from the first frame on.
 *
 * Partials are cut down to the valleys around them before anything is learnt,
 * so a held note is never taken for noise, and the noise can be followed while
 * a voice sounds. */
#pragma once

#include "enhance/comb.h"

typedef struct SmNoiseTracker SmNoiseTracker;

SmNoiseTracker *sm_noise_tracker_new (const SmGrid *grid);
void sm_noise_tracker_free (SmNoiseTracker *self);
void sm_noise_tracker_reset (SmNoiseTracker *self);

/* Brings the estimate down to this power, wherever it is higher. */
void sm_noise_tracker_lower (SmNoiseTracker *self, const float *power);

/* Returns the noise's power in each bin, valid until the next push. */
const float *sm_noise_tracker_push (SmNoiseTracker *self, const float *power,
    const float *ceiling, const SmComb *comb);
