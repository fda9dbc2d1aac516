/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The recent pitch of each voice, cut into the notes of a frame. */
#pragma once

#include "separate/scene.h"

typedef struct SmContours SmContours;

/* Pitches come every `step` samples from sample 0. Frames are `size` samples
 * long. */
SmContours *sm_contours_new (int voices, int rate, int step, int size);
void sm_contours_free (SmContours *self);
void sm_contours_reset (SmContours *self);

void sm_contours_push (SmContours *self, const SmVoicing *voicing);
gint64 sm_contours_get_length (const SmContours *self);

/* Describes the frame centred on a sample. Push the pitches up to its end
 * first, and no more. The scene is valid until the next call. */
SmScene *sm_contours_get_scene (SmContours *self, gint64 centre);
