/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The iterative least squares of Depalle and Hélie's section 2.2, band by band.
 */
#pragma once

#include "partials/fit/residual.h"

/* Chosen. Two partials nearer than this, in bins, are one. */
#define SM_FUSION_BINS 0.7

typedef struct SmBands SmBands;

SmBands *sm_bands_new (int length, int capacity);
void sm_bands_free (SmBands *self);

/* Starts on a frame, with only the constant in the model. */
void sm_bands_load (SmBands *self, const float *centre);

/* Adds a partial, if there is room. Its amplitude may be left at 0. */
void sm_bands_add (SmBands *self, SmSinusoid start);

/* Fits all amplitudes and frequencies, fusing and removing partials as they go.
 * Those under `least` in amplitude are removed too. */
void sm_bands_fit (SmBands *self, float least);

/* The partials, in rising frequency. */
int sm_bands_get_count (const SmBands *self);
const SmSinusoid *sm_bands_get_partial (const SmBands *self, int i);

SmFitResidual *sm_bands_get_residual (SmBands *self);
