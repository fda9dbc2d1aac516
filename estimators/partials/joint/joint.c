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
#include "partials/joint/active-set.h"
#include "partials/joint/centre-correction.h"
#include "partials/joint/window-select.h"

/* Chosen: frames after which a fit starts afresh, so that threads can share the
 * work. */
#define RESET_PERIOD 512

/* Chosen: 1024 samples at 44.1 kHz. */
#define SHORTEST_MS 23.2 /* each further window is twice as long */
/* A window is fitted afresh when it has moved by this share of its length, and
 * its partials coast in between. */
#define REFIT_SHARE 0.18

typedef struct {
  SmSingleWindow *window;
  int period; /* frames */
  SmFitResult *fitted;
  int n_fitted;
} Resolution;

/* With window-ms=0. */
typedef struct {
  SmPeakEstimator estimator;
  int hop, max_partials;
  guint n_frames;
  Resolution resolutions[SM_N_LENGTHS];
  SmWindowFit fits[SM_N_LENGTHS];
  SmWindowSelector *selector;

  /* The chosen partials, in the units of the shortest window. */
  int length;
  double bin_hz;
  SmFitResult *chosen;
  float *powers;
  SmFitResidual *residual;
  SmNoiseFloor floor;
  SmCentreCorrection *correction;
  SmTerm term;
} Adaptive;

static void
update_fit (Adaptive *self, int s, const float *centre)
{
  Resolution *resolution = &self->resolutions[s];
  SmWindowFit *fit = &self->fits[s];
  int stale = (int) (self->n_frames % resolution->period);
  float time = (float) (stale * self->hop) / (float) fit->length;

  if (stale == 0)
    resolution->n_fitted =
        sm_single_window_fit (resolution->window, centre, resolution->fitted);
  fit->n = resolution->n_fitted;
  for (int i = 0; i < fit->n; i++) {
    fit->partials[i] = resolution->fitted[i];
    if (stale > 0)
      fit->partials[i].sinusoid =
          sm_sinusoid_advance (&resolution->fitted[i].sinusoid, time);
  }
}

static int
gather_chosen (Adaptive *self)
{
  int n = 0, kept = 0;

  for (int s = 0; s < SM_N_LENGTHS; s++) {
    const SmWindowFit *fit = &self->fits[s];
    for (int i = 0; i < fit->n; i++, n++) {
      self->chosen[n] = fit->partials[i];
      self->chosen[n].sinusoid = sm_sinusoid_rescale (
          &fit->partials[i].sinusoid, (double) self->length / fit->length);
      self->powers[n] = sm_sinusoid_get_power (&self->chosen[n].sinusoid);
    }
  }

  float cut =
      sm_spectrum_kernels ()->find_cut (self->powers, n, self->max_partials);
  for (int i = 0; i < n; i++) {
    double frequency = self->chosen[i].sinusoid.frequency;
    if (self->powers[i] >= cut && frequency > 0 &&
        frequency < self->length / 2.0)
      self->chosen[kept++] = self->chosen[i];
  }
  return kept;
}

static void
estimate_adaptive (
    SmPeakEstimator *estimator, const float *centre, SmPeakList *list)
{
  Adaptive *self = (Adaptive *) estimator;

  for (int s = 0; s < SM_N_LENGTHS; s++)
    update_fit (self, s, centre);
  self->n_frames++;
  /* Only the longest window can tell an offset from a bass note. */
  float offset =
      sm_single_window_get_offset (self->resolutions[SM_N_LENGTHS - 1].window);
  sm_window_selector_select (self->selector, centre, offset, self->fits);
  int n = gather_chosen (self);

  sm_fit_residual_load (self->residual, centre);
  sm_fit_residual_remove_offset (self->residual, offset);
  for (int i = 0; i < n; i++) {
    self->term.sinusoid = self->chosen[i].sinusoid;
    sm_fit_residual_take (self->residual, &self->term);
  }
  sm_noise_floor_measure (
      &self->floor, sm_fit_residual_measure_power (self->residual));
  sm_centre_correction_apply (
      self->correction, self->residual, &self->floor, self->chosen, n);
  sm_fit_results_list (self->chosen, n, self->bin_hz, list);
}

