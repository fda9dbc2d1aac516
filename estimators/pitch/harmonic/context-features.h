/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What other frames and other candidates say of a pitch: the context
 * network's input. */
#pragma once

#include "pitch/harmonic/model.h"

/* Derived: the values that are written for each candidate. */
#define SM_CONTEXT_FEATURES_SIZE 144

/* Derived: a row starts with so many values for each later frame. */
#define SM_POINT_FEATURES 6

typedef struct SmContextFeatures SmContextFeatures;

SmContextFeatures *sm_context_features_new (const SmPitchConfig *config);
void sm_context_features_free (SmContextFeatures *self);
void sm_context_features_reset (SmContextFeatures *self);

/* How many frames it reads before and after the one that it describes. */
int sm_context_features_get_past (const SmContextFeatures *self);
int sm_context_features_get_future (const SmContextFeatures *self);

/* Writes a row of features for each of a frame's candidates that is not
 * negligible, and returns how many. It uses as many later frames as the history
 * has. Frames must be described in order. */
int sm_context_features_compute (SmContextFeatures *self, const SmRing *history,
    gint64 number, float *features);
