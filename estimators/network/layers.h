/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The layers of which every trained model is made; training/layers.py has their
 * twins. A layer works on several rows at once, such as the bands of a frame or
 * the candidates for a pitch. Arrays are row after row. */
#pragma once

#include "network/weights.h"

typedef struct {
  int inputs, units; /* a multiple of 4, and one of 16 */
  const float *weights;
  const SmMatrix *biases; /* one row for all, one for each, or NULL */
} SmLayer;

/* It lasts as long as the weights do. */
SmLayer sm_layer_find (const SmWeights *weights, const char *name);

/* out = biases + in * weights */
void sm_layer_run (const SmLayer *self, const float *in, int rows, float *out);

/* out += in * weights */
void sm_layer_add (const SmLayer *self, const float *in, int rows, float *out);

/* As sm_layer_run(), where a row's inputs are the row before, itself and the
 * row after. Beyond the ends are zeros. */
void sm_layer_convolve (
    const SmLayer *self, const float *in, int rows, float *out);

void sm_rectify (float *values, int n);
void sm_accumulate (float *sums, const float *values, int n);

/* A gated recurrent unit (Cho and others, 2014) for each row. The reset gate
 * acts after the product with the state. The state stays within [-1, 1]. */
typedef struct SmGru SmGru;

SmGru *sm_gru_new (const SmWeights *weights, const char *name, int rows);
void sm_gru_free (SmGru *self);
void sm_gru_reset (SmGru *self);

/* Returns the new state. */
const float *sm_gru_step (SmGru *self, const float *in);

/* The same for states that the caller keeps, in no more rows than it has. */
void sm_gru_update (SmGru *self, const float *in, int rows, float *state);
