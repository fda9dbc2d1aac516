/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What other frames and other candidates say of a pitch: the context
 * network's input. */
#pragma once

#include "pitch/harmonic/model.h"

#define SM_CONTEXT_SIZE 124

typedef struct SmContext SmContext;

SmContext *sm_context_new (const SmPitchConfig *config);
void sm_context_free (SmContext *self);
void sm_context_reset (SmContext *self);

/* How many frames it reads before and after the one that it describes. */
int sm_context_get_past (const SmContext *self);
int sm_context_get_future (const SmContext *self);

/* Writes a row of features for each of a frame's candidates that is not
 * hopeless, and returns how many. It uses as many later frames as the history
 * has. Frames must be described in order. */
int sm_context_describe (
    SmContext *self, const SmRing *history, gint64 number, float *features);
