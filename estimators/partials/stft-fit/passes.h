/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Depalle and Hélie's analysis of a frame of one length (their figure 4): peaks
 * are picked and fitted, and then those of the residual, pass after pass. */
#pragma once

#include "partials/estimator.h"

typedef struct SmPasses SmPasses;

SmPasses *sm_passes_new (const SmPartialsConfig *config, int length);
void sm_passes_free (SmPasses *self);

/* Appends at most sm_estimator_search()'s count of peaks. */
void sm_passes_run (SmPasses *self, const float *centre, SmPeakList *list);
