/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Analysis into tracked partials. */
#pragma once

#include <sinemodel/analyser.h>

G_BEGIN_DECLS

#define SM_MAX_PARTIALS 2000
#define SM_MIN_THRESHOLD (-200.0)

/**
 * SmPartialsMethod:
 * @SM_PARTIALS_JOINT: a least-squares fit of gliding sinusoids; the default
 * @SM_PARTIALS_REASSIGN: Röbel's reassignment operators; the quick one
 * @SM_PARTIALS_PEAK: parabolic interpolation of spectral peaks
 * @SM_PARTIALS_STFT_FIT: Depalle and Hélie's fit of steady sinusoids
 * @SM_PARTIALS_NEURAL: García's analysis-by-synthesis network
 * @SM_PARTIALS_VOCODER: Master's dynamic channel vocoder, which measures paths
 *
 * How partials are measured. docs/methods.md compares the methods.
 */
typedef enum {
  SM_PARTIALS_JOINT,
  SM_PARTIALS_REASSIGN,
  SM_PARTIALS_PEAK,
  SM_PARTIALS_STFT_FIT,
  SM_PARTIALS_NEURAL,
  SM_PARTIALS_VOCODER,
} SmPartialsMethod;

/**
 * SmWindow:
 * @SM_WINDOW_AUTO: the method's own choice
 * @SM_WINDOW_HAN2: the square of the Hann window
 * @SM_WINDOW_HAMHAN: the product of the Hamming and Hann windows
 * @SM_WINDOW_HANN: Hann
 * @SM_WINDOW_HAMMING: Hamming
 * @SM_WINDOW_BLACKMAN: Blackman
 * @SM_WINDOW_BLACKMAN_HARRIS: Blackman-Harris
 *
 * The shape of the analysis window.
 */
typedef enum {
  SM_WINDOW_AUTO,
  SM_WINDOW_HAN2,
  SM_WINDOW_HAMHAN,
  SM_WINDOW_HANN,
  SM_WINDOW_HAMMING,
  SM_WINDOW_BLACKMAN,
  SM_WINDOW_BLACKMAN_HARRIS,
} SmWindow;

/**
 * SmPartialsConfig:
 * @analysis: the common settings
 * @method: how partials are measured
 * @window: used by the methods reassign, peak, neural and vocoder
 * @max_partials: a frame keeps this many of the strongest, up to
 *   %SM_MAX_PARTIALS
 * @threshold: weaker partials are dropped; in dBFS, from %SM_MIN_THRESHOLD
 * @error_weighting: whether the method neural weights its error
 * @noise: whether frames also get the spectral envelope of what their partials
 *   leave. Peaks of noise then go into that, and are not partials. It adds
 *   latency. Since: 0.2
 *
 * The settings of an analysis into partials.
 */
typedef struct {
  SmAnalysisConfig analysis;
  SmPartialsMethod method;
  SmWindow window;
  int max_partials;
  double threshold;
  bool error_weighting;
  bool noise;

  /*< private >*/
  gpointer _reserved[4];
} SmPartialsConfig;

/**
 * sm_partials_config_init:
 * @config: (out caller-allocates): the settings
 *
 * Sets the defaults. Then set at least the rate and the channels.
 */
SM_API void sm_partials_config_init (SmPartialsConfig *config);

/**
 * sm_partials_analyser_new:
 * @config: the settings, which are copied
 * @error: where to put an error, or %NULL
 *
 * Returns: (transfer full) (nullable): an analyser that gives frames of
 *   partials, or %NULL if a setting is wrong
 */
SM_API SmAnalyser *sm_partials_analyser_new (
    const SmPartialsConfig *config, GError **error);

G_END_DECLS
