/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What baseband-kernels.h does, for terms without growth, slope or curvature.
 * Those need no points in time: everything is the transform of a window, read
 * at a distance in bins. */
#pragma once

#include "partials/fit/coupling.h"

/* Chosen, so that the tables can be interpolated linearly. */
#define SM_OVERLAP_STEPS 64    /* a bin */
#define SM_PROJECTION_STEPS 16 /* a bin */

/* The weighting is even, so its moments of t^0 and t^2 are real and that of t^1
 * is imaginary. */
struct SmSteadyTables {
  /* Of two sinusoids, by their distance. */
  SmFour overlaps[SM_BASEBAND / 2 * SM_OVERLAP_STEPS + 2];
  /* Of each part of each bin, by the sinusoid's offset from -1/2 bin up. */
  _Alignas(
      SmLanes) float projections[SM_PROJECTION_STEPS + 2][2][2 * SM_BASEBAND];
};

typedef struct {
  void (*draw) (SmTerm *term, float complex *bins);
  void (*project) (
      SmMoments *moments, const SmTerm *term, const float complex *bins);
  void (*couple) (SmBlockRow *row, SmTerm *const *terms, SmMirrors mirrors);
} SmSteadyKernels;

SM_KERNELS_DECLARE (SmSteadyKernels, sm_steady_kernels);

/* Free them with g_aligned_free(). */
SmSteadyTables *sm_steady_tables_new (const SmWeighting *weighting);
