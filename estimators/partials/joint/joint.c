/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=joint: nonlinear least squares on all the partials of a frame
 * together. Each is a sinusoid with an exponential amplitude and a cubic phase
 * (fit/sinusoid.h), and Gaussian priors make the estimate a maximum a
 * posteriori one.
 *
 * It extends Depalle and Hélie's (1997) iterative fit of the spectrum to moving
 * partials. Gauss-Newton steps start from the last frame's partials. New ones
 * are taken greedily from the residual, as in analysis by synthesis (George and
 * Smith, 1997), with first values from reassignment (Röbel, 2002).
 *
 * With window-ms=0 the analysis is multi-resolution: it fits at three lengths,
 * and window-select.c picks one for each band of each frame. */
#include "dsp/config.h"
#include "dsp/spectrum-kernels.h"
#include "partials/estimator.h"
#include "partials/joint/centre-correction.h"
#include "partials/joint/window-select.h"

/* Chosen. So many are fitted even if they are not wanted, or they would leak
 * into those that are. */
#define LEAST_FITTED 48

/* Chosen: 1024 samples at 44.1 kHz. */
#define SHORTEST_MS 23.2 /* each further window is twice as long */

/* Chosen. A window is fitted afresh before it has moved by more than `refit` of
 * its length, and its partials coast in between. It keeps `partials` times
 * max-partials. The longest is seldom the best, except for a few steady
 * partials, but it must take those that the others cannot resolve. */
static const struct {
  double refit, partials;
  float colour_db;
} settings[SM_N_LENGTHS] = { { 0.25, 1, 20 }, { 0.33, 1, 20 },
  { 0.38, 0.5, 0 } };

/* Chosen: the same as `refit` for the choice of windows, in the shortest. */
#define RESELECT_SHARE 0.5

/* The fit at one length, which is a stage of the estimator. */
typedef struct {
  SmSingleWindow *window;
  int length;
  int period; /* frames from one fit to the next */
  int lead;   /* samples from the first of those frames to the fit's centre */
  gint64 n_frames;
  SmFitResult *fitted;
  int n_fitted;
  const float *residual; /* at the fit's centre; NULL until it is needed */
  size_t place;          /* of its Prepared among a frame's, in bytes */
} Resolution;

/* What one of these passes on for a frame. It follows the residual's samples in
 * the selector's window, which are set only if that is to be updated. */
typedef struct {
  float offset;
  int n;
  SmFitResult partials[];
} Prepared;

/* With window-ms=0. */
typedef struct {
  SmPeakEstimator estimator;
  int hop, max_partials;
  Resolution resolutions[SM_N_LENGTHS];

  SmWindowSelector *selector;
  int selector_length; /* samples */
  int selector_period; /* frames */
  gint64 n_frames;

  /* The chosen partials, in the units of the shortest window. */
  SmFitResult *chosen;
  float *powers;
  SmFitResidual *residual;
  SmCentreCorrection *correction;
  SmTerm term;
} Adaptive;

static void
prepare_adaptive (
    SmPeakEstimator *estimator, int stage, const float *centre, void *prepared)
{
  Adaptive *self = (Adaptive *) estimator;
  Resolution *resolution = &self->resolutions[stage];
  Prepared *out = (Prepared *) ((guint8 *) prepared + resolution->place);
  const gint64 frame = resolution->n_frames++;
  const int stale = (int) (frame % resolution->period);
  const int shift = stale * self->hop - resolution->lead;
  const float time = (float) shift / (float) resolution->length;

  if (stale == 0) {
    resolution->n_fitted = sm_single_window_fit (
        resolution->window, centre + resolution->lead, resolution->fitted);
    resolution->residual = NULL;
  }
  out->offset = sm_single_window_get_offset (resolution->window);
  out->n = resolution->n_fitted;
  memcpy (out->partials, resolution->fitted, out->n * sizeof (SmFitResult));
  for (int i = 0; shift != 0 && i < out->n; i++)
    out->partials[i].sinusoid =
        sm_sinusoid_advance (&resolution->fitted[i].sinusoid, time);

  if (frame % self->selector_period != 0)
    return;
  if (!resolution->residual)
    resolution->residual = sm_fit_residual_make_samples (
        sm_single_window_get_residual (resolution->window));
  memcpy ((float *) out - self->selector_length,
      resolution->residual + shift - self->selector_length / 2,
      self->selector_length * sizeof (float));
}

