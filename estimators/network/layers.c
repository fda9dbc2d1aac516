/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "network/layers.h"

#include "dsp/vector.h"
#include "network/network-kernels.h"

struct SmGru {
  SmLayer input, recurrent; /* to the reset gate, update gate and candidate */
  int rows;
  float *state, *from_input, *from_state;
};

SmLayer
sm_layer_find (const SmWeights *weights, const char *name)
{
  const SmMatrix *matrix = sm_weights_find (weights, name, "weights");

  g_assert (matrix);
  g_assert (matrix->rows % SM_CHAINS == 0);
  g_assert (matrix->columns % SM_LAYER_BLOCK == 0);
  return (SmLayer){ matrix->rows, matrix->columns, matrix->values,
    sm_weights_find (weights, name, "biases") };
}

static void
set_biases (const SmLayer *self, size_t rows, float *out)
{
  const size_t units = self->units;

  if (!self->biases) {
    memset (out, 0, rows * units * sizeof *out);
    return;
  }
  for (size_t row = 0; row < rows; row++)
    memcpy (out + row * units,
        self->biases->values + (self->biases->rows > 1 ? row * units : 0),
        units * sizeof *out);
}

void
sm_layer_add (const SmLayer *self, const float *in, int rows, float *out)
{
  sm_network_kernels ()->multiply_add (
      in, rows, self->inputs, self->weights, self->units, out);
}

void
sm_layer_run (const SmLayer *self, const float *in, int rows, float *out)
{
  set_biases (self, rows, out);
  sm_layer_add (self, in, rows, out);
}

void
sm_layer_convolve (const SmLayer *self, const float *in, int rows, float *out)
{
  SmLayer tap = { self->inputs / 3, self->units, self->weights };
  const ptrdiff_t size = (ptrdiff_t) tap.inputs * tap.units;

  set_biases (self, rows, out);
  sm_layer_add (&tap, in, rows - 1, out + tap.units);
  tap.weights += size;
  sm_layer_add (&tap, in, rows, out);
  tap.weights += size;
  sm_layer_add (&tap, in + tap.inputs, rows - 1, out);
}

void
sm_rectify (float *values, int n)
{
#pragma omp simd
  for (int i = 0; i < n; i++)
    values[i] = sm_maxf (values[i], 0);
}

void
sm_accumulate (float *sums, const float *values, int n)
{
#pragma omp simd
  for (int i = 0; i < n; i++)
    sums[i] += values[i];
}

SmGru *
sm_gru_new (const SmWeights *weights, const char *name, int rows)
{
  SmGru *self = g_new (SmGru, 1);
  g_autofree char *input = g_strconcat (name, ".in", NULL);
  g_autofree char *recurrent = g_strconcat (name, ".state", NULL);

  self->input = sm_layer_find (weights, input);
  self->recurrent = sm_layer_find (weights, recurrent);
  self->rows = rows;

  const size_t size = (size_t) rows * self->recurrent.inputs;
  self->state = sm_aligned_new (float, size);
  self->from_input = sm_aligned_new (float, 3 * size);
  self->from_state = sm_aligned_new (float, 3 * size);
  return self;
}

void
sm_gru_free (SmGru *self)
{
  g_aligned_free (self->state);
  g_aligned_free (self->from_input);
  g_aligned_free (self->from_state);
  g_free (self);
}

void
sm_gru_reset (SmGru *self)
{
  memset (self->state, 0, sizeof (float) * self->rows * self->recurrent.inputs);
}

void
sm_gru_update (SmGru *self, const float *in, int rows, float *state)
{
  sm_layer_run (&self->input, in, rows, self->from_input);
  sm_layer_run (&self->recurrent, state, rows, self->from_state);
  sm_network_kernels ()->update_gru (
      self->from_input, self->from_state, rows, self->recurrent.inputs, state);
}

const float *
sm_gru_step (SmGru *self, const float *in)
{
  sm_gru_update (self, in, self->rows, self->state);
  return self->state;
}
