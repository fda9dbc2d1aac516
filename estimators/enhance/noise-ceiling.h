/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An upper bound on the noise, from a longer window on the recent past.
 *
 * The partials of a bass note or a dense chord merge in the usual window and
 * look like noise. The longer one sees the valleys between them. */
#pragma once

#include "dsp/stft.h"
#include "enhance/grid.h"

typedef struct SmNoiseCeiling SmNoiseCeiling;

SmNoiseCeiling *sm_noise_ceiling_new (const SmGrid *grid, int channels);
void sm_noise_ceiling_free (SmNoiseCeiling *self);
void sm_noise_ceiling_reset (SmNoiseCeiling *self);

/* Peeks at the next frame. Returns a power for each bin of the grid, valid
 * until the next push. */
const float *sm_noise_ceiling_push (SmNoiseCeiling *self, SmStft *stft);
