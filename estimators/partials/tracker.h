/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The follower of the partial analysis: it links each frame's peaks to the
 * tracks so far, and fills the gaps that it can see across. */
#pragma once

#include "partials/peak-selection.h"

SmFollower *sm_tracker_new (
    const SmPartialsConfig *config, guint max_path, guint64 *next_id);
