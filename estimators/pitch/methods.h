/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The pitch methods' meters, whose measurement begins with an SmCandidates, and
 * the follower that they share. */
#pragma once

#include "analyser/analysis.h"
#include "pitch/candidates.h"

SmMeter *sm_harmonic_meter_new (const SmPitchConfig *config, GError **error);
SmMeter *sm_sieve_meter_new (const SmPitchConfig *config, GError **error);

SmFollower *sm_pitch_follower_new (const SmPitchConfig *config);
