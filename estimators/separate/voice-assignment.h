/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Decides which voice has each pitch, by a beam search in which every
 * hypothesis keeps its own portraits of the voices. */
#pragma once

#include "separate/voice-model.h"

typedef struct SmCasting SmCasting;

/* Frames are `step` seconds apart, and each is decided `delay` frames later. */
SmCasting *sm_casting_new (
    const SmSeparatorConfig *config, double step, int delay);
void sm_casting_free (SmCasting *self);

/* Forgets the frames, and keeps the best portraits. */
void sm_casting_reset (SmCasting *self);

/* One frame's pitches, highest first. Pull after each. */
void sm_casting_push (SmCasting *self, const SmSighting *sightings, int n);

/* If a frame is due, or any is left of a stream that has ended, writes what the
 * voices do in it. */
bool sm_casting_pull (SmCasting *self, bool ended, SmVoicing *voicing);
