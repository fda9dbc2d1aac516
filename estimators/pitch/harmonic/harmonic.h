/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* For the trainer, whose weights are not yet those of the model. */
#pragma once

#include "analyser/analysis.h"
#include "pitch/harmonic/model.h"

SmFrameEstimator *sm_harmonic_estimator_new_with_weights (
    const SmPitchConfig *config, const SmWeightFile *frame_weights);
