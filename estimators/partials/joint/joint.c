/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=joint: all partials of a frame are fitted together, by Gauss-Newton
 * on amplitude, phase, frequency and both slopes, starting from the last
 * frame's and from reassignment of what those leave. This file serves a window
 * that the user has set. */
#include "dsp/config.h"
#include "dsp/spectrum-kernels.h"
#include "partials/estimator.h"
#include "partials/joint/active-set.h"
#include "partials/joint/centre-correction.h"
#include "partials/joint/window-select.h"

/* `joint` with window-ms=0: fits at three lengths, each band taking the one
 * that suits it now. */
/* Frames after which a joint fit starts afresh. Threads take whole runs. */
#define RESET_PERIOD 512

#define SHORTEST_MS 23.2 /* each further window is twice as long */
/* A window is fitted afresh when it has moved by this share of its length, and
 * its partials coast in between. */
#define REFIT_SHARE 0.18

typedef struct {
  SmScale *scale;
  int period; /* frames */
  SmFitted *fitted;
  int n_fitted;
} Rung;

typedef struct {
  SmEstimator estimator;
  int hop, max_partials;
  guint n_frames;
  Rung rungs[SM_N_SCALES];
  SmOffer offers[SM_N_SCALES];
  SmChooser *chooser;

  /* The chosen partials, in the units of the focus's frame. */
  int length;
  double bin_hz;
  SmFitted *chosen;
  float *powers;
  SmFitResidual *residual;
  SmNoiseFloor floor;
  SmFocus *focus;
  SmTerm term;
} Adaptive;

static void
make_offer (Adaptive *self, int s, const float *centre)
{
  Rung *rung = &self->rungs[s];
  SmOffer *offer = &self->offers[s];
  int stale = (int) (self->n_frames % rung->period);
  float time = (float) (stale * self->hop) / (float) offer->length;

  if (stale == 0)
    rung->n_fitted = sm_scale_fit (rung->scale, centre, rung->fitted);
  offer->n = rung->n_fitted;
  for (int i = 0; i < offer->n; i++) {
    offer->partials[i] = rung->fitted[i];
    if (stale > 0)
      offer->partials[i].sinusoid =
          sm_sinusoid_advance (&rung->fitted[i].sinusoid, time);
  }
}

