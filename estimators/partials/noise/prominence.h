/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How far a partial stands above the spectrum on both sides of it. */
#pragma once

#include <sinemodel/frame.h>

typedef struct SmProminence SmProminence;

/* Both are for the partials of a method that has that half span. */
int sm_prominence_get_half_span (int rate, int method_half_span);
SmProminence *sm_prominence_new (int rate, int method_half_span);
void sm_prominence_free (SmProminence *self);

/* Starts a frame. centre[-half_span...half_span] must stay as it is while the
 * frame's partials are measured. */
void sm_prominence_load (SmProminence *self, const float *centre);

/* In dB, at the length of window that shows the partial best. The search ends
 * early once it has found `enough`. */
float sm_prominence_measure (
    SmProminence *self, const SmPartial *partial, float enough);
