/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Multi-pitch streaming: finds the pitches in a mixture, and decides which
 * voice has each. pitch-observer.c finds and describes them, voice-embedding.c
 * weighs them, and voice-assignment.c assigns them to voices. */
#pragma once

#include "separate/common.h"

typedef struct SmVoiceTracker SmVoiceTracker;

SmVoiceTracker *sm_voice_tracker_new (
    const SmSeparatorConfig *config, GError **error);
void sm_voice_tracker_free (SmVoiceTracker *self);
void sm_voice_tracker_reset (SmVoiceTracker *self);

void sm_voice_tracker_push (
    SmVoiceTracker *self, const float *samples, size_t n_samples);
void sm_voice_tracker_drain (SmVoiceTracker *self);

/* Writes what the voices do at the next step. Returns false if
 * that needs more samples, or the stream has ended. */
bool sm_voice_tracker_pull (SmVoiceTracker *self, SmVoicing *voicing);

/* In samples: from one step to the next, and how far past a step the input must
 * reach for it. */
int sm_voice_tracker_get_step (const SmVoiceTracker *self);
gint64 sm_voice_tracker_get_latency (const SmVoiceTracker *self);
