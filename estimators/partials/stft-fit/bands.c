/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/stft-fit/bands.h"

#include "partials/fit/gauss-newton.h"
#include "partials/fit/steady-kernels.h"
#include "partials/stft-fit/windows.h"

/* Chosen, to bound the cost of a band. */
#define BAND_PARTIALS 12
#define WIDE_GAP 4       /* bins */
#define COUPLING_BINS 15 /* the window's transform falls slowly */
#define MAX_STEP 0.5f    /* bins */
#define ITERATIONS 8
/* A band has converged when a step changes less than this share of the
 * strongest partial's power, plus SETTLED times the misfit around each. */
#define CONVERGED 1e-6f
#define SETTLED 2
/* These two keep a crowd of partials, which the equations cannot tell apart,
 * from growing huge and opposite. The second is of the misfit around one. */
#define DAMPING 5e-3f
#define MAX_CHANGE 1400
/* A partial this far under its neighbour, in power, is spurious. */
#define SPURIOUS 1e-5f

typedef struct {
  SmTerm term; /* first, so that a list of these is one of terms */
  bool moving;
} Partial;

struct SmBands {
  int length, capacity;
  SmFitResidual *residual;
  SmGaussNewton *solver;
  SmSteadyTables *tables;
  Partial *store;
  /* The first is a constant. A frame of sinusoids has a mean of its own, so
   * subtracting the mean, as the paper does, would bend them. */
  Partial **partials;
  int n;
  float strongest; /* power */
};

SmBands *
sm_bands_new (int length, int capacity)
{
  SmBands *self = g_new0 (SmBands, 1);
  const SmGaussNewtonConfig solver = { length, COUPLING_BINS, BAND_PARTIALS - 1,
    MAX_STEP };
  SmWeighting weighting;

  self->length = length;
  self->capacity = capacity + 1;
  self->residual = sm_fit_residual_new (length);
  sm_weighting_init (&weighting, sm_stft_fit_weight);
  self->tables = sm_steady_tables_new (&weighting);
  self->solver = sm_gauss_newton_new (&solver, BAND_PARTIALS);
  self->store = sm_aligned_new (Partial, self->capacity);
  self->partials = g_new (Partial *, self->capacity);
  for (int i = 0; i < self->capacity; i++) {
    self->partials[i] = &self->store[i];
    self->store[i].term.steady = self->tables;
    for (int p = 0; p < SM_N_PARAMETERS; p++)
      self->store[i].term.prior_precision[p] = DAMPING;
  }
  return self;
}

void
sm_bands_free (SmBands *self)
{
  sm_fit_residual_free (self->residual);
  sm_gauss_newton_free (self->solver);
  g_aligned_free (self->tables);
  g_aligned_free (self->store);
  g_free (self->partials);
  g_free (self);
}

void
sm_bands_load (SmBands *self, const float *centre)
{
  sm_fit_residual_load (self->residual, centre);
  self->n = 0;
  sm_bands_add (self, (SmSinusoid){ 0 });
}

void
sm_bands_add (SmBands *self, SmSinusoid start)
{
  if (self->n == self->capacity)
    return;

  Partial *partial = self->partials[self->n++];
  partial->term.sinusoid = start;
  partial->moving = true;
  partial->term.dropped = false;
  sm_fit_residual_take (self->residual, &partial->term);
}

static double
get_frequency (const Partial *partial)
{
  return partial->term.sinusoid.frequency;
}

static float
get_power (const Partial *partial)
{
  return sm_sinusoid_get_power (&partial->term.sinusoid);
}

static void
sort (SmBands *self)
{
  self->n = 1 + sm_terms_sort ((SmTerm **) self->partials + 1, self->n - 1);
}

/* A band ends at the first wide gap, or else at the widest that leaves it at
 * least half full. */
static int
find_band_end (const SmBands *self, int from)
{
  int end = self->n;
  double widest = 0;

  for (int i = from + 1; i <= from + BAND_PARTIALS; i++) {
    if (i == self->n)
      return i;

    double gap = get_frequency (self->partials[i]) -
        get_frequency (self->partials[i - 1]);
    if (gap > WIDE_GAP)
      return i;
    if (i >= from + BAND_PARTIALS / 2 && gap >= widest) {
      widest = gap;
      end = i;
    }
  }
  return end;
}

