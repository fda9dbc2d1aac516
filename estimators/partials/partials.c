/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The analysis of partials: its settings, its table of methods, and its frame
 * estimator. */
#include "analyser/analysis.h"
#include "dsp/config.h"
#include "dsp/maths.h"
#include "dsp/sample-kernels.h"
#include "dsp/spectrum-kernels.h"
#include "partials/estimator.h"
#include "partials/noise/noise-model.h"
#include "partials/noise/prominence.h"
#include "partials/tracker.h"

/* The frame estimator. It calls a method, and keeps the peaks that the settings
 * ask for. */

typedef struct {
  SmFrameEstimator base;
  SmPeakEstimator *method;
  double min_frequency, max_frequency, min_amplitude;
  int max_partials;
  SmPeakList list;
  size_t peaks_size; /* in a measurement; what the method prepares follows */
  float *strengths;  /* of the list's peaks; 0 for those not wanted */
} PeakSelector;

static bool
is_wanted (const PeakSelector *self, const SmPartial *p)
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
limit_amplitudes (SmPeakList *list, const float *centre, int half_span)
{
  double ceiling = 4 / G_PI *
      sm_sample_kernels ()->find_peak (centre - half_span, 2 * half_span + 1);

  for (guint i = 0; i < list->n_peaks; i++) {
    if (list->peaks[i].partial.amplitude > ceiling)
      list->peaks[i].partial.amplitude = ceiling;
  }
  for (guint i = 0; i < list->n_points; i++) {
    if (list->points[i].amplitude > ceiling)
      list->points[i].amplitude = ceiling;
  }
}

#define DEFINE_STAGE(stage) \
  static void prepare_##stage ( \
      SmFrameEstimator *estimator, const float *centre, void *measurement) \
  { \
    PeakSelector *self = (PeakSelector *) estimator; \
    self->method->prepare (self->method, stage, centre, \
        (guint8 *) measurement + self->peaks_size); \
  }
DEFINE_STAGE (0)
DEFINE_STAGE (1)
DEFINE_STAGE (2)

static const SmStage stages[] = { prepare_0, prepare_1, prepare_2 };

static void
measure (SmFrameEstimator *estimator, const float *centre, void *measurement)
{
  PeakSelector *self = (PeakSelector *) estimator;
  SmPeakList *list = &self->list;
  SmPeaks *out = measurement;

  list->n_peaks = list->n_points = out->n_peaks = out->n_points = 0;
  list->prepared = (guint8 *) measurement + self->peaks_size;
  self->method->estimate (self->method, centre, list);
  limit_amplitudes (list, centre, self->method->half_span);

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
reset (SmFrameEstimator *estimator)
{
  SmPeakEstimator *method = ((PeakSelector *) estimator)->method;

  if (method->reset)
    method->reset (method);
}

static void
free_selector (SmFrameEstimator *estimator)
{
  PeakSelector *self = (PeakSelector *) estimator;

  self->method->free (self->method);
  g_free (self->list.peaks);
  g_free (self->list.points);
  g_free (self->strengths);
  g_free (self);
}

/* Takes over the estimator. */
static SmFrameEstimator *
peak_selector_new (SmPeakEstimator *method, const SmPartialsConfig *config)
{
  PeakSelector *self = g_new0 (PeakSelector, 1);

  self->peaks_size = sm_align (sizeof (SmPeaks) +
      config->max_partials *
          (sizeof (SmPeak) + method->max_path * sizeof (SmPathPoint)));
  self->base = (SmFrameEstimator){
    .measure = measure,
    .reset = reset,
    .free = free_selector,
    .half_span = method->half_span,
    .reset_period = method->reset_period,
    .measurement_size = self->peaks_size + method->prepared_size,
  };
  memcpy (self->base.prepare, stages, method->n_preparations * sizeof *stages);
  /* So that a frame comes only when the noise model can read around it. */
  if (config->noise)
    self->base.half_span = MAX (method->half_span,
        sm_prominence_get_half_span (config->analysis.rate, method->half_span));
  self->method = method;
  self->min_frequency = config->analysis.min_frequency;
  self->max_frequency =
      MIN (config->analysis.max_frequency, config->analysis.rate / 2.0);
  self->min_amplitude = pow (10, config->threshold / 20);
  self->max_partials = config->max_partials;
  self->list.peaks = g_new0 (SmPeak, method->max_peaks);
  self->list.points =
      g_new0 (SmPathPoint, (gsize) method->max_peaks * method->max_path);
  self->strengths = g_new (float, method->max_peaks);
  return &self->base;
}

static SmPeakEstimatorNew *const methods[] = {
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

static SmFrameEstimator *
new_estimator (const void *data, GError **error)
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

  SmPeakEstimator *method = methods[config->method](config, error);
  return method ? peak_selector_new (method, config) : NULL;
}

static SmTracker *
new_tracker (
    const void *data, const SmFrameEstimator *estimator, guint64 *next_id)
{
  const SmPartialsConfig *config = data;
  const SmPeakEstimator *method = ((const PeakSelector *) estimator)->method;
  SmTracker *tracker =
      sm_partial_tracker_new (config, method->max_path, next_id);

  return config->noise ? sm_noise_model_new (config, tracker, method->half_span)
                       : tracker;
}

SmAnalyser *
sm_partials_analyser_new (const SmPartialsConfig *config, GError **error)
{
  static const SmAnalysis analysis = { SM_FRAME_PARTIALS, new_estimator,
    new_tracker };

  return sm_analyser_new (&analysis, &config->analysis, error);
}
