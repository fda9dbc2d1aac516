/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds the pitches in a mixture, links them into tracklets, and describes
 * each. Several voices in stereo are sought on each side, where one of them may
 * stand out that is hidden or cancelled in the downmix. */
#pragma once

#include "separate/voice-features.h"

/* Highest first. They have no weight or embedding yet. */
typedef struct {
  int n;
  SmPitchObservation observations[SM_SEPARATOR_MAX_VOICES];
  SmVoiceFeatures features[SM_SEPARATOR_MAX_VOICES];
} SmObservedFrame;

typedef struct SmPitchObserver SmPitchObserver;

SmPitchObserver *sm_pitch_observer_new (
    const SmSeparatorConfig *config, double lookahead_ms, GError **error);
void sm_pitch_observer_free (SmPitchObserver *self);
void sm_pitch_observer_reset (SmPitchObserver *self);

void sm_pitch_observer_push (
    SmPitchObserver *self, const float *samples, size_t n_samples);
void sm_pitch_observer_drain (SmPitchObserver *self);

/* The next frame, valid until the next call. NULL if that needs more samples,
 * or the stream has ended. */
SmObservedFrame *sm_pitch_observer_pull (SmPitchObserver *self);

/* In samples: from one frame to the next, and how far past a frame the input
 * must reach for it. */
int sm_pitch_observer_get_step (const SmPitchObserver *self);
gint64 sm_pitch_observer_get_latency (const SmPitchObserver *self);
