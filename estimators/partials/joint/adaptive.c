/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/joint/adaptive.h"

#include "dsp/config.h"
#include "dsp/spectrum-kernels.h"
#include "partials/joint/window-select.h"
#include "partials/joint/centre-correction.h"
#include "partials/joint/active-set.h"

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
estimate (SmEstimator *estimator, const float *centre, SmPeakList *list)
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
forget (SmEstimator *estimator)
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

SmEstimator *
sm_joint_adaptive_new (const SmPartialsConfig *config)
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
    .estimate = estimate,
    .forget = forget,
    .free = free_adaptive,
    .reach = self->offers[SM_N_SCALES - 1].length / 2,
    .run = SM_JOINT_RUN,
    .max_peaks = total,
  };
  return &self->estimator;
}
