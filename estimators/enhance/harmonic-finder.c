/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The default method: a real mask on the short-time spectrum, shared by all
 * channels. A signal model describes each frame, and a small recurrent network
 * turns that into gains. The division of labour is that of Valin's RNNoise and
 * PercepNet: band gains and a harmonic comb of learnt depth. The network
 * alternates between single bands and the whole frame, as FullSubNet does. */
#include "dsp/vector.h"
#include "enhance/gain-network.h"
#include "enhance/noise-finder.h"

typedef struct {
  SmNoiseFinder finder;
  int channels;
  SmFeatureExtractor *extractor;
  SmGainNetwork *network;
  SmFeatures *features;
  float *gains; /* of the bins */
} HarmonicFinder;

static void
find (SmNoiseFinder *finder, SmStft *stft, float complex *noise)
{
  HarmonicFinder *self = (HarmonicFinder *) finder;
  const SmCells *cells = sm_feature_extractor_get_cells (self->extractor);
  const float complex *spectra =
      sm_feature_extractor_push (self->extractor, stft, self->features);
  const size_t bins = cells->bins;
  const float *gains = self->gains;
  float cell_gains[SM_CELLS];

  if (!spectra)
    return;
  sm_gain_network_run (self->network, self->features, cell_gains);
  sm_cells_to_bins (cells, cell_gains, self->gains);
  for (size_t c = 0; c < (size_t) self->channels; c++) {
    const float *in = (const float *) (spectra + c * bins);
    float *out = (float *) (noise + c * bins);

#pragma omp simd
    for (size_t k = 0; k < bins; k++) {
      out[2 * k] = (1 - gains[k]) * in[2 * k];
      out[2 * k + 1] = (1 - gains[k]) * in[2 * k + 1];
    }
  }
}

static void
reset (SmNoiseFinder *finder)
{
  HarmonicFinder *self = (HarmonicFinder *) finder;

  sm_feature_extractor_reset (self->extractor);
  sm_gain_network_reset (self->network);
}

static void
free_finder (SmNoiseFinder *finder)
{
  HarmonicFinder *self = (HarmonicFinder *) finder;

  sm_feature_extractor_free (self->extractor);
  sm_gain_network_free (self->network);
  g_aligned_free (self->features);
  g_aligned_free (self->gains);
  g_free (self);
}

SmNoiseFinder *
sm_harmonic_noise_finder_new (
    const SmEnhancerConfig *config, int hop, GError **error)
{
  HarmonicFinder *self = g_new0 (HarmonicFinder, 1);

  self->channels = config->channels;
  self->extractor = sm_feature_extractor_new (config, hop);
  self->network = sm_gain_network_new (&sm_enhancer_weights);
  self->features = sm_aligned_new (SmFeatures, 1);
  self->gains = sm_aligned_new (
      float, sm_feature_extractor_get_cells (self->extractor)->bins);
  self->finder = (SmNoiseFinder){ find, reset, free_finder,
    sm_feature_extractor_get_lookahead (self->extractor) };
  return &self->finder;
}
