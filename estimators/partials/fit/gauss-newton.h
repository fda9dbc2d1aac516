/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One damped Gauss-Newton step on neighbouring sinusoids together. With only
 * amplitudes or only frequencies free it is Depalle and Hélie's eq. 11 or 15.
 */
#pragma once

#include "partials/fit/term.h"

typedef struct SmGaussNewton SmGaussNewton;

typedef struct {
  int length;         /* of the frame, in samples */
  int range;          /* bins, under 16, within which sinusoids are coupled */
  int max_neighbours; /* that one is coupled to, on each side */
  float max_step;     /* bins that a frequency may move */
  /* The amplitudes may be far out, so the other changes are taken relative to
   * the new ones. That misleads where it is the frequencies that are far out.
   */
  bool stale_amplitudes;
} SmGaussNewtonConfig;

SmGaussNewton *sm_gauss_newton_new (
    const SmGaussNewtonConfig *config, int max_terms);
void sm_gauss_newton_free (SmGaussNewton *self);

/* Moves the sinusoids of terms that are in rising frequency and have their
 * moments. Coupled terms must share a weighting or steady tables. A group whose
 * equations are singular stays as it is. */
void sm_gauss_newton_step (SmGaussNewton *self, SmTerm *const *terms, int n);

/* What a change of 1 in a parameter costs in error, at a magnitude of 1, under
 * the Hann weighting: the unit of SmTerm's prior_precision. */
extern const float sm_parameter_cost[SM_N_PARAMETERS];
