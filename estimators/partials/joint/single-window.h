/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The joint fit at one length of window, carried from frame to frame. */
#pragma once

#include "partials/fit/residual.h"
#include "partials/joint/noise-floor.h"

/* A partial that a fit found. */
typedef struct {
  SmSinusoid sinusoid;
  float resolution; /* Hz */
  guint32 lineage;
} SmFitted;

/* `bin_hz` is that of the frame whose units they are in. */
void sm_fitted_list (
    const SmFitted *partials, int n, double bin_hz, SmPeakList *list);

typedef struct SmScale SmScale;

/* `hop` is the samples from one fit to the next. */
SmScale *sm_scale_new (const SmPartialsConfig *config, int length, int hop);
void sm_scale_free (SmScale *self);
void sm_scale_forget (SmScale *self);

/* The most partials that a frame can have. */
int sm_scale_get_capacity (const SmScale *self);

/* Fits the next frame, and writes its partials in rising frequency. */
int sm_scale_fit (SmScale *self, const float *centre, SmFitted *partials);

/* The constant that it fitted besides them. */
float sm_scale_get_offset (const SmScale *self);

/* What it leaves. */
SmFitResidual *sm_scale_get_residual (SmScale *self);
const SmNoiseFloor *sm_scale_get_floor (const SmScale *self);