static void
reset_adaptive (SmPeakEstimator *estimator)
{
  Adaptive *self = (Adaptive *) estimator;

  self->n_frames = 0;
  sm_window_selector_reset (self->selector);
  for (int s = 0; s < SM_N_LENGTHS; s++)
    sm_single_window_reset (self->resolutions[s].window);
}

static void
free_adaptive (SmPeakEstimator *estimator)
{
  Adaptive *self = (Adaptive *) estimator;

  for (int s = 0; s < SM_N_LENGTHS; s++) {
    sm_single_window_free (self->resolutions[s].window);
    g_free (self->resolutions[s].fitted);
    g_free (self->fits[s].partials);
  }
  sm_window_selector_free (self->selector);
  g_free (self->chosen);
  g_free (self->powers);
  sm_fit_residual_free (self->residual);
  sm_noise_floor_clear (&self->floor);
  sm_centre_correction_free (self->correction);
  g_aligned_free (self);
}

static SmPeakEstimator *
adaptive_new (const SmPartialsConfig *config)
{
  Adaptive *self = sm_aligned_new (Adaptive, 1);
  const int rate = config->analysis.rate;
  const int shortest = sm_estimator_window_length (config, SHORTEST_MS);
  int total = 0;

  self->hop = sm_ms_to_samples (config->analysis.hop_ms, rate);
  for (int s = 0; s < SM_N_LENGTHS; s++) {
    Resolution *resolution = &self->resolutions[s];
    int length = shortest << s;

    resolution->period = MAX (1, (int) (REFIT_SHARE * length / self->hop));
    resolution->window =
        sm_single_window_new (config, length, resolution->period * self->hop);
    int capacity = sm_single_window_get_capacity (resolution->window);
    resolution->fitted = g_new (SmFitResult, capacity);
    self->fits[s] = (SmWindowFit){ length, g_new (SmFitResult, capacity) };

    total += capacity;
  }
  self->max_partials = sm_active_set_count_kept (config);
  self->selector = sm_window_selector_new (rate, shortest / 2, self->hop);

  self->length = shortest;
  self->bin_hz = (double) rate / self->length;
  self->chosen = g_new (SmFitResult, total);
  self->powers = g_new (float, total);
  self->residual = sm_fit_residual_new (self->length);
  sm_noise_floor_init (&self->floor, self->length, self->bin_hz, 1e-30f);
  self->correction = sm_centre_correction_new (self->length, self->hop);

  self->estimator = (SmPeakEstimator){
    .estimate = estimate_adaptive,
    .reset = reset_adaptive,
    .free = free_adaptive,
    .half_span = self->fits[SM_N_LENGTHS - 1].length / 2,
    .reset_period = RESET_PERIOD,
    .max_peaks = total,
  };
  return &self->estimator;
}

/* With a window that the user has set. */
typedef struct {
  SmPeakEstimator estimator;
  double bin_hz;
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
      sm_single_window_get_residual (self->window),
      sm_single_window_get_floor (self->window), self->partials, n);
  sm_fit_results_list (self->partials, n, self->bin_hz, list);
}

static void
reset (SmPeakEstimator *estimator)
{
  sm_single_window_reset (((Joint *) estimator)->window);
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

  self->bin_hz = (double) analysis->rate / length;
  self->window = sm_single_window_new (config, length, hop);
  self->correction = sm_centre_correction_new (length, hop);
  self->partials =
      g_new (SmFitResult, sm_single_window_get_capacity (self->window));
  self->estimator = (SmPeakEstimator){
    .estimate = estimate,
    .reset = reset,
    .free = free_joint,
    .half_span = length / 2,
    .reset_period = RESET_PERIOD,
    .max_peaks = sm_single_window_get_capacity (self->window),
  };
  return &self->estimator;
}
