/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Assigns pitches to tracks by beam search. It is multiple hypothesis tracking
 * (Reid, 1979) with a fixed decision delay, in which each hypothesis keeps its
 * own model of each track's voice. output-map.c then maps the tracks to the
 * outputs. */
#pragma once

#include "separate/voice-model.h"

typedef struct SmVoiceAssignment SmVoiceAssignment;

/* Frames are `step` seconds apart, and each is decided `delay` frames later. */
SmVoiceAssignment *sm_voice_assignment_new (
    const SmSeparatorConfig *config, double step, int delay);
void sm_voice_assignment_free (SmVoiceAssignment *self);

/* Drops the frames, and keeps the best hypothesis's voice models. */
void sm_voice_assignment_reset (SmVoiceAssignment *self);

/* One frame's pitches, highest first. Pull after each. */
void sm_voice_assignment_push (
    SmVoiceAssignment *self, const SmPitchObservation *observations, int n);

/* If a frame is due, or any is left of a stream that has ended, writes what the
 * voices do in it. */
bool sm_voice_assignment_pull (
    SmVoiceAssignment *self, bool ended, SmVoicing *voicing);
