/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/joint/active-set.h"

#include "dsp/spectrum-kernels.h"

/* Chosen. Over the noise floor, in dB. */
#define ADMIT_DB 10
#define KEEP_DB 5
#define ADMIT_NEAR_DB 25
#define REPLACE_DB 3 /* over the weakest partial, when there is no room */

/* Chosen. Bins. Noise or a wobble beside a partial looks like a second one, so
 * within APART_BINS the weaker must stand DB_PER_BIN higher over the misfit for
 * each bin that it is nearer. */
#define NEAR_BINS 2.f
#define APART_BINS 2.2f
#define MERGE_BINS 0.6f
#define EDGE_BINS 0.4f         /* from 0 and from half the rate */
#define OFFSET_BINS 1.5f       /* that the offset needs to itself */
#define COMPETITOR_SHARE 0.03f /* of the power */
#define TAIL_BINS 100
#define DB_PER_BIN 20.f
#define CROSSING_DB 20.f

void
sm_active_set_init (
    SmActiveSet *self, const SmPartialsConfig *config, int length, int capacity)
{
  self->length = length;
  self->capacity = capacity;
  self->room = self->capacity + self->capacity / 8;
  self->search = sm_estimator_search (config, length, length);
  /* 3 dB of slack, so that a partial at the threshold does not flicker. */
  self->least_power = sm_db_to_power ((float) config->threshold - 3) / 4;
  self->store = sm_aligned_new (SmFittedPartial, self->room);
  self->partials = g_new (SmFittedPartial *, self->room);
  for (int i = 0; i < self->room; i++)
    self->partials[i] = &self->store[i];
  self->bins = g_new (int, length + 2);
  self->heights = g_new (float, MAX (length + 2, self->room));
}

void
sm_active_set_clear (SmActiveSet *self)
{
  g_clear_pointer (&self->store, g_aligned_free);
  g_clear_pointer (&self->partials, g_free);
  g_clear_pointer (&self->bins, g_free);
  g_clear_pointer (&self->heights, g_free);
}

void
sm_active_set_reset (SmActiveSet *self)
{
  self->n = 0;
  self->n_born = 0;
}

static bool
is_competitor (const SmFittedPartial *partial, const SmFittedPartial *other)
{
  return fabs (sm_fitted_partial_get_frequency (other) -
             sm_fitted_partial_get_frequency (partial)) < SM_COMPETITOR_BINS &&
      sm_fitted_partial_get_power (other) >
      COMPETITOR_SHARE * sm_fitted_partial_get_power (partial);
}

void
sm_active_set_sort (SmActiveSet *self)
{
  SmFittedPartial **list = self->partials;
  const int n = self->n = sm_terms_sort ((SmTerm **) list, self->n);

  for (int i = 0; i < n; i++) {
    double f = sm_fitted_partial_get_frequency (list[i]);
    double below = i > 0 ? sm_fitted_partial_get_frequency (list[i - 1]) : -f;
    double above = i + 1 < n ? sm_fitted_partial_get_frequency (list[i + 1])
                             : self->length - f;
    list[i]->spacing = list[i]->is_offset ? (float) (above - f)
                                          : (float) MIN (f - below, above - f);
    list[i]->has_competitor = list[i]->spacing < SM_COMPETITOR_BINS &&
        (i == 0 || i == n - 1 || is_competitor (list[i], list[i - 1]) ||
            is_competitor (list[i], list[i + 1]));
  }
}

/* Bins from `bin` to the nearest of the first n partials, whose glides widen
 * them. *next walks along with a rising bin. */
static float
find_clearance (const SmActiveSet *self, int n, int bin, int *next)
{
  float clearance = INFINITY;

  while (*next < n &&
      sm_fitted_partial_get_frequency (self->partials[*next]) < bin)
    ++*next;
  for (int i = MAX (*next - 1, 0); i <= *next && i < n; i++) {
    const SmSinusoid *s = &self->partials[i]->term.sinusoid;
    clearance = sm_minf (
        clearance, (float) fabs (s->frequency - bin) - 0.2f * fabsf (s->slope));
  }
  return clearance;
}

/* What a lone partial still has to move by would pass for a second partial. */
static bool
is_on_unsettled (const SmActiveSet *self, int bin, int next)
{
  for (int i = MAX (next - 1, 0); i <= next && i < self->n; i++) {
    if (self->partials[i]->unsettled &&
        self->partials[i]->spacing > SM_JOINT_RANGE &&
        fabs (sm_fitted_partial_get_frequency (self->partials[i]) - bin) <
            NEAR_BINS)
      return true;
  }
  return false;
}

