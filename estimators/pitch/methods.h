/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The pitch methods' estimators, whose measurement begins with an SmCandidates,
 * and the tracker that they share. */
#pragma once

#include "analyser/analysis.h"
#include "pitch/candidates.h"

SmFrameEstimator *sm_harmonic_estimator_new (
    const SmPitchConfig *config, GError **error);
SmFrameEstimator *sm_sieve_estimator_new (
    const SmPitchConfig *config, GError **error);

SmTracker *sm_pitch_decoder_new (const SmPitchConfig *config);
