/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Learns where each voice is in the stereo image, from the cells that its
 * harmonics dominate. A position is a complex angular central Gaussian in each
 * cell (Ito, Araki and Nakatani, 2016), so it holds differences of time as well
 * as of level. Mono and dual mono give no evidence. */
#pragma once

#include <complex.h>

#include "separate/common.h"

typedef struct SmPositionModel SmPositionModel;

SmPositionModel *sm_position_model_new (
    const SmSeparatorConfig *config, float hop_seconds);
void sm_position_model_free (SmPositionModel *self);

/* Once a frame. `edges` has the cells' first bins, and `powers` the cells of
 * each voice's harmonics and then of the remainder. */
void sm_position_model_update (SmPositionModel *self,
    const float complex *spectra, int n_bins, const int *edges,
    const float *const *powers, float usual_power);

/* For each cell of that frame, half the log-likelihood ratio of the voice's
 * position to the likeliest other voice's, and to the remainder's. */
void sm_position_model_compare (const SmPositionModel *self, int voice,
    float *over_others, float *over_remainder);

/* From -1 on the right to 1 on the left, for each cell. The voice after the
 * last is the remainder. */
const float *sm_position_model_get_balance (
    const SmPositionModel *self, int voice);