/* Whether a higher peak nearby may be the cause of peak i: as a sidelobe, which
 * falls as the cube of the distance, or as the other half of a partial's error.
 */
static bool
is_masked (const SmActiveSet *self, int i, int n, bool near)
{
  for (int k = MAX (i - 2, 0); k <= i + 2 && k < n; k++) {
    float bins = (float) abs (self->bins[k] - self->bins[i]);
    float cube = bins * bins * bins;

    if (self->heights[k] > self->heights[i] &&
        (self->heights[k] > self->heights[i] * cube * cube ||
            (near && bins < 5)))
      return true;
  }
  return false;
}

/* The model ends with a partial's baseband, so the partial's tails beyond that,
 * from -80 dB down, stay in the residual. `next` is the first partial above. */
static bool
is_tail (const SmActiveSet *self, int bin, float height, int next)
{
  for (int side = -1; side <= 1; side += 2) {
    for (int i = side < 0 ? next - 1 : next; i >= 0 && i < self->n; i += side) {
      const SmSinusoid *s = &self->partials[i]->term.sinusoid;
      float bins = (float) fabs (s->frequency - bin);
      if (bins > TAIL_BINS)
        break;

      bins = sm_maxf (bins, SM_BASEBAND / 2.f) - fabsf (s->slope) / 2;
      float tail = (1 + fabsf (s->growth) / 2) / (bins * bins * bins);
      if (height < sm_sinusoid_get_power (s) * tail * tail)
        return true;
    }
  }
  return false;
}

static float
find_least_height (const SmActiveSet *self)
{
  float weakest = INFINITY;

  if (self->n < self->capacity)
    return self->least_power;
  for (int i = 0; i < self->n; i++)
    weakest =
        sm_minf (weakest, sm_fitted_partial_get_power (self->partials[i]));
  return weakest * sm_db_to_power (REPLACE_DB);
}

/* Leaves them after the maxima in `bins` and `heights`. */
static int
find_candidates (SmActiveSet *self, int n_maxima, const SmNoiseFloor *floor)
{
  const float far_ratio = sm_db_to_power (ADMIT_DB),
              near_ratio = sm_db_to_power (ADMIT_NEAR_DB);
  int n = 0, next = 0;

  for (int i = 0; i < n_maxima; i++) {
    float height = self->heights[i];
    float noise = sm_noise_floor_at (floor, self->bins[i]);
    if (height < far_ratio * noise)
      continue;

    float clearance = find_clearance (self, self->n, self->bins[i], &next);
    bool near = clearance < NEAR_BINS;
    if ((near &&
            (clearance < MERGE_BINS || height < near_ratio * noise ||
                is_on_unsettled (self, self->bins[i], next))) ||
        is_masked (self, i, n_maxima, near) ||
        is_tail (self, self->bins[i], height, next))
      continue;
    self->bins[n_maxima + n] = self->bins[i];
    self->heights[n_maxima + n++] = height;
  }
  return n;
}

static void
add_partial (
    SmActiveSet *self, const SmSinusoid *sinusoid, float height, float noise)
{
  SmFittedPartial *partial = self->partials[self->n++];

  /* Odd, so never 0, and different for each length. */
  sm_fitted_partial_start (
      partial, sinusoid, (self->n_born++ + 7919u * self->length) * 2 + 1);
  partial->misfit = 0.1f * height; /* a guess, until it is measured */
  partial->floor = noise;
}

static void
admit_offset (SmActiveSet *self, const SmFitResidual *residual,
    const float *power, float noise)
{
  int next = 0;

  if (self->n < self->room && power[0] > 2 * power[1] &&
      power[0] > sm_maxf (4 * self->least_power,
                     sm_db_to_power (ADMIT_NEAR_DB) * noise) &&
      find_clearance (self, self->n, 0, &next) > OFFSET_BINS) {
    float mean = crealf (sm_fit_residual_get_spectrum (residual)[0]);
    add_partial (self, &(SmSinusoid){ 0, { mean, 0 } }, power[0], noise);
  }
}