static int
keep_strongest (Adaptive *self, int n)
{
  int kept = 0;

  if (n <= self->max_partials)
    return n;
  for (int i = 0; i < n; i++)
    self->powers[i] = sm_sinusoid_get_power (&self->chosen[i].sinusoid);

  float cut =
      sm_spectrum_kernels ()->find_cut (self->powers, n, self->max_partials);
  for (int i = 0; i < n; i++) {
    if (self->powers[i] >= cut)
      self->chosen[kept++] = self->chosen[i];
  }
  return kept;
}

static void
estimate_adaptive (
    SmPeakEstimator *estimator, const float *centre, SmPeakList *list)
{
  Adaptive *self = (Adaptive *) estimator;
  const int half = self->selector_length / 2;
  SmWindowFit fits[SM_N_LENGTHS];
  float offset = 0;

  for (int s = 0; s < SM_N_LENGTHS; s++) {
    const Resolution *resolution = &self->resolutions[s];
    const Prepared *in = (const Prepared *) ((const guint8 *) list->prepared +
        resolution->place);

    fits[s] = (SmWindowFit){ resolution->length, in->partials, in->n,
      (const float *) in - self->selector_length + half };
    /* Only the longest window can tell an offset from a bass note. */
    offset = in->offset;
  }
  if (self->n_frames++ % self->selector_period == 0)
    sm_window_selector_update (self->selector, centre, offset, fits);
  const int n = keep_strongest (
      self, sm_window_selector_gather (self->selector, fits, self->chosen));

  sm_fit_residual_load (self->residual, centre);
  sm_fit_residual_remove_offset (self->residual, offset);
  for (int i = 0; i < n; i++) {
    self->term.sinusoid = self->chosen[i].sinusoid;
    sm_fit_residual_take (self->residual, &self->term);
  }
  sm_centre_correction_apply (
      self->correction, self->residual, self->chosen, n, list);
}

static void
reset_adaptive (SmPeakEstimator *estimator)
{
  Adaptive *self = (Adaptive *) estimator;

  self->n_frames = 0;
  sm_window_selector_reset (self->selector);
  sm_centre_correction_reset (self->correction);
  for (int s = 0; s < SM_N_LENGTHS; s++) {
    self->resolutions[s].n_frames = 0;
    sm_single_window_reset (self->resolutions[s].window);
  }
}

static void
free_adaptive (SmPeakEstimator *estimator)
{
  Adaptive *self = (Adaptive *) estimator;

  for (int s = 0; s < SM_N_LENGTHS; s++) {
    sm_single_window_free (self->resolutions[s].window);
    g_free (self->resolutions[s].fitted);
  }
  sm_window_selector_free (self->selector);
  g_free (self->chosen);
  g_free (self->powers);
  sm_fit_residual_free (self->residual);
  sm_centre_correction_free (self->correction);
  g_aligned_free (self);
}

static int
count_hops (double samples, int hop)
{
  return MAX (1, (int) (samples / hop));
}

/* Returns the most partials that it gives. */
static int
add_resolution (
    Adaptive *self, const SmPartialsConfig *config, int s, int length)
{
  Resolution *resolution = &self->resolutions[s];
  const int capacity =
      MAX ((int) (settings[s].partials * config->max_partials), LEAST_FITTED);
  size_t *size = &self->estimator.prepared_size;

  resolution->length = length;
  resolution->period = count_hops (settings[s].refit * length, self->hop);
  /* A fit is best in the middle of the frames that it serves, but the longest
   * could not be there without more latency. */
  if (s < SM_N_LENGTHS - 1)
    resolution->lead = (resolution->period - 1) * self->hop / 2;
  resolution->window = sm_single_window_new (config, length,
      resolution->period * self->hop, capacity, settings[s].colour_db);
  resolution->fitted = g_new (SmFitResult, capacity);
  resolution->place = sm_align (*size + self->selector_length * sizeof (float));
  *size =
      resolution->place + sizeof (Prepared) + capacity * sizeof (SmFitResult);
  return capacity;
}

