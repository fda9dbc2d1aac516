/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* noise=true: a stage after the tracker of partials, which works alike with
 * every method. */
#pragma once

#include <sinemodel/partials.h>

#include "analyser/analysis.h"

/* Takes over the tracker, whose frame estimator has that half span. */
SmTracker *sm_noise_model_new (
    const SmPartialsConfig *config, SmTracker *partials, int half_span);