bool
sm_active_set_admit (SmActiveSet *self, SmFitResidual *residual,
    const float *power, const SmNoiseFloor *floor)
{
  const SmSpectrumKernels *kernels = sm_spectrum_kernels ();
  const int n_old = self->n;
  int n_maxima = kernels->find_maxima (power, self->search.from,
      self->search.to, find_least_height (self), self->bins, self->heights);
  int n = find_candidates (self, n_maxima, floor);
  bool any_near = false;

  admit_offset (self, residual, power, sm_noise_floor_at (floor, 0));
  float cut =
      kernels->find_cut (self->heights + n_maxima, n, self->room - self->n);
  for (int i = n_maxima, next = 0; i < n_maxima + n; i++) {
    int bin = self->bins[i];
    if (!(self->heights[i] > cut))
      continue;

    float clearance = find_clearance (self, n_old, bin, &next);
    SmSinusoid sinusoid;

    /* Beside a partial the peak is too bent for reassignment. */
    if (clearance < NEAR_BINS + 1 ||
        !sm_fit_residual_reassign (residual, bin, &sinusoid))
      sinusoid = sm_fit_residual_read_peak (residual, bin);
    if (sinusoid.frequency < EDGE_BINS ||
        sinusoid.frequency > self->length / 2.0 - EDGE_BINS)
      continue;
    add_partial (
        self, &sinusoid, self->heights[i], sm_noise_floor_at (floor, bin));
    any_near |= clearance < NEAR_BINS;
  }

  if (self->n == n_old)
    return false;
  for (int i = n_old; i < self->n; i++)
    sm_fit_residual_take (residual, &self->partials[i]->term);
  sm_active_set_sort (self);
  return any_near;
}

static bool
is_explained (
    const SmFittedPartial *weak, const SmFittedPartial *strong, bool settled)
{
  float bins = (float) fabs (sm_fitted_partial_get_frequency (weak) -
      sm_fitted_partial_get_frequency (strong));
  float needed_db = DB_PER_BIN * (APART_BINS - bins);

  if (needed_db <= 0)
    return false;
  if (sm_fitted_partial_is_steady (weak) &&
      sm_fitted_partial_is_steady (strong))
    needed_db = sm_minf (needed_db, CROSSING_DB);
  else if (bins < MERGE_BINS)
    return true;
  else if (!settled)
    return false;
  return sm_fitted_partial_get_power (weak) <
      sm_db_to_power (needed_db) * weak->misfit;
}

/* Returns the one that is left. */
static SmFittedPartial *
merge (SmFittedPartial *weak, SmFittedPartial *strong, SmFitResidual *residual)
{
  SmSinusoid *kept = &strong->term.sinusoid;

  /* The older track goes on, unless it was much the weaker. */
  if (weak->age > strong->age &&
      5 * sm_fitted_partial_get_power (weak) >
          sm_fitted_partial_get_power (strong)) {
    strong->track_hint = weak->track_hint;
    strong->age = weak->age;
  }
  if (!strong->is_offset &&
      fabs (sm_fitted_partial_get_frequency (weak) - kept->frequency) < 1) {
    kept->amplitude = sm_add (kept->amplitude, weak->term.sinusoid.amplitude);
    sm_fit_residual_retake (residual, &strong->term);
  }
  weak->term.dropped = strong->unsettled = true;
  return strong;
}

static void
drop_weakest (SmActiveSet *self)
{
  for (int i = 0; i < self->n; i++) {
    const SmFittedPartial *partial = self->partials[i];
    self->heights[i] =
        partial->term.dropped ? 0 : sm_fitted_partial_get_power (partial);
  }
  float cut =
      sm_spectrum_kernels ()->find_cut (self->heights, self->n, self->capacity);
  for (int i = 0; i < self->n; i++)
    self->partials[i]->term.dropped |= !(self->heights[i] > cut);
}

bool
sm_active_set_prune (SmActiveSet *self, SmFitResidual *residual, bool settled)
{
  const float keep_ratio = sm_db_to_power (KEEP_DB);
  const int n_old = self->n;
  SmFittedPartial *last = NULL;

  for (int i = 0; i < n_old; i++) {
    SmFittedPartial *partial = self->partials[i];
    double f = sm_fitted_partial_get_frequency (partial);
    float power = sm_fitted_partial_get_power (partial);

    partial->term.dropped |=
        !(power > sm_maxf (self->least_power, keep_ratio * partial->floor)) ||
        (!partial->is_offset && MIN (f, self->length / 2.0 - f) < EDGE_BINS);
    if (partial->term.dropped)
      continue;
    if (last) {
      SmFittedPartial *weak =
          power < sm_fitted_partial_get_power (last) ? partial : last;
      SmFittedPartial *strong = weak == last ? partial : last;
      if (is_explained (weak, strong, settled))
        partial = merge (weak, strong, residual);
    }
    last = partial;
  }
  if (settled)
    drop_weakest (self);

  bool any = false;
  for (int i = 0; i < n_old; i++) {
    if (self->partials[i]->term.dropped) {
      sm_fit_residual_return (residual, &self->partials[i]->term);
      any = true;
    }
  }
  if (any)
    sm_active_set_sort (self);
  return any;
}