static SmPeakEstimator *
adaptive_new (const SmPartialsConfig *config)
{
  Adaptive *self = sm_aligned_new (Adaptive, 1);
  const int rate = config->analysis.rate;
  const int shortest = sm_estimator_window_length (config, SHORTEST_MS);
  int total = 0;

  self->estimator = (SmPeakEstimator){
    .prepare = prepare_adaptive,
    .n_preparations = SM_N_LENGTHS,
    .estimate = estimate_adaptive,
    .reset = reset_adaptive,
    .free = free_adaptive,
    .half_span = (shortest << (SM_N_LENGTHS - 1)) / 2,
  };
  self->hop = sm_ms_to_samples (config->analysis.hop_ms, rate);
  self->max_partials = MAX (config->max_partials, LEAST_FITTED);
  self->selector_length = shortest / 2;
  self->selector_period = count_hops (RESELECT_SHARE * shortest, self->hop);
  self->selector = sm_window_selector_new (
      rate, self->selector_length, self->selector_period * self->hop);
  for (int s = 0; s < SM_N_LENGTHS; s++)
    total += add_resolution (self, config, s, shortest << s);

  self->estimator.max_peaks = total + config->max_partials;
  self->chosen = g_new (SmFitResult, self->estimator.max_peaks);
  self->powers = g_new (float, total);
  self->residual = sm_fit_residual_new (shortest);
  self->correction = sm_centre_correction_new (config, shortest, total);
  return &self->estimator;
}

/* Chosen: frames after which a fit with one window starts afresh, so that
 * threads can share the work. */
#define RESET_PERIOD 512

/* With a window that the user has set. */
typedef struct {
  SmPeakEstimator estimator;
  SmSingleWindow *window;
  SmCentreCorrection *correction;
  SmFitResult *partials;
} Joint;

static void
estimate (SmPeakEstimator *estimator, const float *centre, SmPeakList *list)
{
  Joint *self = (Joint *) estimator;
  int n = sm_single_window_fit (self->window, centre, self->partials);

  sm_centre_correction_apply (self->correction,
      sm_single_window_get_residual (self->window), self->partials, n, list);
}

static void
reset (SmPeakEstimator *estimator)
{
  Joint *self = (Joint *) estimator;

  sm_single_window_reset (self->window);
  sm_centre_correction_reset (self->correction);
}

static void
free_joint (SmPeakEstimator *estimator)
{
  Joint *self = (Joint *) estimator;

  sm_single_window_free (self->window);
  sm_centre_correction_free (self->correction);
  g_free (self->partials);
  g_free (self);
}

SmPeakEstimator *
sm_joint_new (const SmPartialsConfig *config, GError **error)
{
  const SmAnalysisConfig *analysis = &config->analysis;

  if (analysis->window_ms == 0)
    return adaptive_new (config);

  Joint *self = g_new0 (Joint, 1);
  int length = sm_ms_to_samples (analysis->window_ms, analysis->rate);
  int hop = sm_ms_to_samples (analysis->hop_ms, analysis->rate);
  int capacity = MAX (config->max_partials, LEAST_FITTED);

  self->window = sm_single_window_new (config, length, hop, capacity, 0);
  self->correction = sm_centre_correction_new (config, length, capacity);
  self->partials = g_new (SmFitResult, capacity + config->max_partials);
  self->estimator = (SmPeakEstimator){
    .estimate = estimate,
    .reset = reset,
    .free = free_joint,
    .half_span = length / 2,
    .reset_period = RESET_PERIOD,
    .max_peaks = capacity + config->max_partials,
  };
  return &self->estimator;
}
