/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/joint/window-select.h"

#include "partials/joint/noise-floor.h"

/* Chosen. Costs are log2 of the residual power in one band, which is a bin of
 * the selector's own short window. */
#define PARTIAL_COST 0.5f
#define UPDATE_COST 5.f /* more, if its window were that short */
#define CHANGE_COST 2.f
#define HYSTERESIS 0.3f    /* for the last frame's choice */
#define LENGTH_BONUS 0.02f /* an empty band takes the longest */
#define MEMORY_SECONDS 0.04f

/* Chosen: how much the present frame counts. */
#define PRESENT_SHARE 0.3f /* of the cost; the rest is of the recent past */

/* Chosen. A residual this far under the signal, or under this share of the
 * noise floor, is as good as none. */
#define FLOOR_SHARE 0.5f
#define GOOD_ENOUGH 3e-4f

/* What one fit costs in each band. */
typedef struct {
  float *penalty;                  /* of its partials */
  float *left;                     /* the residual's power */
  float *mean_penalty, *mean_left; /* over the recent frames */
  float *cost;
  float *edge; /* the partials' power on the band's lower edge; then its cost */
} Costs;

typedef struct {
  guint8 from[SM_N_LENGTHS]; /* on the cheapest path to each */
  guint8 choice;
} Band;

struct SmWindowSelector {
  int length, n_bands;
  int n_used; /* bands, up to the highest partial of any fit */
  float forgetting;
  bool warm;
  SmFitResidual *residual;
  SmNoiseFloor floor;
  Band *bands;
  float *tolerance, *mean_tolerance;
  Costs costs[SM_N_LENGTHS];
};

/* The arrays are one allocation, which `penalty` owns. */
static Costs
new_costs (size_t n_bands)
{
  const size_t n =
      n_bands + 1; /* a partial in the last band charges the next */
  float *all = g_new0 (float, 6 * n);

  return (Costs){ all, all + n, all + 2 * n, all + 3 * n, all + 4 * n,
    all + 5 * n };
}

SmWindowSelector *
sm_window_selector_new (int rate, int length, int hop)
{
  SmWindowSelector *self = sm_aligned_new (SmWindowSelector, 1);

  self->length = length;
  self->n_bands = length / 2 + 1;
  self->forgetting = 1 - expf (-(float) hop / (MEMORY_SECONDS * (float) rate));
  self->residual = sm_fit_residual_new (length);
  sm_noise_floor_init (&self->floor, length, (double) rate / length);
  self->bands = g_new0 (Band, self->n_bands);
  self->tolerance = g_new (float, self->n_bands);
  self->mean_tolerance = g_new0 (float, self->n_bands);
  for (int s = 0; s < SM_N_LENGTHS; s++)
    self->costs[s] = new_costs (self->n_bands);
  return self;
}

void
sm_window_selector_free (SmWindowSelector *self)
{
  sm_fit_residual_free (self->residual);
  sm_noise_floor_clear (&self->floor);
  g_free (self->bands);
  g_free (self->tolerance);
  g_free (self->mean_tolerance);
  for (int s = 0; s < SM_N_LENGTHS; s++)
    g_free (self->costs[s].penalty);
  g_aligned_free (self);
}

void
sm_window_selector_reset (SmWindowSelector *self)
{
  self->warm = false;
}

/* In bands. `ratio` is of the selector's length to the fit's. */
static float
find_position (
    const SmWindowSelector *self, const SmFitResult *partial, float ratio)
{
  return sm_clampf ((float) partial->sinusoid.frequency * ratio, 0,
      (float) self->n_bands - 1);
}

/* Measures the residual of a fit, and the penalty for its partials. */
static void
measure_fit (SmWindowSelector *self, const SmWindowFit *fit, int s)
{
  const float ratio = (float) self->length / (float) fit->length;
  const size_t size = (self->n_bands + 1) * sizeof (float);
  Costs *terms = &self->costs[s];

  memset (terms->penalty, 0, size);
  memset (terms->edge, 0, size);
  for (int i = 0; i < fit->n; i++) {
    const SmSinusoid *sinusoid = &fit->partials[i].sinusoid;
    const float position = find_position (self, &fit->partials[i], ratio);

    /* The two bands that it lies between share its penalty. The nearer it is to
     * the edge between them, the more of its power that edge gets. */
    int below = (int) position;
    float part = position - (float) below;
    float penalty = PARTIAL_COST + UPDATE_COST * ratio;
    float off_edge = (part - 0.5f) / (0.15f + 0.3f * ratio);
    self->n_used = CLAMP (below + 2, self->n_used, self->n_bands);
    terms->penalty[below] += penalty * (1 - part);
    terms->penalty[below + 1] += penalty * part;
    terms->edge[below + 1] +=
        sm_sinusoid_get_power (sinusoid) * sm_exp2f (-3 * off_edge * off_edge);
  }

  sm_fit_residual_load (self->residual, fit->residual);
  const float *power = sm_fit_residual_measure_power (self->residual);
  memcpy (terms->left, power, size);
  /* The middle window resolves most sounds and takes little noise away. */
  if (s == SM_N_LENGTHS - 2)
    sm_noise_floor_measure (&self->floor, power, 0);
}

