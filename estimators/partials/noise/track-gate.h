/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Drops the partials that are only peaks of noise. */
#pragma once

#include <sinemodel/partials.h>

typedef struct SmTrackGate SmTrackGate;

/* For the partials of a method that has that half span. */
SmTrackGate *sm_track_gate_new (
    const SmPartialsConfig *config, int method_half_span);
void sm_track_gate_free (SmTrackGate *self);
void sm_track_gate_reset (SmTrackGate *self);

/* In frames. */
int sm_track_gate_get_delay (const SmTrackGate *self);

/* Takes the next frame, and reads the audio as prominence.h does. Pull until
 * NULL first. */
void sm_track_gate_push (
    SmTrackGate *self, const SmFrame *frame, const float *centre);

/* The oldest frame with the partials that are kept, valid until the next call;
 * NULL while it waits for later ones. */
const SmFrame *sm_track_gate_pull (SmTrackGate *self, bool draining);