static int
gather_chosen (Adaptive *self)
{
  int n = 0, kept = 0;

  for (int s = 0; s < SM_N_SCALES; s++) {
    const SmOffer *offer = &self->offers[s];
    for (int i = 0; i < offer->n; i++, n++) {
      self->chosen[n] = offer->partials[i];
      self->chosen[n].sinusoid = sm_sinusoid_rescale (
          &offer->partials[i].sinusoid, (double) self->length / offer->length);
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
    SmEstimator *estimator, const float *centre, SmPeakList *list)
{
  Adaptive *self = (Adaptive *) estimator;

  for (int s = 0; s < SM_N_SCALES; s++)
    make_offer (self, s, centre);
  self->n_frames++;
  /* Only the longest window can tell an offset from a bass note. */
  float offset = sm_scale_get_offset (self->rungs[SM_N_SCALES - 1].scale);
  sm_chooser_choose (self->chooser, centre, offset, self->offers);
  int n = gather_chosen (self);

  sm_fit_residual_load (self->residual, centre);
  sm_fit_residual_remove_offset (self->residual, offset);
  for (int i = 0; i < n; i++) {
    self->term.sinusoid = self->chosen[i].sinusoid;
    sm_fit_residual_take (self->residual, &self->term);
  }
  sm_noise_floor_measure (
      &self->floor, sm_fit_residual_measure_power (self->residual));
  sm_focus_apply (self->focus, self->residual, &self->floor, self->chosen, n);
  sm_fitted_list (self->chosen, n, self->bin_hz, list);
}

static void
reset_adaptive (SmEstimator *estimator)
{
  Adaptive *self = (Adaptive *) estimator;

  self->n_frames = 0;
  sm_chooser_forget (self->chooser);
  for (int s = 0; s < SM_N_SCALES; s++)
    sm_scale_forget (self->rungs[s].scale);
}

static void
free_adaptive (SmEstimator *estimator)
{
  Adaptive *self = (Adaptive *) estimator;

  for (int s = 0; s < SM_N_SCALES; s++) {
    sm_scale_free (self->rungs[s].scale);
    g_free (self->rungs[s].fitted);
    g_free (self->offers[s].partials);
  }
  sm_chooser_free (self->chooser);
  g_free (self->chosen);
  g_free (self->powers);
  sm_fit_residual_free (self->residual);
  sm_noise_floor_clear (&self->floor);
  sm_focus_free (self->focus);
  g_aligned_free (self);
}

static SmEstimator *
adaptive_new (const SmPartialsConfig *config)
{
  Adaptive *self = sm_aligned_new (Adaptive, 1);
  const int rate = config->analysis.rate;
  const int shortest = sm_estimator_window_length (config, SHORTEST_MS);
  int total = 0;

  self->hop = sm_ms_to_samples (config->analysis.hop_ms, rate);
  for (int s = 0; s < SM_N_SCALES; s++) {
    Rung *rung = &self->rungs[s];
    int length = shortest << s;

    rung->period = MAX (1, (int) (REFIT_SHARE * length / self->hop));
    rung->scale = sm_scale_new (config, length, rung->period * self->hop);
    int capacity = sm_scale_get_capacity (rung->scale);
    rung->fitted = g_new (SmFitted, capacity);
    self->offers[s] = (SmOffer){ length, g_new (SmFitted, capacity) };

    total += capacity;
  }
  self->max_partials = sm_members_count_kept (config);
  self->chooser = sm_chooser_new (rate, shortest / 2, self->hop);

  self->length = shortest;
  self->bin_hz = (double) rate / self->length;
  self->chosen = g_new (SmFitted, total);
  self->powers = g_new (float, total);
  self->residual = sm_fit_residual_new (self->length);
  sm_noise_floor_init (&self->floor, self->length, self->bin_hz, 1e-30f);
  self->focus = sm_focus_new (self->length, self->hop);

  self->estimator = (SmEstimator){
    .estimate = estimate_adaptive,
    .forget = reset_adaptive,
    .free = free_adaptive,
    .reach = self->offers[SM_N_SCALES - 1].length / 2,
    .run = RESET_PERIOD,
    .max_peaks = total,
  };
  return &self->estimator;
}

typedef struct {
  SmEstimator estimator;
  double bin_hz;
  SmScale *scale;
  SmFocus *focus;
  SmFitted *partials;
} Joint;

static void
estimate (SmEstimator *estimator, const float *centre, SmPeakList *list)
{
  Joint *self = (Joint *) estimator;
  int n = sm_scale_fit (self->scale, centre, self->partials);

  sm_focus_apply (self->focus, sm_scale_get_residual (self->scale),
      sm_scale_get_floor (self->scale), self->partials, n);
  sm_fitted_list (self->partials, n, self->bin_hz, list);
}

static void
forget (SmEstimator *estimator)
{
  sm_scale_forget (((Joint *) estimator)->scale);
}

static void
free_joint (SmEstimator *estimator)
{
  Joint *self = (Joint *) estimator;

  sm_scale_free (self->scale);
  sm_focus_free (self->focus);
  g_free (self->partials);
  g_free (self);
}

SmEstimator *
sm_joint_new (const SmPartialsConfig *config, GError **error)
{
  const SmAnalysisConfig *analysis = &config->analysis;

  if (analysis->window_ms == 0)
    return adaptive_new (config);

  Joint *self = g_new0 (Joint, 1);
  int length = sm_ms_to_samples (analysis->window_ms, analysis->rate);
  int hop = sm_ms_to_samples (analysis->hop_ms, analysis->rate);

  self->bin_hz = (double) analysis->rate / length;
  self->scale = sm_scale_new (config, length, hop);
  self->focus = sm_focus_new (length, hop);
  self->partials = g_new (SmFitted, sm_scale_get_capacity (self->scale));
  self->estimator = (SmEstimator){
    .estimate = estimate,
    .forget = forget,
    .free = free_joint,
    .reach = length / 2,
    .run = RESET_PERIOD,
    .max_peaks = sm_scale_get_capacity (self->scale),
  };
  return &self->estimator;
}
