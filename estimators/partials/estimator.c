/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/estimator.h"

#include <math.h>

#include "dsp/config.h"
#include "dsp/fft.h"

/* Chosen. A glide spreads a peak, so it may stand this far under its amplitude.
 */
#define SPREAD_DB 9
/* And its maximum may lie this far from its frequency. */
#define SPREAD_BINS 3

int
sm_estimator_window_length (const SmPartialsConfig *config, double default_ms)
{
  const SmAnalysisConfig *analysis = &config->analysis;

  if (analysis->window_ms > 0)
    return sm_ms_to_samples (analysis->window_ms, analysis->rate);
  /* Quick sizes are at most a third apart. */
  return sm_fft_good_size (
      sm_ms_to_samples (default_ms * 0.87, analysis->rate));
}

const SmCosineWindow *
sm_estimator_window (
    const SmPartialsConfig *config, const SmCosineWindow *fallback)
{
  static const SmCosineWindow *const windows[] = {
    [SM_WINDOW_HAN2] = &sm_window_han2,
    [SM_WINDOW_HAMHAN] = &sm_window_hamhan,
    [SM_WINDOW_HANN] = &sm_window_hann,
    [SM_WINDOW_HAMMING] = &sm_window_hamming,
    [SM_WINDOW_BLACKMAN] = &sm_window_blackman,
    [SM_WINDOW_BLACKMAN_HARRIS] = &sm_window_blackman_harris,
  };

  return config->window == SM_WINDOW_AUTO ? fallback : windows[config->window];
}

SmSearch
sm_estimator_search (const SmPartialsConfig *config, int length, int size)
{
  const SmAnalysisConfig *analysis = &config->analysis;
  double bins_per_hz = (double) size / analysis->rate;
  double margin = (double) SPREAD_BINS * size / length;
  int last = size / 2;

  return (SmSearch){
    .from = (int) MAX (1, analysis->min_frequency * bins_per_hz - margin),
    .to = (int) MIN (last, analysis->max_frequency * bins_per_hz + margin + 1),
    .count = config->max_partials + config->max_partials / 8 + 8,
    .least = (float) pow (10, (config->threshold - SPREAD_DB) / 20),
  };
}
