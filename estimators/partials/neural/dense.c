/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/neural/dense.h"

#include "dsp/maths.h"

#define HIDDEN 128

/* The weights between one input or output and the hidden layer. */
typedef struct {
  float weights[HIDDEN];
  float bias;
} Row;

struct SmNeuralDense {
  int n_inputs, n_outputs;
  Row *first_seed, *second_seed; /* the first has a last row for its bias */
  Row *second;
  /* These stand for the first layer, as in SmNeuralLocal. */
  float input_energy, sums[HIDDEN];
  float hidden[HIDDEN];
};

static Row *
draw_rows (int n, GRand *random)
{
  Row *rows = g_new0 (Row, n);

  for (int i = 0; i < n; i++) {
    for (int h = 0; h < HIDDEN; h++)
      rows[i].weights[h] = sm_neural_draw_weight (random);
  }
  return rows;
}

SmNeuralDense *
sm_neural_dense_new (int n_bins, int n_units, GRand *random)
{
  SmNeuralDense *self = g_new0 (SmNeuralDense, 1);

  self->n_inputs = 2 * n_bins;
  self->n_outputs = SM_NEURAL_OUTPUTS * n_units;
  self->first_seed = draw_rows (self->n_inputs + 1, random);
  self->second_seed = draw_rows (self->n_outputs, random);
  self->second = g_new (Row, self->n_outputs);
  return self;
}

void
sm_neural_dense_free (SmNeuralDense *self)
{
  if (!self)
    return;
  g_free (self->first_seed);
  g_free (self->second_seed);
  g_free (self->second);
  g_free (self);
}

static void
add_scaled (float *restrict to, const float *restrict from, float factor)
{
#pragma omp simd
  for (int h = 0; h < HIDDEN; h++)
    to[h] += factor * from[h];
}

static void
activate (SmNeuralDense *self)
{
#pragma omp simd
  for (int h = 0; h < HIDDEN; h++)
    self->hidden[h] = sm_neural_sigmoid (self->sums[h]);
}

static float
respond (const SmNeuralDense *self, const Row *row)
{
  float sum = row->bias;

#pragma omp simd reduction(+ : sum)
  for (int h = 0; h < HIDDEN; h++)
    sum += row->weights[h] * self->hidden[h];
  return sum;
}

/* Where output k of the network is among the units. */
#define AT(units, field, k) \
  (units)[(k) / SM_NEURAL_OUTPUTS / SM_LANES] \
      .field[(k) % SM_NEURAL_OUTPUTS][(k) / SM_NEURAL_OUTPUTS % SM_LANES]

void
sm_neural_dense_present (SmNeuralDense *self, const SmNeuralUnits *units,
    const float complex *spectrum, float gain)
{
  const float *parts = (const float *) spectrum;

  memset (self->sums, 0, sizeof self->sums);
  self->input_energy = 0;
  for (int k = 0; k <= self->n_inputs; k++) {
    float input = k < self->n_inputs ? gain * parts[k] : 1;

    add_scaled (self->sums, self->first_seed[k].weights, input);
    self->input_energy += input * input;
  }
  activate (self);
  for (int k = 0; k < self->n_outputs; k++) {
    self->second[k] = self->second_seed[k];
    self->second[k].bias =
        AT (units, outputs, k) - respond (self, &self->second[k]);
  }
}

void
sm_neural_dense_learn (SmNeuralDense *self, SmNeuralUnits *units)
{
  float errors[HIDDEN] = { 0 };

  for (int k = 0; k < self->n_outputs; k++) {
    Row *row = &self->second[k];
    float delta = AT (units, deltas, k);

    add_scaled (errors, row->weights, delta);
    add_scaled (row->weights, self->hidden, delta);
    row->bias += delta;
  }
  for (int h = 0; h < HIDDEN; h++)
    self->sums[h] += self->input_energy *
        sm_neural_sigmoid_slope (self->hidden[h]) * errors[h];
  activate (self);
  for (int k = 0; k < self->n_outputs; k++)
    AT (units, outputs, k) = respond (self, &self->second[k]);
}
