/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A fit describes its whole frame, but a partial is reported at the centre.
 * Where more than noise is left beside a partial, it wobbled or began inside
 * the frame, and its share of the residual at the centre is given back to it.
 * This also takes back what a fit smears ahead of an attack. */
#pragma once

#include "partials/joint/single-window.h"

typedef struct SmFocus SmFocus;

/* `hop` and `length` are in samples. */
SmFocus *sm_focus_new (int length, int hop);
void sm_focus_free (SmFocus *self);

/* The partials have been taken from the residual. */
void sm_focus_apply (SmFocus *self, const SmFitResidual *residual,
    const SmNoiseFloor *floor, SmFitted *partials, int n);