static void
remember (const SmWindowSelector *self, float *means, const float *values)
{
  const float forgetting = self->warm ? self->forgetting : 1;
  const int n = self->n_bands;

  /* The limit keeps out a NaN or an infinity, which would stay for ever. */
#pragma omp simd
  for (int b = 0; b < n; b++)
    means[b] =
        (1 - forgetting) * means[b] + forgetting * sm_minf (values[b], 1e30f);
}

/* Powers are averaged before the logarithm, so that a bass note's pulses count
 * in the frames between them. */
static void
find_costs (const SmWindowSelector *self, Costs a)
{
  const float *tolerance = self->tolerance, *usual = self->mean_tolerance;

  const int n = self->n_used;

  remember (self, a.mean_left, a.left);
  remember (self, a.mean_penalty, a.penalty);
#pragma omp simd
  for (int b = 0; b < n; b++)
    a.cost[b] = a.mean_penalty[b] +
        PRESENT_SHARE * sm_log2f (1 + a.left[b] / tolerance[b]) +
        (1 - PRESENT_SHARE) * sm_log2f (1 + a.mean_left[b] / usual[b]);
#pragma omp simd
  for (int b = 0; b < n; b++)
    a.edge[b] = sm_log2f (1 + a.edge[b] / (a.left[b] + tolerance[b]));
}

/* Takes the totals of the cheapest paths on through band b. */
SM_INLINE void
extend_paths (const SmWindowSelector *self, int b, float *totals)
{
  const Costs *costs = self->costs;
  Band *band = &self->bands[b];
  float leaving = INFINITY;
  int best = 0;

#pragma GCC unroll 3
  for (int s = 0; s < SM_N_LENGTHS; s++) {
    const float total = totals[s] + costs[s].edge[b];

    best += (total <= leaving) * (s - best);
    leaving = sm_minf (total, leaving);
  }
#pragma GCC unroll 3
  for (int s = 0; s < SM_N_LENGTHS; s++) {
    const float changed = leaving + (costs[s].edge[b] + CHANGE_COST);

    band->from[s] = (guint8) (changed < totals[s] ? best : s);
    totals[s] = sm_minf (changed, totals[s]) +
        (costs[s].cost[b] - LENGTH_BONUS * (float) s);
  }
}

static void
add_hysteresis (SmWindowSelector *self)
{
  for (int b = 0; b < self->n_used; b++) {
    const Costs *terms = &self->costs[self->bands[b].choice];

    terms->cost[b] -= HYSTERESIS * sm_minf (1, terms->mean_penalty[b]);
  }
}

static void
find_cheapest_path (SmWindowSelector *self)
{
  float totals[SM_N_LENGTHS] = { 0 };
  int choice = 0;

  for (int b = 0; b < self->n_used; b++)
    extend_paths (self, b, totals);
  for (int s = 1; s < SM_N_LENGTHS; s++) {
    if (totals[s] <= totals[choice])
      choice = s;
  }
  for (int b = self->n_used; b < self->n_bands; b++)
    self->bands[b].choice = (guint8) choice;
  for (int b = self->n_used - 1; b >= 0; b--) {
    self->bands[b].choice = (guint8) choice;
    choice = self->bands[b].from[choice];
  }
}

void
sm_window_selector_update (SmWindowSelector *self, const float *centre,
    float offset, const SmWindowFit *fits)
{
  sm_fit_residual_load (self->residual, centre);
  sm_fit_residual_remove_offset (self->residual, offset);

  const float *power = sm_fit_residual_measure_power (self->residual);
  float *tolerance = self->tolerance;
  const int n = self->n_bands;

#pragma omp simd
  for (int b = 0; b < n; b++)
    tolerance[b] = GOOD_ENOUGH * (power[b - 1] + power[b] + power[b + 1]);
  self->n_used = 0;
  for (int s = 0; s < SM_N_LENGTHS; s++)
    measure_fit (self, &fits[s], s);
  for (int b = 0; b < n; b++)
    tolerance[b] += FLOOR_SHARE * sm_noise_floor_at (&self->floor, b);
  remember (self, self->mean_tolerance, tolerance);
  for (int s = 0; s < SM_N_LENGTHS; s++)
    find_costs (self, self->costs[s]);
  if (self->warm)
    add_hysteresis (self);
  find_cheapest_path (self);
  self->warm = true;
}

int
sm_window_selector_gather (
    const SmWindowSelector *self, const SmWindowFit *fits, SmFitResult *chosen)
{
  int n = 0;

  for (int s = 0; s < SM_N_LENGTHS; s++) {
    const SmWindowFit *fit = &fits[s];
    const float ratio = (float) self->length / (float) fit->length;
    const double to_shortest = (double) fits[0].length / fit->length;

    for (int i = 0; i < fit->n; i++) {
      const SmFitResult *partial = &fit->partials[i];
      const double frequency = partial->sinusoid.frequency;
      const int band = (int) sm_roundf (find_position (self, partial, ratio));

      if (self->bands[band].choice == s && frequency > 0 &&
          frequency < fit->length / 2.0) {
        chosen[n] = *partial;
        chosen[n++].sinusoid =
            sm_sinusoid_rescale (&partial->sinusoid, to_shortest);
      }
    }
  }
  return n;
}
