/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A fit describes its whole frame, but a partial is reported at the centre.
 * Where more than noise is left beside a partial, it was modulated or began
 * inside the frame. A soft mask then gives it its share of the residual at the
 * centre, with a gain as in spectral subtraction. This also reduces the
 * pre-echo that a fit smears ahead of an attack. */
#pragma once

#include "partials/joint/single-window.h"

typedef struct SmCentreCorrection SmCentreCorrection;

/* `hop` and `length` are in samples. */
SmCentreCorrection *sm_centre_correction_new (int length, int hop);
void sm_centre_correction_free (SmCentreCorrection *self);

/* The partials have been taken from the residual. */
void sm_centre_correction_apply (SmCentreCorrection *self,
    const SmFitResidual *residual, const SmNoiseFloor *floor,
    SmFitResult *partials, int n);
