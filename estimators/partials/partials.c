/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "analyser/analysis.h"
#include "dsp/config.h"
#include "dsp/maths.h"
#include "dsp/sample-kernels.h"
#include "dsp/spectrum-kernels.h"
#include "partials/estimator.h"
#include "partials/tracker.h"

/* The meter of the partial analysis: it runs a method and keeps the peaks that
 * the settings ask for. */

typedef struct {
  SmMeter meter;
  SmEstimator *estimator;
  double min_frequency, max_frequency, min_amplitude;
  int max_partials;
  SmPeakList list;
  float *strengths; /* of the list's peaks; 0 for those not wanted */
} PeakMeter;

static bool
is_wanted (const PeakMeter *self, const SmPartial *p)
{
  return p->frequency >= self->min_frequency &&
      p->frequency <= self->max_frequency &&
      p->amplitude >= self->min_amplitude &&
      isfinite (
          p->amplitude + p->phase + p->frequency_slope + p->amplitude_slope);
}

/* Insertion, since the methods give their peaks nearly in order. */
static void
insert_peak (SmPeaks *out, const SmPeak *peak)
{
  guint i = out->n_peaks++;

  for (; i > 0 && out->peaks[i - 1].partial.frequency > peak->partial.frequency;
       i--)
    out->peaks[i] = out->peaks[i - 1];
  out->peaks[i] = *peak;
  out->peaks[i].partial.phase = sm_wrap_phase (peak->partial.phase);
}

static void
copy_paths (const SmPeakList *list, SmPeaks *out)
{
  SmPathPoint *points = (SmPathPoint *) sm_peaks_get_points (out);

  for (guint i = 0; i < out->n_peaks; i++) {
    SmPartial *partial = &out->peaks[i].partial;
    const SmPathPoint *path = list->points + partial->first_point;

    partial->first_point = out->n_points;
    for (guint k = 0; k < partial->n_points; k++) {
      if (isfinite (path[k].frequency + path[k].amplitude + path[k].phase))
        points[out->n_points++] = path[k];
    }
    partial->n_points = out->n_points - partial->first_point;
  }
}

/* The loudest sinusoid that the frame can hold is the fundamental of a square
 * wave of its peak. */
static void
limit_amplitudes (SmPeakList *list, const float *centre, int reach)
{
  double ceiling = 4 / G_PI *
      sm_sample_kernels ()->find_peak (centre - reach, 2 * reach + 1);

  for (guint i = 0; i < list->n_peaks; i++) {
    if (list->peaks[i].partial.amplitude > ceiling)
      list->peaks[i].partial.amplitude = ceiling;
  }
  for (guint i = 0; i < list->n_points; i++) {
    if (list->points[i].amplitude > ceiling)
      list->points[i].amplitude = ceiling;
  }
}

static void
measure (SmMeter *meter, const float *centre, void *measurement)
{
  PeakMeter *self = (PeakMeter *) meter;
  SmPeakList *list = &self->list;
  SmPeaks *out = measurement;

  list->n_peaks = list->n_points = out->n_peaks = out->n_points = 0;
  self->estimator->estimate (self->estimator, centre, list);
  limit_amplitudes (list, centre, meter->reach);

  for (guint i = 0; i < list->n_peaks; i++) {
    const SmPartial *partial = &list->peaks[i].partial;
    self->strengths[i] =
        is_wanted (self, partial) ? (float) partial->amplitude : 0;
  }
  float cut = sm_maxf (0,
      sm_spectrum_kernels ()->find_cut (
          self->strengths, (int) list->n_peaks, self->max_partials));
  for (guint i = 0; i < list->n_peaks; i++) {
    if (self->strengths[i] > cut)
      insert_peak (out, &list->peaks[i]);
  }
  /* Peaks that tie at the cut, as those of a click do, share what is left. */
  for (guint i = 0; cut > 0 && i < list->n_peaks &&
       out->n_peaks < (guint) self->max_partials;
       i++) {
    if (self->strengths[i] == cut)
      insert_peak (out, &list->peaks[i]);
  }
  if (list->n_points > 0)
    copy_paths (list, out);
}

static void
forget (SmMeter *meter)
{
  SmEstimator *estimator = ((PeakMeter *) meter)->estimator;

  if (estimator->forget)
    estimator->forget (estimator);
}

static void
free_meter (SmMeter *meter)
{
  PeakMeter *self = (PeakMeter *) meter;

  self->estimator->free (self->estimator);
  g_free (self->list.peaks);
  g_free (self->list.points);
  g_free (self->strengths);
  g_free (self);
}

/* Takes over the estimator. */
static SmMeter *
peak_selector_new (SmEstimator *estimator, const SmPartialsConfig *config)
{
  PeakMeter *self = g_new0 (PeakMeter, 1);

  self->meter = (SmMeter){
    .measure = measure,
    .forget = forget,
    .free = free_meter,
    .reach = estimator->reach,
    .run = estimator->run,
    .measurement_size = sizeof (SmPeaks) +
        config->max_partials *
            (sizeof (SmPeak) + estimator->max_path * sizeof (SmPathPoint)),
  };
  self->estimator = estimator;
  self->min_frequency = config->analysis.min_frequency;
  self->max_frequency =
      MIN (config->analysis.max_frequency, config->analysis.rate / 2.0);
  self->min_amplitude = pow (10, config->threshold / 20);
  self->max_partials = config->max_partials;
  self->list.peaks = g_new0 (SmPeak, estimator->max_peaks);
  self->list.points =
      g_new0 (SmPathPoint, (gsize) estimator->max_peaks * estimator->max_path);
  self->strengths = g_new (float, estimator->max_peaks);
  return &self->meter;
}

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
  return estimator ? peak_selector_new (estimator, config) : NULL;
}

static SmFollower *
new_follower (const void *config, const SmMeter *meter, guint64 *next_id)
{
  return sm_tracker_new (
      config, ((const PeakMeter *) meter)->estimator->max_path, next_id);
}

SmAnalyser *
sm_partials_analyser_new (const SmPartialsConfig *config, GError **error)
{
  static const SmAnalysis analysis = { SM_FRAME_PARTIALS, new_meter,
    new_follower };

  return sm_analyser_new (&analysis, &config->analysis, error);
}
