/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A fit describes its whole frame, but a partial is reported at the centre.
 * Where more than noise is left beside a partial, it was modulated or began
 * inside the frame. A soft mask then gives it its share of the residual at the
 * centre, with a gain as in spectral subtraction. This also reduces the
 * pre-echo that a fit smears ahead of an attack.
 *
 * Peaks of the residual that lie between the partials are too brief or too weak
 * to be worth a fit. They are read as steady partials, and get a share too. */
#pragma once

#include "partials/joint/single-window.h"

typedef struct SmCentreCorrection SmCentreCorrection;

/* `length` is the residual's, in samples. */
SmCentreCorrection *sm_centre_correction_new (
    const SmPartialsConfig *config, int length, int max_fitted);
void sm_centre_correction_free (SmCentreCorrection *self);
void sm_centre_correction_reset (SmCentreCorrection *self);

/* Lists the corrected partials. The first `n_fitted` have been taken from the
 * residual, and there must be room for it to add max-partials more. */
void sm_centre_correction_apply (SmCentreCorrection *self,
    SmFitResidual *residual, SmFitResult *partials, int n_fitted,
    SmPeakList *list);
