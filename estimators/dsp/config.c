/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/config.h"

#include <math.h>

/* Derived: samples that frames may read for a second of audio, over all
 * channels: those of one channel with the longest window and a frame at every
 * sample. */
#define MOST_SAMPLES_READ (SM_MAX_WINDOW_MS / 1000 * SM_MAX_RATE * SM_MAX_RATE)
#define USUAL_WINDOW_MS 50.0 /* stands for a method's own */

G_DEFINE_QUARK (sm_error, sm_error)

bool
sm_check_range (
    const char *name, double value, double least, double most, GError **error)
{
  if (value >= least && value <= most)
    return true;
  g_set_error (error, SM_ERROR, SM_ERROR_CONFIG,
      "%s is %g, but must be from %g to %g", name, value, least, most);
  return false;
}

bool
sm_check_stream (int rate, int channels, GError **error)
{
  return sm_check_range (
             "The sample rate", rate, SM_MIN_RATE, SM_MAX_RATE, error) &&
      sm_check_range (
          "The number of channels", channels, 1, G_MAXUINT16, error);
}

bool
sm_check_frequencies (double min, double max, int rate, GError **error)
{
  if (!sm_check_range ("min-frequency", min, 0, INFINITY, error))
    return false;
  if (!(min < max)) {
    g_set_error (error, SM_ERROR, SM_ERROR_CONFIG,
        "min-frequency (%g Hz) must be below max-frequency (%g Hz)", min, max);
    return false;
  }
  if (min >= rate / 2.0) {
    g_set_error (error, SM_ERROR, SM_ERROR_CONFIG,
        "min-frequency (%g Hz) must be below half the sample rate (%g Hz)", min,
        rate / 2.0);
    return false;
  }
  return true;
}

static bool
check_channel (const SmAnalysisConfig *config, GError **error)
{
  if (config->multi_channel && config->channel != SM_DOWNMIX) {
    g_set_error (error, SM_ERROR, SM_ERROR_CONFIG,
        "channel=%d picks one channel but multi-channel=true asks for all; "
        "set only one of them",
        config->channel);
    return false;
  }
  if (config->channel < SM_DOWNMIX || config->channel >= config->channels) {
    g_set_error (error, SM_ERROR, SM_ERROR_CONFIG,
        "channel=%d, but the audio has %d channel(s), counted from 0",
        config->channel, config->channels);
    return false;
  }
  return true;
}

static bool
check_work (const SmAnalysisConfig *config, GError **error)
{
  const int rate = config->rate;
  const int channels = config->multi_channel ? config->channels : 1;
  const int window = sm_ms_to_samples (
      config->window_ms > 0 ? config->window_ms : USUAL_WINDOW_MS, rate);
  const double least_hop =
      ceil ((double) channels * window * rate / MOST_SAMPLES_READ);

  if (sm_ms_to_samples (config->hop_ms, rate) >= least_hop)
    return true;
  g_set_error (error, SM_ERROR, SM_ERROR_CONFIG,
      "hop-ms=%g, window-ms=%g and multi-channel=true ask for too much work on "
      "%d channels at %d Hz. Raise hop-ms to %g, shorten the window or analyse "
      "fewer channels",
      config->hop_ms, config->window_ms, channels, rate,
      1000 * least_hop / rate);
  return false;
}

bool
sm_check_analysis (const SmAnalysisConfig *config, GError **error)
{
  return sm_check_stream (config->rate, config->channels, error) &&
      check_channel (config, error) &&
      sm_check_range (
          "window-ms", config->window_ms, 0, SM_MAX_WINDOW_MS, error) &&
      sm_check_range ("hop-ms", config->hop_ms, 0, SM_MAX_HOP_MS, error) &&
      sm_check_range ("lookahead-ms", config->lookahead_ms, -1,
          SM_MAX_LOOKAHEAD_MS, error) &&
      sm_check_range (
          "n-threads", config->n_threads, 0, SM_MAX_THREADS, error) &&
      sm_check_frequencies (
          config->min_frequency, config->max_frequency, config->rate, error) &&
      check_work (config, error);
}

int
sm_ms_to_samples (double ms, int rate)
{
  return (int) MAX (1, lround (ms * rate / 1000));
}

void
sm_analysis_config_init (SmAnalysisConfig *config)
{
  *config = (SmAnalysisConfig){
    .rate = 44100,
    .channels = 1,
    .channel = SM_DOWNMIX,
    .lookahead_ms = -1,
    .n_threads = 1,
  };
}
