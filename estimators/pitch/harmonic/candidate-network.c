/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/harmonic/candidate-network.h"

#include "dsp/sample-kernels.h"
#include "dsp/vector.h"
#include "network/layers.h"

struct SmCandidateNetwork {
  SmWeights *weights;
  SmLayer first, second;
  const float *last_weights;
  float last_bias;
  float *hidden;
};

SmCandidateNetwork *
sm_candidate_network_new (const SmWeightFile *file)
{
  SmCandidateNetwork *self = g_new (SmCandidateNetwork, 1);
  const SmWeights *weights = self->weights = sm_weights_new (file);

  self->first = sm_layer_find (weights, "first");
  self->second = sm_layer_find (weights, "second");
  self->last_weights = sm_weights_find (weights, "last", "weights")->values;
  self->last_bias = sm_weights_find (weights, "last", "biases")->values[0];
  self->hidden =
      sm_aligned_new (float, (size_t) SM_MAX_PROPOSALS * self->first.units);
  g_assert (self->second.units == SM_SUMMARY_SIZE);
  return self;
}

void
sm_candidate_network_free (SmCandidateNetwork *self)
{
  if (!self)
    return;
  sm_weights_free (self->weights);
  g_aligned_free (self->hidden);
  g_free (self);
}

void
sm_candidate_network_run (SmCandidateNetwork *self, const float *features,
    SmCandidate *candidates, int count)
{
  float summaries[SM_MAX_PROPOSALS * SM_SUMMARY_SIZE];

  sm_layer_run (&self->first, features, count, self->hidden);
  sm_rectify (self->hidden, count * self->first.units);
  sm_layer_run (&self->second, self->hidden, count, summaries);
  sm_rectify (summaries, count * SM_SUMMARY_SIZE);
  for (ptrdiff_t i = 0; i < count; i++) {
    const float *summary = summaries + i * SM_SUMMARY_SIZE;
    float logit = self->last_bias +
        sm_sample_kernels ()->dot (
            summary, self->last_weights, SM_SUMMARY_SIZE);

    candidates[i].logit = sm_clampf (logit, SM_LEAST_LOGIT, -SM_LEAST_LOGIT);
    memcpy (candidates[i].summary, summary, sizeof candidates[i].summary);
  }
}
