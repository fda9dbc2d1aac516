/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The joint fit at one length of window, carried from frame to frame. */
#pragma once

#include "partials/fit/residual.h"
#include "partials/joint/noise-floor.h"

/* A partial that a fit found. */
typedef struct {
  SmSinusoid sinusoid;
  float resolution; /* Hz */
  guint32 track_hint;
} SmFitResult;

/* `bin_hz` is that of the frame whose units they are in. */
void sm_fit_results_list (
    const SmFitResult *partials, int n, double bin_hz, SmPeakList *list);

typedef struct SmSingleWindow SmSingleWindow;

/* `hop` is the samples from one fit to the next. */
SmSingleWindow *sm_single_window_new (
    const SmPartialsConfig *config, int length, int hop);
void sm_single_window_free (SmSingleWindow *self);
void sm_single_window_reset (SmSingleWindow *self);

/* The most partials that a frame can have. */
int sm_single_window_get_capacity (const SmSingleWindow *self);

/* Fits the next frame, and writes its partials in rising frequency. */
int sm_single_window_fit (
    SmSingleWindow *self, const float *centre, SmFitResult *partials);

/* The constant that it fitted besides them. */
float sm_single_window_get_offset (const SmSingleWindow *self);

/* What it leaves. */
SmFitResidual *sm_single_window_get_residual (SmSingleWindow *self);
const SmNoiseFloor *sm_single_window_get_floor (const SmSingleWindow *self);
