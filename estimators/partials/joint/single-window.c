/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/joint/single-window.h"

#include "partials/fit/gauss-newton.h"
#include "partials/joint/active-set.h"

/* Chosen: limits of one Gauss-Newton step. */
#define MAX_NEIGHBOURS 3
#define MAX_STEP 0.5f /* bins */
/* Over a longer hop, in frames, the last fit says too little about the next. */
#define MAX_WARM_HOP 0.6f

/* Chosen. A partial has settled when its step was under this many times its
 * misfit. Until then it moves again, and so do those within BESIDE_BINS. */
#define SETTLED 20
#define BESIDE_BINS 3

/* Chosen. These bound the cost of a frame that starts from nothing. Any other
 * has one round of one step, and the next frame goes on from there. */
#define COLD_ROUNDS 4
#define STEPS_TO_PART 4

struct SmSingleWindow {
  int length;
  float hop; /* frames */
  float bin_hz;
  float colour_db;
  bool warm;
  SmFitResidual *residual;
  SmNoiseFloor floor;
  SmActiveSet active;
  SmJointWeightings weightings;
  SmGaussNewton *solver;
  SmTerm **moving;
};

SmSingleWindow *
sm_single_window_new (const SmPartialsConfig *config, int length, int hop,
    int capacity, float colour_db)
{
  SmSingleWindow *self = sm_aligned_new (SmSingleWindow, 1);
  const SmGaussNewtonConfig solver = { length, SM_JOINT_RANGE, MAX_NEIGHBOURS,
    MAX_STEP, .stale_amplitudes = true };

  self->length = length;
  self->colour_db = colour_db;
  self->hop = (float) hop / (float) length;
  self->bin_hz = (float) config->analysis.rate / (float) length;
  self->residual = sm_fit_residual_new (length);
  sm_active_set_init (&self->active, config, length, capacity);
  sm_noise_floor_init (&self->floor, length, self->bin_hz);
  sm_joint_weightings_init (&self->weightings);
  self->solver = sm_gauss_newton_new (&solver, self->active.room);
  self->moving = g_new (SmTerm *, self->active.room);
  return self;
}

void
sm_single_window_free (SmSingleWindow *self)
{
  sm_fit_residual_free (self->residual);
  sm_active_set_clear (&self->active);
  sm_noise_floor_clear (&self->floor);
  sm_gauss_newton_free (self->solver);
  g_free (self->moving);
  g_aligned_free (self);
}

void
sm_single_window_reset (SmSingleWindow *self)
{
  sm_active_set_reset (&self->active);
  self->warm = false;
}

static void
start_from_last_frame (SmSingleWindow *self)
{
  SmActiveSet *active = &self->active;

  for (int i = 0; i < active->n; i++) {
    SmFittedPartial *partial = active->partials[i];

    sm_fitted_partial_advance (partial, self->hop);
    double frequency = sm_fitted_partial_get_frequency (partial);
    partial->term.dropped =
        !(frequency >= 0 && frequency <= self->length / 2.0);
    if (!partial->term.dropped)
      sm_fit_residual_take (self->residual, &partial->term);
  }
  sm_active_set_sort (active);
}

static void
measure_misfit (const SmSingleWindow *self, SmFittedPartial *partial)
{
  partial->misfit =
      sm_fit_residual_measure_misfit (self->residual, partial->term.base);
  partial->floor = sm_noise_floor_at (&self->floor, partial->term.base);
}

static void
measure_misfits (SmSingleWindow *self)
{
  for (int i = 0; i < self->active.n; i++)
    measure_misfit (self, self->active.partials[i]);
}

static bool
is_beside_unsettled (const SmActiveSet *active, int i)
{
  const double frequency =
      sm_fitted_partial_get_frequency (active->partials[i]);

  for (int k = MAX (i - 1, 0); k <= i + 1 && k < active->n; k++) {
    if (active->partials[k]->unsettled &&
        fabs (sm_fitted_partial_get_frequency (active->partials[k]) -
            frequency) < BESIDE_BINS)
      return true;
  }
  return false;
}

/* Moves the unsettled partials and their neighbours. Returns how many. */
static int
step (SmSingleWindow *self)
{
  SmActiveSet *active = &self->active;
  int n = 0;

  for (int i = 0; i < active->n; i++) {
    SmFittedPartial *partial = active->partials[i];
    if (!is_beside_unsettled (active, i))
      continue;
    sm_fitted_partial_choose_weighting (partial, &self->weightings);
    sm_fit_residual_project (self->residual, &partial->term);
    sm_fitted_partial_set_priors (partial);
    self->moving[n++] = &partial->term;
  }
  if (n == 0)
    return 0;

  sm_gauss_newton_step (self->solver, self->moving, n);
  for (int i = 0; i < n; i++)
    sm_fit_residual_retake (self->residual, self->moving[i]);
  sm_active_set_sort (active);
  measure_misfits (self);

  for (int i = 0; i < n; i++) {
    SmFittedPartial *partial = (SmFittedPartial *) self->moving[i];
    partial->unsettled = partial->term.change > SETTLED * partial->misfit ||
        sm_fitted_partial_choose_weighting (partial, &self->weightings);
  }
  return n;
}

static void
run_round (SmSingleWindow *self)
{
  SmActiveSet *active = &self->active;
  const float *power = sm_fit_residual_measure_power (self->residual);

  sm_noise_floor_measure (&self->floor, power, self->colour_db);
  measure_misfits (self);
  const bool any_near =
      sm_active_set_admit (active, self->residual, power, &self->floor);
  const int n_steps = any_near && !self->warm ? STEPS_TO_PART : 1;

  for (int i = 0; i < n_steps && step (self) > 0; i++)
    sm_active_set_prune (active, self->residual, false);
  sm_active_set_prune (active, self->residual, true);
}

int
sm_single_window_fit (
    SmSingleWindow *self, const float *centre, SmFitResult *partials)
{
  SmActiveSet *active = &self->active;
  int n = 0;

  if (self->hop > MAX_WARM_HOP) {
    active->n = 0;
    self->warm = false;
  }
  sm_fit_residual_load (self->residual, centre);
  start_from_last_frame (self);
  measure_misfits (self);
  step (self);
  sm_active_set_prune (active, self->residual, false);

  for (int round = 0; round < (self->warm ? 1 : COLD_ROUNDS); round++)
    run_round (self);
  self->warm = true;

  for (int i = 0; i < active->n; i++) {
    const SmFittedPartial *partial = active->partials[i];
    if (!partial->is_offset)
      partials[n++] = (SmFitResult){ partial->term.sinusoid, self->bin_hz,
        partial->track_hint };
  }
  return n;
}

float
sm_single_window_get_offset (const SmSingleWindow *self)
{
  const SmFittedPartial *first =
      self->active.n > 0 ? self->active.partials[0] : NULL;

  return first && first->is_offset ? first->term.sinusoid.amplitude.re : 0;
}

SmFitResidual *
sm_single_window_get_residual (SmSingleWindow *self)
{
  return self->residual;
}
