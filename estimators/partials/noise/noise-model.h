/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* noise=true: a stage after the tracker of partials, which works alike with
 * every method. */
#pragma once

#include <sinemodel/partials.h>

#include "analyser/analysis.h"

/* Takes over the tracker, whose method has that half span. A frame must be
 * pushed only when sm_prominence_get_half_span() samples have followed it. */
SmTracker *sm_noise_model_new (
    const SmPartialsConfig *config, SmTracker *partials, int method_half_span);
