/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Decides what share of each bin is the voice.
 *
 * The Wiener gain is the logistic function of the level of the voice above the
 * noise. That level is estimated as a weighted sum of evidence: the bin's own
 * power, its neighbourhood's, the comb, and the voice's long-term spectrum. */
#pragma once

#include "enhance/comb.h"

typedef struct SmGainRule SmGainRule;

SmGainRule *sm_gain_rule_new (const SmGrid *grid);
void sm_gain_rule_free (SmGainRule *self);
void sm_gain_rule_reset (SmGainRule *self);

/* `powers` are those of the frame before, this frame and the next. `doubt`,
 * from 0 to 1, is how surely the noise is no noise at all. Returns a gain from
 * 0 to 1 for each bin, valid until the next push. */
const float *sm_gain_rule_push (SmGainRule *self, const float *const powers[3],
    const float *noise, const SmComb *comb, float doubt);
