/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The voice tracker: says which voice sings each pitch of a frame. */
#pragma once

#include <sinemodel/pitch.h>

typedef struct SmVoices SmVoices;

/* `step` is the seconds between frames. */
SmVoices *sm_voices_new (int n_voices, double step);
void sm_voices_free (SmVoices *self);
void sm_voices_reset (SmVoices *self);

/* Sets the voice of the next frame's pitches, and sorts them by it. */
void sm_voices_assign (SmVoices *self, SmPitch *pitches, int count);
