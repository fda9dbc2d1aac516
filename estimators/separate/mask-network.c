/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/mask-network.h"

#include "dsp/maths.h"
#include "network/layers.h"

#define BANDS SM_MASK_BANDS
#define BAND_CELLS SM_MASK_BAND_CELLS

/* Chosen, and trained with. */
#define UNITS 48 /* of a band */
#define NARROW_UNITS 16
#define FRAME_UNITS 64
#define MOST_LOGIT 12.0f
static const float usual_logits[SM_CLAIMS] = { 5, 1, 2 };

/* A cell's logit is linear in its features, with terms that the network sets
 * for each band and frame. The slopes are for SM_MASK_OWN. */
typedef struct {
  float weights[SM_MASK_FEATURES];
  float offsets[BAND_CELLS], slopes[BAND_CELLS];
} Rule;

struct SmMaskNetwork {
  int voices;
  SmWeights *weights;
  SmLayer embed, conditions, spread, squeeze, gather, scatter, expand;
  SmLayer recall, skip, rules[SM_CLAIMS];
  struct {
    SmGru *frame, *bands;
  } memories[SM_SEPARATOR_MAX_VOICES];
};

SmMaskNetwork *
sm_mask_network_new (const SmWeightFile *file, int voices)
{
  SmMaskNetwork *self = g_new0 (SmMaskNetwork, 1);
  const struct {
    SmLayer *layer;
    const char *name;
    int units;
  } layers[] = {
    { &self->embed, "embed", UNITS },
    { &self->conditions, "conditions", UNITS },
    { &self->spread, "spread", UNITS },
    { &self->squeeze, "squeeze", NARROW_UNITS },
    { &self->gather, "gather", FRAME_UNITS },
    { &self->scatter, "scatter", BANDS * NARROW_UNITS },
    { &self->expand, "expand", UNITS },
    { &self->recall, "recall", UNITS },
    { &self->skip, "skip", UNITS },
    { &self->rules[SM_CLAIM_OWN], "own", sizeof (Rule) / sizeof (float) },
    { &self->rules[SM_CLAIM_OTHERS], "others", sizeof (Rule) / sizeof (float) },
    { &self->rules[SM_CLAIM_REMAINDER], "remainder",
        sizeof (Rule) / sizeof (float) },
  };

  self->voices = voices;
  self->weights = sm_weights_new (file);
  for (size_t i = 0; i < G_N_ELEMENTS (layers); i++) {
    *layers[i].layer = sm_layer_find (self->weights, layers[i].name);
    g_assert (layers[i].layer->units == layers[i].units);
  }
  for (int v = 0; v < voices; v++) {
    self->memories[v].frame = sm_gru_new (self->weights, "frame_gru", 1);
    self->memories[v].bands = sm_gru_new (self->weights, "band_gru", BANDS);
  }
  return self;
}

void
sm_mask_network_free (SmMaskNetwork *self)
{
  for (int v = 0; v < self->voices; v++) {
    sm_gru_free (self->memories[v].frame);
    sm_gru_free (self->memories[v].bands);
  }
  sm_weights_free (self->weights);
  g_free (self);
}

void
sm_mask_network_reset (SmMaskNetwork *self)
{
  for (int v = 0; v < self->voices; v++) {
    sm_gru_reset (self->memories[v].frame);
    sm_gru_reset (self->memories[v].bands);
  }
}

static void
apply_rule (const Rule *rule, const float (*cells)[BAND_CELLS], float usual,
    float gain, float *odds)
{
#pragma omp simd
  for (int c = 0; c < BAND_CELLS; c++) {
    float logit = rule->offsets[c] + rule->slopes[c] * cells[SM_MASK_OWN][c];

#pragma GCC unroll 16
    for (int i = 0; i < SM_MASK_FEATURES; i++)
      logit += rule->weights[i] * cells[i][c];
    odds[c] =
        gain * sm_expf (usual + sm_clampf (logit, -MOST_LOGIT, MOST_LOGIT));
  }
}

void
sm_mask_network_run (SmMaskNetwork *self, int voice,
    const SmMaskFeatures *features, SmClaims *claims)
{
  float bands[BANDS * UNITS], other[BANDS * UNITS];
  float narrow[BANDS * NARROW_UNITS], frame[FRAME_UNITS];
  Rule rules[BANDS];

  /* Each band, and then its neighbours. */
  sm_layer_run (&self->embed, features->bands[0][0], BANDS, bands);
  sm_layer_run (
      &self->conditions, (const float *) &features->conditions, 1, other);
  for (ptrdiff_t band = 0; band < BANDS; band++)
    sm_accumulate (bands + band * UNITS, other, UNITS);
  sm_rectify (bands, BANDS * UNITS);
  sm_layer_convolve (&self->spread, bands, BANDS, other);
  sm_rectify (other, BANDS * UNITS);
  sm_accumulate (bands, other, BANDS * UNITS);

  /* The whole frame and its past. */
  sm_layer_run (&self->squeeze, bands, BANDS, narrow);
  sm_layer_run (&self->gather, narrow, 1, frame);
  sm_rectify (frame, FRAME_UNITS);
  sm_accumulate (
      frame, sm_gru_step (self->memories[voice].frame, frame), FRAME_UNITS);
  sm_layer_run (&self->scatter, frame, 1, narrow);
  sm_layer_add (&self->expand, narrow, BANDS, bands);

  /* Each band's own past. */
  sm_layer_run (&self->recall, sm_gru_step (self->memories[voice].bands, bands),
      BANDS, other);
  sm_layer_add (&self->skip, bands, BANDS, other);
  sm_rectify (other, BANDS * UNITS);

  for (int claim = 0; claim < SM_CLAIMS; claim++) {
    sm_layer_run (&self->rules[claim], other, BANDS, (float *) rules);
    for (ptrdiff_t band = 0; band < BANDS; band++)
      apply_rule (&rules[band], features->bands[band], usual_logits[claim],
          features->conditions.is_near,
          claims->odds[claim] + band * BAND_CELLS);
  }
}
