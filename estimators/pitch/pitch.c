/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/config.h"
#include "pitch/methods.h"

static const struct {
  SmFrameEstimator *(*new_estimator) (
      const SmPitchConfig *config, GError **error);
  int least_periods; /* of min-frequency, in a window */
} methods[] = {
  [SM_PITCH_HARMONIC] = { sm_harmonic_estimator_new, 3 },
  [SM_PITCH_SIEVE] = { sm_sieve_estimator_new, 2 },
};

void
sm_pitch_config_init (SmPitchConfig *config)
{
  *config = (SmPitchConfig){
    .method = SM_PITCH_HARMONIC,
    .voices = 1,
    .sieve_harmonics = 8,
    .min_confidence = 0.5,
    .a4_frequency = 440,
    .threshold = SM_MIN_PITCH_LEVEL,
  };
  sm_analysis_config_init (&config->analysis);
  config->analysis.hop_ms = 10;
  config->analysis.min_frequency = 50;
  config->analysis.max_frequency = 1200;
}

static bool
check_window (const SmPitchConfig *config, GError **error)
{
  double window = config->analysis.window_ms;
  double lowest = config->analysis.min_frequency;
  int periods = methods[config->method].least_periods;

  if (window == 0 || window * lowest >= 1000 * periods - 1e-6)
    return true;
  g_set_error (error, SM_ERROR, SM_ERROR_CONFIG,
      "window-ms=%g is too short for min-frequency=%g: it must hold %d "
      "periods. Raise window-ms to %g, or min-frequency to %g, or set "
      "window-ms=0",
      window, lowest, periods, ceil (10000 * periods / lowest) / 10,
      ceil (1000 * periods / window));
  return false;
}

static bool
check_config (const SmPitchConfig *config, GError **error)
{
  const SmAnalysisConfig *analysis = &config->analysis;
  const int n_methods = G_N_ELEMENTS (methods);

  return sm_check_analysis (analysis, error) &&
      sm_check_range ("method", config->method, 0, n_methods - 1, error) &&
      sm_check_range ("voices", config->voices, 1, SM_MAX_VOICES, error) &&
      sm_check_range ("sieve-harmonics", config->sieve_harmonics, 1,
          SM_MAX_SIEVE_HARMONICS, error) &&
      sm_check_range ("min-confidence", config->min_confidence, 0, 1, error) &&
      sm_check_range ("a4-frequency", config->a4_frequency, SM_MIN_A4_FREQUENCY,
          SM_MAX_A4_FREQUENCY, error) &&
      sm_check_range (
          "threshold", config->threshold, SM_MIN_PITCH_LEVEL, 0, error) &&
      sm_check_range ("min-frequency", analysis->min_frequency,
          SM_MIN_PITCH_FREQUENCY, analysis->rate / 2.0, error) &&
      sm_check_range ("hop-ms", analysis->hop_ms, SM_MIN_PITCH_HOP_MS,
          SM_MAX_HOP_MS, error) &&
      check_window (config, error);
}

static SmFrameEstimator *
new_estimator (const void *config, GError **error)
{
  return methods[((const SmPitchConfig *) config)->method].new_estimator (
      config, error);
}

static SmTracker *
new_tracker (
    const void *config, const SmFrameEstimator *estimator, guint64 *next_id)
{
  return sm_pitch_decoder_new (config);
}

SmAnalyser *
sm_pitch_analyser_new (const SmPitchConfig *config, GError **error)
{
  static const SmAnalysis analysis = { SM_FRAME_PITCH, new_estimator,
    new_tracker };

  if (!check_config (config, error))
    return NULL;
  return sm_analyser_new (&analysis, &config->analysis, error);
}
