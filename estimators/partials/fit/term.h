/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A sinusoid while it is being fitted. */
#pragma once

#include <complex.h>

#include "partials/fit/sinusoid.h"
#include "partials/fit/weighting.h"

typedef enum {
  SM_MAGNITUDE,
  SM_PHASE,
  SM_FREQUENCY,
  SM_GROWTH,
  SM_SLOPE,
  SM_CURVATURE,
  SM_N_PARAMETERS,
} SmParameter;

#define SM_FREE(parameter) (1u << (parameter))
#define SM_FREE_AMPLITUDE (SM_FREE (SM_MAGNITUDE) | SM_FREE (SM_PHASE))

typedef struct SmSteadyTables SmSteadyTables;

typedef struct {
  /* Of the residual against the carrier. */
  SmMoments moments;

  /* Set when it is taken from the residual. */
  SmBaseband carrier; /* itself over its magnitude, moved down by `base` */
  float complex taken[SM_BASEBAND];
  int base;        /* the bin in the middle of its baseband */
  float magnitude; /* of its amplitude */
  SmPair phase;    /* its amplitude over that */

  SmSinusoid sinusoid;

  /* Set by the method. */
  const SmWeighting *weighting;
  /* A term without growth, slope and curvature may have these in place of a
   * weighting and a carrier, which is quicker. */
  const SmSteadyTables *steady;
  unsigned free; /* of SM_FREE () */
  /* A Gaussian prior: a change d in a parameter costs prior_precision (d -
   * prior_offset)^2. The precision is a share of what the same change would
   * cost in error, were the sinusoid alone. A magnitude's changes are relative,
   * and a phase's are in radians. */
  float prior_precision[SM_N_PARAMETERS], prior_offset[SM_N_PARAMETERS];

  /* The most power that a step may change in it. A larger step means that the
   * equations are nearly singular. */
  float max_change;

  /* The power that the last step changed in it. */
  float change;
  bool dropped; /* it leaves at the next sorting */
} SmTerm;

/* Gives back to its baseband's bins what a term had taken, and takes `fresh`.
 */
SM_INLINE void
sm_term_exchange (SmTerm *self, float complex *bins, const float *fresh)
{
#pragma omp simd
  for (int i = 0; i < 2 * SM_BASEBAND; i++) {
    ((float *) bins)[i] += ((float *) self->taken)[i] - fresh[i];
    ((float *) self->taken)[i] = fresh[i];
  }
}

/* Puts the terms in rising frequency, with the dropped ones last, and returns
 * how many are not dropped. Quick when they are nearly in order. */
static inline int
sm_terms_sort (SmTerm **terms, int n)
{
  int kept = 0;

  for (int i = 0; i < n; i++) {
    SmTerm *term = terms[i];
    if (term->dropped)
      continue;

    int k = kept++;
    terms[i] = terms[k];
    for (; k > 0 && terms[k - 1]->sinusoid.frequency > term->sinusoid.frequency;
         k--)
      terms[k] = terms[k - 1];
    terms[k] = term;
  }
  return kept;
}
