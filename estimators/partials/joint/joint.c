/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=joint: all partials of a frame are fitted together, by Gauss-Newton
 * on amplitude, phase, frequency and both slopes, starting from the last
 * frame's and from reassignment of what those leave. This file serves a window
 * that the user has set. */
#include "dsp/config.h"
#include "partials/joint/adaptive.h"
#include "partials/joint/centre-correction.h"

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
    return sm_joint_adaptive_new (config);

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
    .run = SM_JOINT_RUN,
    .max_peaks = sm_scale_get_capacity (self->scale),
  };
  return &self->estimator;
}
