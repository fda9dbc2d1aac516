/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* `joint` with window-ms=0: fits at three lengths, each band taking the one
 * that suits it now. */
#pragma once

#include "partials/estimator.h"

/* Frames after which a joint fit starts afresh. Threads take whole runs. */
#define SM_JOINT_RUN 512

SmEstimator *sm_joint_adaptive_new (const SmPartialsConfig *config);
