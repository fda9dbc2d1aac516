/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/joint/fitted-partial.h"

#include "partials/fit/gauss-newton.h"

/* Chosen. Prior variances, in bins, nepers and frames. Where partials crowd
 * there are more unknowns than data, and the priors are tighter. */
#define FREQUENCY_VARIANCE 0.1f
#define GROWTH_VARIANCE 2.f
#define SLOPE_VARIANCE 2.f
#define CROWDED_BINS 3.f
#define CROWDED_SHARE 0.1f

/* Chosen. Curvature is fitted where its square is this many times its variance.
 * Fitting it always would cost 8 dB in the frequency's variance. */
#define CURVATURE_SIGNIFICANCE 12.f
#define CURVATURE_MAX_NOISE 0.003f

/* Chosen. Of the misfit to the power: about what the model is true to. */
#define LEAST_NOISE 1e-10f

/* Chosen: limits of the flat weighting. */
#define FLAT_BINS 6   /* of its baseband that the flat weighting trusts */
#define FLAT_MISFIT 4 /* over the floor */

/* Chosen. A step larger than this many times the misfit is refused. */
#define MAX_CHANGE 200

/* Chosen. A partial that was alone and clear of the misfit for some frame
 * lengths is held to its trajectory while another is close. */
#define CLOSE_BINS 1.5f
#define ALONE_BINS 1.2f
#define CLEAR_RATIO 1000.f /* of power to misfit */
#define STEADY_FRAMES 2.f

static double
tapered_weight (double t)
{
  return sm_window_at (&sm_window_hann, t, 0);
}

static double
flat_weight (double t)
{
  return 0.6 * tapered_weight (t) / (0.04 + tapered_weight (t));
}

void
sm_joint_weightings_init (SmJointWeightings *self)
{
  sm_weighting_init (&self->tapered, tapered_weight);
  sm_weighting_init (&self->flat, flat_weight);
  sm_weighting_fade_bins (&self->flat, FLAT_BINS);
}

void
sm_fitted_partial_start (
    SmFittedPartial *self, const SmSinusoid *sinusoid, guint32 track_hint)
{
  self->term.sinusoid = *sinusoid;
  self->track_hint = track_hint;
  self->age = 0;
  self->is_offset = sinusoid->frequency == 0;
  self->term.dropped = false;
  self->unsettled = true;
  self->steady = 0;
  self->last_misfit = INFINITY;
  self->predicted_frequency = sinusoid->frequency;
  self->usual_magnitude = self->usual_growth = self->usual_slope = 0;
}

bool
sm_fitted_partial_is_steady (const SmFittedPartial *self)
{
  return self->steady > STEADY_FRAMES;
}

void
sm_fitted_partial_advance (SmFittedPartial *self, float hop)
{
  SmSinusoid *s = &self->term.sinusoid;
  bool alone = self->spacing > ALONE_BINS;

  if (alone || !sm_fitted_partial_is_steady (self)) {
    float rate = hop / sm_minf (self->steady + hop, STEADY_FRAMES);
    bool clear =
        sm_fitted_partial_get_power (self) > CLEAR_RATIO * self->misfit;

    self->steady = alone && clear ? self->steady + hop : 0;
    self->usual_slope += rate * (s->slope - self->usual_slope);
    self->usual_growth += rate * (s->growth - self->usual_growth);
    self->usual_magnitude +=
        rate * (self->term.magnitude - self->usual_magnitude);
  }
  self->usual_magnitude *= sm_expf (hop * self->usual_growth);

  *s = sm_sinusoid_advance (s, hop);
  self->predicted_frequency = s->frequency;
  self->unsettled = true;
  self->age += self->age < G_MAXINT;
  self->last_misfit = self->misfit;
}

/* The Hann weighting is 3.7 dB off the Cramér-Rao bound. The flat one is
 * nearer, but only if the model holds to the frame's ends and no neighbour
 * leaks in. */
bool
sm_fitted_partial_choose_weighting (
    SmFittedPartial *self, const SmJointWeightings *weightings)
{
  bool flat = self->spacing > SM_JOINT_RANGE + 1 &&
      fabsf (self->term.sinusoid.slope) < FLAT_BINS &&
      self->misfit < FLAT_MISFIT * self->floor;

  bool was_flat = self->term.weighting == &weightings->flat;

  self->term.weighting = flat ? &weightings->flat : &weightings->tapered;
  return flat && !was_flat;
}

