/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/masker.h"

#include "dsp/maths.h"
#include "separate/mask-network.h"

#define VOICES SM_SEPARATOR_MAX_VOICES
#define CELLS SM_MASK_CELLS

struct SmMasker {
  int voices, channels, n_bins;
  SmMaskAnalyser *analyser;
  SmMaskNetwork *network;
  SmMaskFeatures *features; /* of each voice */
  SmClaims claims[VOICES];

  /* [part][voice], for each cell and then for all bins above the cells. The
   * remainder is the part after the last voice's harmonics. */
  float gains[VOICES + 1][VOICES][CELLS + 1];
  float complex *parts; /* the bins of one channel of each */
};

SmMasker *
sm_masker_new (const SmSeparatorConfig *config, int size)
{
  SmMasker *self = g_new0 (SmMasker, 1);

  self->voices = config->voices;
  self->channels = config->channels;
  self->n_bins = size / 2 + 1;
  self->analyser = sm_mask_analyser_new (config, size);
  self->network = sm_mask_network_new (&sm_voice_masks_weights, config->voices);
  self->features = g_new0 (SmMaskFeatures, config->voices);
  self->parts =
      g_new (float complex, (size_t) (self->voices + 1) * self->n_bins);
  return self;
}

void
sm_masker_free (SmMasker *self)
{
  sm_mask_analyser_free (self->analyser);
  sm_mask_network_free (self->network);
  g_free (self->features);
  g_free (self->parts);
  g_free (self);
}

void
sm_masker_reset (SmMasker *self)
{
  sm_mask_analyser_reset (self->analyser);
  sm_mask_network_reset (self->network);
}

/* The claims are for all channels together. On one side each is scaled by the
 * share of its voice's power that lies there, as a Wiener filter's would be. */
static void
share_part (SmMasker *self, int part, int side)
{
  const SmPositionModel *positions =
      sm_mask_analyser_get_positions (self->analyser);
  const float *background =
      sm_position_model_get_balance (positions, self->voices);
  const float sign = side == 0 ? 1 : -1;
  float totals[CELLS];

  for (int c = 0; c < CELLS; c++)
    totals[c] = 1 + sign * background[c];
  for (int v = 0; v < self->voices; v++) {
    const SmClaim claim = part == self->voices ? SM_CLAIM_REMAINDER
        : part == v                            ? SM_CLAIM_OWN
                                               : SM_CLAIM_OTHERS;
    const float *odds = self->claims[v].odds[claim];
    const float *balance = sm_position_model_get_balance (positions, v);
    float *gains = self->gains[part][v];

#pragma omp simd
    for (int c = 0; c < CELLS; c++) {
      gains[c] = odds[c] * (1 + sign * balance[c]);
      totals[c] += gains[c];
    }
  }
  for (int v = 0; v < self->voices; v++) {
    float *gains = self->gains[part][v];

#pragma omp simd
    for (int c = 0; c < CELLS; c++)
      gains[c] /= totals[c];
    gains[CELLS] = 0;
    for (int c = CELLS - SM_MASK_BAND_CELLS; c < CELLS; c++)
      gains[CELLS] += gains[c] / SM_MASK_BAND_CELLS;
  }
}

static void
add_part (const SmMasker *self, int part, int voice, float complex *out)
{
  const int *edges = sm_mask_analyser_get_edges (self->analyser);
  const float complex *bins = self->parts + (ptrdiff_t) part * self->n_bins;
  const float *gains = self->gains[part][voice];

  for (int c = 0; c <= CELLS; c++) {
    const int end = c < CELLS ? edges[c + 1] : self->n_bins;

    for (int k = edges[c]; k < end; k++)
      out[k] += gains[c] * bins[k];
  }
}

/* `voices` has a stride of all channels. */
static void
mask_channel (
    SmMasker *self, const float complex *spectrum, float complex *voices)
{
  const size_t n_bins = self->n_bins, stride = self->channels * n_bins;
  float complex *remainder = self->parts + self->voices * n_bins;

  memcpy (remainder, spectrum, n_bins * sizeof *spectrum);
  for (int v = 0; v < self->voices; v++) {
    float complex *own = voices + v * stride;

    for (size_t k = 0; k < n_bins; k++) {
      self->parts[v * n_bins + k] = own[k];
      remainder[k] -= own[k];
      own[k] = 0;
    }
  }
  for (int v = 0; v < self->voices; v++) {
    for (int part = 0;
         part <= self->voices && self->features[v].conditions.is_near > 0;
         part++)
      add_part (self, part, v, voices + v * stride);
  }
}

void
sm_masker_run (SmMasker *self, const SmScene *scene,
    const float complex *spectra, float complex *voices)
{
  sm_mask_analyser_measure (
      self->analyser, scene, spectra, voices, self->features);
  for (int v = 0; v < self->voices; v++)
    sm_mask_network_run (
        self->network, v, &self->features[v], &self->claims[v]);

  for (int side = 0; side < MIN (self->channels, 2); side++) {
    for (int part = 0; part <= self->voices; part++)
      share_part (self, part, side);
    for (ptrdiff_t c = side; c < self->channels; c += 2)
      mask_channel (
          self, spectra + c * self->n_bins, voices + c * self->n_bins);
  }
}
