/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The joint fit at one length of window, carried from frame to frame. */
#pragma once

#include "partials/fit/residual.h"

/* A partial that a fit found. */
typedef struct {
  SmSinusoid sinusoid;
  float resolution; /* Hz */
  guint32 track_hint;
} SmFitResult;

typedef struct SmSingleWindow SmSingleWindow;

/* `hop` is the samples from one fit to the next, and `capacity` the most
 * partials that a fit ends with. With a `colour_db` over 0, peaks are not
 * fitted unless they stand out from the spectrum near them, or are that much
 * further over the noise floor. This saves fitting coloured noise, but misses
 * weak partials that the window hardly resolves. */
SmSingleWindow *sm_single_window_new (const SmPartialsConfig *config,
    int length, int hop, int capacity, float colour_db);
void sm_single_window_free (SmSingleWindow *self);
void sm_single_window_reset (SmSingleWindow *self);

/* Fits the next frame, and writes its partials in rising frequency. */
int sm_single_window_fit (
    SmSingleWindow *self, const float *centre, SmFitResult *partials);

/* The constant that it fitted besides them. */
float sm_single_window_get_offset (const SmSingleWindow *self);

/* What it leaves. */
SmFitResidual *sm_single_window_get_residual (SmSingleWindow *self);
