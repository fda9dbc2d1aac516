/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "enhance/gain-network.h"

#include "dsp/vector.h"
#include "network/layers.h"

#define BAND_INPUTS (SM_FEATURES * SM_BAND_CELLS)

/* The most units that a layer has for one band. */
#define MOST_UNITS 64

/* What the last layer gives a band. A cell's logit is its own offset, plus its
 * features under the band's weights, plus its own slope times its level over
 * the floor. The weight of SM_FEATURE_COMB is the depth of the comb. */
typedef struct {
  float weights[SM_FEATURES];
  float offsets[SM_BAND_CELLS], slopes[SM_BAND_CELLS];
} BandRule;

struct SmGainNetwork {
  SmWeights *weights;
  SmLayer conditions, embed, spread;                 /* in each band */
  SmLayer squeeze, gather, context, scatter, expand; /* across all bands */
  SmLayer skip, merge, rules;                        /* in each band again */
  SmGru *frame_gru, *band_gru;
  float *scratch[3];
};

SmGainNetwork *
sm_gain_network_new (const SmWeightFile *file)
{
  SmGainNetwork *self = g_new0 (SmGainNetwork, 1);
  SmWeights *weights = self->weights = sm_weights_new (file);

  self->conditions = sm_layer_find (weights, "conditions");
  self->embed = sm_layer_find (weights, "embed");
  self->spread = sm_layer_find (weights, "spread");
  self->squeeze = sm_layer_find (weights, "squeeze");
  self->gather = sm_layer_find (weights, "gather");
  self->context = sm_layer_find (weights, "context");
  self->scatter = sm_layer_find (weights, "scatter");
  self->expand = sm_layer_find (weights, "expand");
  self->skip = sm_layer_find (weights, "skip");
  self->merge = sm_layer_find (weights, "merge");
  self->rules = sm_layer_find (weights, "rules");
  self->frame_gru = sm_gru_new (weights, "frame_gru", 1);
  self->band_gru = sm_gru_new (weights, "band_gru", SM_BANDS);
  g_assert (self->embed.inputs == BAND_INPUTS);
  g_assert (self->embed.units <= MOST_UNITS);
  g_assert (self->rules.units * sizeof (float) == sizeof (BandRule));
  for (size_t i = 0; i < G_N_ELEMENTS (self->scratch); i++)
    self->scratch[i] = sm_aligned_new (float, (size_t) SM_BANDS *MOST_UNITS);
  return self;
}

void
sm_gain_network_free (SmGainNetwork *self)
{
  for (size_t i = 0; i < G_N_ELEMENTS (self->scratch); i++)
    g_aligned_free (self->scratch[i]);
  sm_gru_free (self->frame_gru);
  sm_gru_free (self->band_gru);
  sm_weights_free (self->weights);
  g_free (self);
}

void
sm_gain_network_reset (SmGainNetwork *self)
{
  sm_gru_reset (self->frame_gru);
  sm_gru_reset (self->band_gru);
}

/* Each band's own features, and then its neighbours'. */
static void
encode (SmGainNetwork *self, const SmFeatures *features, float *bands)
{
  const int units = self->embed.units, size = SM_BANDS * units;
  float *shared = self->scratch[1], *nearby = self->scratch[2];

  sm_layer_run (&self->conditions, features->conditions, 1, shared);
  sm_layer_run (&self->embed, &features->bands[0][0][0], SM_BANDS, bands);
  for (ptrdiff_t band = 0; band < SM_BANDS; band++)
    sm_accumulate (bands + band * units, shared, units);
  sm_rectify (bands, size);

  sm_layer_convolve (&self->spread, bands, SM_BANDS, nearby);
  sm_rectify (nearby, size);
  sm_accumulate (bands, nearby, size);
}

/* What the whole frame and its past say, added to each band. */
static void
add_context (SmGainNetwork *self, const SmFeatures *features, float *bands)
{
  float *narrow = self->scratch[1], *frame = self->scratch[2];

  sm_layer_run (&self->squeeze, bands, SM_BANDS, narrow);
  sm_layer_run (&self->gather, narrow, 1, frame);
  sm_layer_add (&self->context, features->conditions, 1, frame);
  sm_rectify (frame, self->gather.units);
  sm_accumulate (
      frame, sm_gru_step (self->frame_gru, frame), self->gather.units);
  sm_layer_run (&self->scatter, frame, 1, narrow);
  sm_layer_add (&self->expand, narrow, SM_BANDS, bands);
}

void
sm_gain_network_run (
    SmGainNetwork *self, const SmFeatures *features, float *gains)
{
  float *bands = self->scratch[0], *merged = self->scratch[1];
  BandRule rules[SM_BANDS];

  encode (self, features, bands);
  add_context (self, features, bands);
  sm_layer_convolve (
      &self->merge, sm_gru_step (self->band_gru, bands), SM_BANDS, merged);
  sm_layer_add (&self->skip, bands, SM_BANDS, merged);
  sm_rectify (merged, SM_BANDS * self->merge.units);
  sm_layer_run (&self->rules, merged, SM_BANDS, (float *) rules);

  for (int band = 0; band < SM_BANDS; band++) {
    const float (*cells)[SM_BAND_CELLS] = features->bands[band];
    const BandRule *rule = &rules[band];

#pragma omp simd
    for (int c = 0; c < SM_BAND_CELLS; c++) {
      float logit =
          rule->offsets[c] + rule->slopes[c] * cells[SM_FEATURE_OVER_FLOOR][c];

#pragma GCC unroll 16
      for (int i = 0; i < SM_FEATURES; i++)
        logit += rule->weights[i] * cells[i][c];
      gains[band * SM_BAND_CELLS + c] = sm_logistic (logit);
    }
  }
}
