/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/config.h"
#include "partials/tracker.h"

static SmEstimatorNew *const methods[] = {
  [SM_PARTIALS_JOINT] = sm_joint_new,
  [SM_PARTIALS_REASSIGN] = sm_reassign_new,
  [SM_PARTIALS_PEAK] = sm_peak_new,
  [SM_PARTIALS_STFT_FIT] = sm_stft_fit_new,
  [SM_PARTIALS_NEURAL] = sm_neural_new,
  [SM_PARTIALS_VOCODER] = sm_vocoder_new,
};

void
sm_partials_config_init (SmPartialsConfig *config)
{
  *config = (SmPartialsConfig){
    .method = SM_PARTIALS_JOINT,
    .max_partials = 100,
    .threshold = -90,
  };
  sm_analysis_config_init (&config->analysis);
  config->analysis.hop_ms = 5;
  config->analysis.max_frequency = SM_MAX_RATE / 2.0;
}

static bool
check_window_length (const SmAnalysisConfig *analysis, GError **error)
{
  if (analysis->window_ms == 0 ||
      sm_ms_to_samples (analysis->window_ms, analysis->rate) >= SM_LEAST_WINDOW)
    return true;
  g_set_error (error, SM_ERROR, SM_ERROR_CONFIG,
      "window-ms=%g is under %d samples; at %d Hz it must be at least %.3g",
      analysis->window_ms, SM_LEAST_WINDOW, analysis->rate,
      1000.0 * SM_LEAST_WINDOW / analysis->rate);
  return false;
}

static SmMeter *
new_meter (const void *data, GError **error)
{
  const SmPartialsConfig *config = data;
  const int last_method = G_N_ELEMENTS (methods) - 1;

  if (!sm_check_range ("method", config->method, 0, last_method, error) ||
      !sm_check_range (
          "window", config->window, 0, SM_WINDOW_BLACKMAN_HARRIS, error) ||
      !sm_check_range (
          "max-partials", config->max_partials, 1, SM_MAX_PARTIALS, error) ||
      !sm_check_range (
          "threshold", config->threshold, SM_MIN_THRESHOLD, 0, error) ||
      !check_window_length (&config->analysis, error))
    return NULL;

  SmEstimator *estimator = methods[config->method](config, error);
  return estimator ? sm_peak_meter_new (estimator, config) : NULL;
}

static SmFollower *
new_follower (const void *config, const SmMeter *meter, guint64 *next_id)
{
  return sm_tracker_new (config, sm_peak_meter_get_max_path (meter), next_id);
}

SmAnalyser *
sm_partials_analyser_new (const SmPartialsConfig *config, GError **error)
{
  static const SmAnalysis analysis = { SM_FRAME_PARTIALS, new_meter,
    new_follower };

  return sm_analyser_new (&analysis, &config->analysis, error);
}
