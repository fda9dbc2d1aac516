/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* García's fully connected analysis network: one hidden layer, which sees the
 * whole spectrum and drives every unit. Its cost suits only short frames. */
#pragma once

#include <complex.h>

#include "partials/neural/neural-kernels.h"

typedef struct SmNeuralDense SmNeuralDense;

/* Draws a weight as the paper does. */
static inline float
sm_neural_draw_weight (GRand *random)
{
  return (float) g_rand_double_range (random, -0.1, 0.1);
}

SmNeuralDense *sm_neural_dense_new (int n_bins, int n_units, GRand *random);
void sm_neural_dense_free (SmNeuralDense *self);

/* These two are as in SmNeuralKernels. The input is `gain` times `spectrum`. */
void sm_neural_dense_present (SmNeuralDense *self, const SmNeuralUnits *units,
    const float complex *spectrum, float gain);
void sm_neural_dense_learn (SmNeuralDense *self, SmNeuralUnits *units);
