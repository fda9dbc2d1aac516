/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Follows the pitch of each voice in a mixture: finds the pitches, and decides
 * whose they are. */
#pragma once

#include <sinemodel/pitch.h>

#include "separate/common.h"

typedef struct SmListener SmListener;

SmListener *sm_listener_new (
    const SmSeparatorConfig *config, SmPitchMethod method, GError **error);
void sm_listener_free (SmListener *self);
void sm_listener_reset (SmListener *self);

void sm_listener_push (
    SmListener *self, const float *samples, size_t n_samples);
void sm_listener_drain (SmListener *self);

/* Writes what the voices do at the next step. Returns false if
 * that needs more samples, or the stream has ended. */
bool sm_listener_pull (SmListener *self, SmVoicing *voicing);

/* In samples: from one step to the next, and how far past a step the input must
 * reach for it. */
int sm_listener_get_step (const SmListener *self);
gint64 sm_listener_get_latency (const SmListener *self);
