/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/voice-embedding.h"

#include "dsp/maths.h"
#include "network/layers.h"

#define SIZE SM_EMBEDDING_SIZE

/* Chosen, and trained with. */
#define UNITS 128
#define MOST_PRECISION 100.0f /* a second */

/* The last layer's units. */
typedef struct {
  float means[SIZE], precision_logits[SIZE];
  float weight_logit, speech_logit;
  float unused[14];
} Output;

struct SmEmbeddingNetwork {
  SmWeights *weights;
  SmLayer first, second, third, last;
};

SmEmbeddingNetwork *
sm_embedding_network_new (const SmWeightFile *file)
{
  SmEmbeddingNetwork *self = g_new (SmEmbeddingNetwork, 1);

  self->weights = sm_weights_new (file);
  self->first = sm_layer_find (self->weights, "first");
  self->second = sm_layer_find (self->weights, "second");
  self->third = sm_layer_find (self->weights, "third");
  self->last = sm_layer_find (self->weights, "last");
  g_assert (self->first.inputs * sizeof (float) == sizeof (SmVoiceFeatures));
  g_assert (self->first.units == UNITS);
  g_assert (self->last.units * sizeof (float) == sizeof (Output));
  return self;
}

void
sm_embedding_network_free (SmEmbeddingNetwork *self)
{
  sm_weights_free (self->weights);
  g_free (self);
}

static void
add_residual_layer (const SmLayer *layer, float *hidden, int n)
{
  float change[SM_SEPARATOR_MAX_VOICES * UNITS];

  sm_layer_run (layer, hidden, n, change);
  sm_rectify (change, n * UNITS);
  sm_accumulate (hidden, change, n * UNITS);
}

void
sm_embedding_network_run (SmEmbeddingNetwork *self,
    const SmVoiceFeatures *features, SmPitchObservation *observations, int n)
{
  float hidden[SM_SEPARATOR_MAX_VOICES * UNITS];
  Output outputs[SM_SEPARATOR_MAX_VOICES];

  sm_layer_run (&self->first, (const float *) features, n, hidden);
  sm_rectify (hidden, n * UNITS);
  add_residual_layer (&self->second, hidden, n);
  add_residual_layer (&self->third, hidden, n);
  sm_layer_run (&self->last, hidden, n, (float *) outputs);

  for (int i = 0; i < n; i++) {
    SmEmbedding *embedding = &observations[i].embedding;

    observations[i].weight = sm_logistic (outputs[i].weight_logit);
    observations[i].speech = sm_logistic (outputs[i].speech_logit);
#pragma omp simd
    for (int d = 0; d < SIZE; d++) {
      embedding->precisions[d] =
          MOST_PRECISION * sm_logistic (outputs[i].precision_logits[d]);
      embedding->sums[d] = embedding->precisions[d] * outputs[i].means[d];
    }
  }
}

void
sm_embedding_add (SmEmbedding *self, const SmEmbedding *other, float gain)
{
#pragma omp simd
  for (int d = 0; d < SIZE; d++) {
    self->sums[d] += gain * other->sums[d];
    self->precisions[d] += gain * other->precisions[d];
  }
}

/* Chosen, and trained with. Voices are spread with a variance of 1. Each
 * stretch of a voice strays from its point by this variance, however long it
 * is; the network chooses the dimensions that suit each of its cues. */
static const float stray_variances[SIZE] = { 0.02f, 0.02f, 0.02f, 0.02f, 0.05f,
  0.05f, 0.05f, 0.05f, 0.1f, 0.1f, 0.1f, 0.1f, 0.2f, 0.2f, 0.2f, 0.2f, 0.4f,
  0.4f, 0.4f, 0.4f, 0.8f, 0.8f, 0.8f, 0.8f };

float
sm_embedding_compare (const SmEmbedding *a, const SmEmbedding *b)
{
  float sum = 0;

#pragma omp simd reduction(+ : sum)
  for (int d = 0; d < SIZE; d++) {
    const float trust_a = 1 / (1 + a->precisions[d] * stray_variances[d]);
    const float trust_b = 1 / (1 + b->precisions[d] * stray_variances[d]);
    const float x = trust_a * a->sums[d], p = 1 + trust_a * a->precisions[d];
    const float y = trust_b * b->sums[d], q = 1 + trust_b * b->precisions[d];
    const float both = 1 / (p + q - 1);

    sum += (x + y) * (x + y) * both - (x * x * q + y * y * p) / (p * q) +
        sm_logf (p * q * both);
  }
  return sum / 2;
}