static void
step_band (SmBands *self, int from, int to, unsigned free)
{
  Partial **band = self->partials + from;
  const int n = to - from;

  for (int i = 0; i < n; i++) {
    SmTerm *term = &band[i]->term;

    term->free = from + i == 0 ? SM_FREE (SM_MAGNITUDE) : free;
    term->max_change = MAX_CHANGE *
            sm_fit_residual_measure_misfit (self->residual, term->base) +
        1e-3f * get_power (band[i]) + 1e-30f;
    sm_fit_residual_project (self->residual, term);
  }
  sm_gauss_newton_step (self->solver, (SmTerm *const *) band, n);
  for (int i = 0; i < n; i++)
    sm_fit_residual_retake (self->residual, &band[i]->term);

  if (free == SM_FREE_AMPLITUDE)
    return;

  float excess = -CONVERGED * self->strongest;
  for (int i = 0; i < n; i++)
    excess += band[i]->term.change -
        SETTLED *
            sm_fit_residual_measure_misfit (self->residual, band[i]->term.base);
  for (int i = 0; i < n; i++)
    band[i]->moving = excess > 0;
}

/* One step in each band that is still moving. Returns whether any was. */
static bool
sweep (SmBands *self, unsigned free)
{
  bool any = false;

  for (int from = 0, to; from < self->n; from = to) {
    bool moving = false;

    to = find_band_end (self, from);
    for (int i = from; i < to; i++)
      moving |= self->partials[i]->moving;
    if (moving)
      step_band (self, from, to, free);
    any |= moving;
  }
  return any;
}

/* The peak fusion of section 4. */
static void
fuse (SmBands *self, float least)
{
  const int n = self->n;
  Partial *last = NULL;

  sort (self);
  for (int i = 1; i < n; i++) {
    Partial *partial = self->partials[i];
    double frequency = get_frequency (partial);

    partial->term.dropped = !(4 * get_power (partial) > least * least) ||
        MIN (frequency, self->length / 2.0 - frequency) < SM_FUSION_BINS;
    if (!partial->term.dropped && last) {
      Partial *weak = get_power (partial) < get_power (last) ? partial : last;
      Partial *strong = weak == last ? partial : last;
      double bins = frequency - get_frequency (last);

      weak->term.dropped = bins < SM_FUSION_BINS ||
          (bins < COUPLING_BINS &&
              get_power (weak) < SPURIOUS * get_power (strong));
      strong->moving |= weak->term.dropped;
    }
    if (!partial->term.dropped)
      last = partial;
  }
  bool any = false;
  for (int i = 1; i < n; i++) {
    if (self->partials[i]->term.dropped) {
      sm_fit_residual_return (self->residual, &self->partials[i]->term);
      any = true;
    }
  }
  if (any)
    sort (self);
}

void
sm_bands_fit (SmBands *self, float least)
{
  sort (self);
  sweep (self, SM_FREE_AMPLITUDE);
  self->strongest = 0;
  for (int i = 1; i < self->n; i++)
    self->strongest = sm_maxf (self->strongest, get_power (self->partials[i]));

  /* The paper solves for the frequencies alone. With the amplitudes beside them
   * it converges in half the steps, and at two periods. */
  for (int i = 0; i < ITERATIONS &&
       sweep (self, SM_FREE_AMPLITUDE | SM_FREE (SM_FREQUENCY));
       i++)
    fuse (self, least);
  sweep (self, SM_FREE_AMPLITUDE);
}

int
sm_bands_get_count (const SmBands *self)
{
  return self->n - 1;
}

const SmSinusoid *
sm_bands_get_partial (const SmBands *self, int i)
{
  return &self->partials[i + 1]->term.sinusoid;
}

SmFitResidual *
sm_bands_get_residual (SmBands *self)
{
  return self->residual;
}