static void
set_prior (
    SmTerm *term, SmParameter p, float noise, float variance, float offset)
{
  term->free |= SM_FREE (p);
  term->prior_precision[p] = noise / (variance * sm_parameter_cost[p]);
  term->prior_offset[p] = offset;
}

/* Multiplies the parameter's prior by a second Gaussian. */
static void
add_prior (SmTerm *term, SmParameter p, float precision, float offset)
{
  float total = term->prior_precision[p] + precision;

  term->prior_offset[p] =
      (term->prior_offset[p] * term->prior_precision[p] + offset * precision) /
      total;
  term->prior_precision[p] = total;
}

static void
hold_to_trajectory (SmFittedPartial *self, float closeness)
{
  SmTerm *term = &self->term;
  const SmSinusoid *s = &term->sinusoid;

  add_prior (term, SM_MAGNITUDE, 0.02f * closeness,
      self->usual_magnitude / sm_maxf (term->magnitude, 1e-18f) - 1);
  add_prior (term, SM_FREQUENCY, 0.02f * closeness,
      (float) (self->predicted_frequency - s->frequency));
  add_prior (term, SM_GROWTH, 0.3f * closeness, self->usual_growth - s->growth);
  add_prior (term, SM_SLOPE, closeness, self->usual_slope - s->slope);
}

/* Estimates the curvature from the part of t^3 that t cannot mimic, and gives
 * it a prior as wide as the noise leaves of that estimate. */
static void
gate_curvature (SmFittedPartial *self, float noise)
{
  SmTerm *term = &self->term;
  const float *w = term->weighting->moments;
  const SmLanes m = term->moments.im;
  const float scale = (float) G_PI / 3, curvature = term->sinusoid.curvature;
  const float overlap = w[4] / w[2], own = w[6] - overlap * w[4];

  float estimate =
      curvature + (m[3] - overlap * m[1]) / (own * scale * term->magnitude);
  float variance = estimate * estimate -
      CURVATURE_SIGNIFICANCE * noise / (own * scale * scale);

  if (variance > 1e-12f && !self->has_competitor && noise < CURVATURE_MAX_NOISE)
    set_prior (term, SM_CURVATURE, noise, variance, -curvature);
  else
    term->sinusoid.curvature = 0;
}

void
sm_fitted_partial_set_priors (SmFittedPartial *self)
{
  SmTerm *term = &self->term;
  const SmSinusoid *s = &term->sinusoid;
  const float per_power = 1 / (4 * sm_fitted_partial_get_power (self) + 1e-36f);
  const float noise = sm_clampf (self->misfit * per_power, LEAST_NOISE, 0.1f);
  const float closeness = sm_clampf (CLOSE_BINS - self->spacing, 0, 1);

  term->max_change = MAX_CHANGE * self->misfit + 1e-6f / per_power;
  term->free = self->is_offset ? SM_FREE (SM_MAGNITUDE) : SM_FREE_AMPLITUDE;
  term->prior_precision[SM_MAGNITUDE] = term->prior_precision[SM_PHASE] =
      1e-7f + 1e-3f * closeness;
  term->prior_offset[SM_MAGNITUDE] = term->prior_offset[SM_PHASE] = 0;
  if (self->is_offset)
    return;

  /* A variance that grows with the value makes for a long-tailed prior, which
   * does not hold back a fast glide. */
  float share = self->spacing < CROWDED_BINS ? CROWDED_SHARE : 1;
  set_prior (term, SM_FREQUENCY, noise, FREQUENCY_VARIANCE, 0);
  set_prior (term, SM_GROWTH, noise,
      share * (GROWTH_VARIANCE + s->growth * s->growth / 2), -s->growth);
  set_prior (term, SM_SLOPE, noise,
      share * (SLOPE_VARIANCE + s->slope * s->slope / 2), -s->slope);
  if (closeness > 0 && sm_fitted_partial_is_steady (self))
    hold_to_trajectory (self, closeness);
  /* Curvature that is not yet fitted makes up much of the misfit. */
  float unexplained = 0.4f * sm_minf (self->misfit, self->last_misfit);
  gate_curvature (self,
      sm_maxf (sm_maxf (unexplained, self->floor) * per_power, LEAST_NOISE));
}
