/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/harmonic/context-network.h"

#include "dsp/vector.h"
#include "network/layers.h"

/* Chosen, as in training/pitch/model.py: no layer has more units. */
#define WIDE 64

struct SmContextNetwork {
  _Alignas(SM_ALIGNMENT) float hidden[2][SM_MAX_CANDIDATES * WIDE];
  SmWeights *weights;
  SmLayer first, second, last;
};

SmContextNetwork *
sm_context_network_new (const SmWeightFile *file)
{
  SmContextNetwork *self = sm_aligned_new (SmContextNetwork, 1);

  self->weights = sm_weights_new (file);
  self->first = sm_layer_find (self->weights, "first");
  self->second = sm_layer_find (self->weights, "second");
  self->last = sm_layer_find (self->weights, "last");
  g_assert (self->first.units == WIDE);
  return self;
}

void
sm_context_network_free (SmContextNetwork *self)
{
  if (!self)
    return;
  sm_weights_free (self->weights);
  g_aligned_free (self);
}

void
sm_context_network_run (SmContextNetwork *self, const float *features,
    SmCandidate *candidates, int count)
{
  float *even = self->hidden[0], *odd = self->hidden[1];

  sm_layer_run (&self->first, features, count, even);
  sm_rectify (even, count * self->first.units);
  sm_layer_run (&self->second, even, count, odd);
  sm_rectify (odd, count * self->second.units);
  sm_layer_run (&self->last, odd, count, even);
  for (ptrdiff_t i = 0; i < count; i++) {
    candidates[i].logit = sm_limit_logit (even[i * self->last.units]);
    candidates[i].onset_logit = sm_limit_logit (even[i * self->last.units + 1]);
  }
}
