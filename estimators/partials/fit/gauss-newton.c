/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/fit/gauss-newton.h"

#include "partials/fit/baseband-kernels.h"
#include "partials/fit/steady-kernels.h"

#define PI ((float) G_PI)

/* Chosen: the most times that a step is tried, each with more damping. */
#define DAMPING_TRIES 3

/* The unknowns are the multiples of coupling.h: a parameter's change times
 * `scale` times the magnitude. */
static const struct {
  float scale, max_step, limit;
} parameters[SM_N_PARAMETERS] = {
  [SM_MAGNITUDE] = { 1 },
  [SM_PHASE] = { 1 },
  [SM_FREQUENCY] = { 2 * PI },
  [SM_GROWTH] = { 1, 2, SM_MAX_GROWTH },
  [SM_SLOPE] = { PI, 3, SM_MAX_SLOPE },
  [SM_CURVATURE] = { PI / 3, 20, SM_MAX_CURVATURE },
};

/* Derived: the moments of t^0 to t^6 under the Hann window. The costs are these
 * times the squared scales. */
#define HANN_0 0.5f
#define HANN_2 0.016336f
#define HANN_4 0.0012842f
#define HANN_6 0.00013880f

const float sm_parameter_cost[SM_N_PARAMETERS] = { HANN_0, HANN_0,
  4 * PI *PI *HANN_2, HANN_2, PI *PI *HANN_4, PI *PI / 9 * HANN_6 };

static const float hann_moments[] = { HANN_0, HANN_2, HANN_4, HANN_6 };

struct SmGaussNewton {
  SmGaussNewtonConfig config;
  const SmBasebandKernels *kernels;
  const SmSteadyKernels *steady_kernels;
  const SmBlockKernels *block_kernels;
  const SmBasebandTables *tables;

  int *n_neighbours; /* above each term */
  float *damping;    /* of each term */
  SmBlockRow *rows;  /* of the group that is being solved */
  SmBlock *blocks;
};

SmGaussNewton *
sm_gauss_newton_new (const SmGaussNewtonConfig *config, int max_terms)
{
  g_return_val_if_fail (config->range < SM_BASEBAND / 2, NULL);
  g_return_val_if_fail (config->max_neighbours <= SM_MAX_NEIGHBOURS, NULL);

  SmGaussNewton *self = g_new0 (SmGaussNewton, 1);
  const size_t width = config->max_neighbours + 1;

  self->config = *config;
  self->kernels = sm_baseband_kernels ();
  self->steady_kernels = sm_steady_kernels ();
  self->block_kernels = sm_block_kernels ();
  self->tables = sm_baseband_tables ();
  self->n_neighbours = g_new (int, max_terms);
  self->damping = g_new (float, max_terms);
  self->rows = sm_aligned_new (SmBlockRow, max_terms);
  self->blocks = sm_aligned_new (SmBlock, max_terms * width);
  for (int k = 0; k < max_terms; k++)
    self->rows[k].blocks = self->blocks + k * width;
  return self;
}

void
sm_gauss_newton_free (SmGaussNewton *self)
{
  if (!self)
    return;
  g_free (self->n_neighbours);
  g_free (self->damping);
  g_aligned_free (self->rows);
  g_aligned_free (self->blocks);
  g_free (self);
}

/* Sets the right-hand side, and the diagonal loading from priors and damping.
 */
SM_INLINE void
fill_diagonal (SmBlockRow *row, const SmTerm *term, int size, float damping)
{
  /* What the couplings left out can take from the diagonal, by power. */
  static const float exposure[] = { 0.03f, 0.25f, 1, 2 };

  SmLanes side = { 0 };

#pragma GCC unroll 6
  for (int p = 0; p < size; p++) {
    const int power = sm_changes[p].power;
    const float scale = parameters[p].scale, cost = sm_parameter_cost[p];
    const float moment = sm_changes[p].imaginary ? term->moments.im[power]
                                                 : term->moments.re[power];

    row->loading[p] = term->free & SM_FREE (p)
        ? term->prior_precision[p] * (cost / (scale * scale)) +
            row->blocks[0].rows[p][p] * (1e-6f + damping * exposure[power])
        : INFINITY;
    side[p] = moment +
        term->prior_precision[p] * (cost / scale) * term->prior_offset[p] *
            term->magnitude;
  }
  row->side = side;
}

static void
fill_row (const SmGaussNewton *self, SmBlockRow *row, SmTerm *const *terms,
    float damping)
{
  const SmMirrors mirrors = { self->config.length, self->config.range };

  if (terms[0]->steady) {
    self->steady_kernels->couple (row, terms, mirrors);
    fill_diagonal (row, terms[0], SM_SMALL_BLOCK_SIZE, damping);
  } else {
    self->kernels->couple (row, terms, mirrors, self->tables);
    fill_diagonal (row, terms[0], SM_BLOCK_SIZE, damping);
  }
}

/* The power of the change that a solved row makes in its term. */
SM_INLINE float
measure_change (const SmBlockRow *row, int size)
{
  float power = 0;

#pragma GCC unroll 6
  for (int p = 0; p < size; p++)
    power += row->side[p] * row->side[p] *
        (hann_moments[sm_changes[p].power] / HANN_0);
  return power;
}

static bool
is_modest (const SmGaussNewton *self, SmTerm *const *terms, int n)
{
  for (int k = 0; k < n; k++) {
    terms[k]->change = terms[k]->steady
        ? measure_change (&self->rows[k], SM_SMALL_BLOCK_SIZE)
        : measure_change (&self->rows[k], SM_BLOCK_SIZE);
    if (!(terms[k]->change <= terms[k]->max_change))
      return false;
  }
  return true;
}

static bool
solve_group (SmGaussNewton *self, SmTerm *const *terms, int from, int to)
{
  SmBlockSolve *solve = terms[from]->steady ? self->block_kernels->solve_small
                                            : self->block_kernels->solve;
  float extra_damping = 0;

  for (int try = 0; try < DAMPING_TRIES; try++) {
    for (int k = from; k < to; k++) {
      SmBlockRow *row = &self->rows[k - from];

      row->n_neighbours = self->n_neighbours[k];
      fill_row (self, row, terms + k, self->damping[k] + extra_damping);
    }
    if (solve (self->rows, to - from) &&
        is_modest (self, terms + from, to - from))
      return true;
    extra_damping = 0.3f + 20 * extra_damping;
  }
  return false;
}

static float
move (float value, SmParameter p, float change)
{
  change = sm_clampf (change / parameters[p].scale, -parameters[p].max_step,
      parameters[p].max_step);
  return sm_clampf (value + change, -parameters[p].limit, parameters[p].limit);
}

static void
apply (const SmGaussNewton *self, SmTerm *term, const SmBlockRow *row)
{
  const float max_step = self->config.max_step;
  SmSinusoid *s = &term->sinusoid;
  const float *x = (const float *) &row->side;

  SmPair amplitude = { term->magnitude + x[SM_MAGNITUDE], x[SM_PHASE] };
  SmPair inverse = sm_invert (self->config.stale_amplitudes
          ? amplitude
          : (SmPair){ term->magnitude, 0 });
  SmPair first = sm_mul (
      (SmPair){ term->steady ? 0 : x[SM_GROWTH], x[SM_FREQUENCY] }, inverse);

  s->amplitude = sm_mul (amplitude, term->phase);
  if (term->free & SM_FREE (SM_FREQUENCY)) {
    s->frequency += sm_clampf (first.im / (2 * PI), -max_step, max_step);
    s->frequency = CLAMP (s->frequency, 0, self->config.length / 2.0);
  }
  if (term->free & SM_FREE (SM_GROWTH))
    s->growth = move (s->growth, SM_GROWTH, first.re);
  if (term->free & SM_FREE (SM_SLOPE))
    s->slope = move (s->slope, SM_SLOPE, x[SM_SLOPE] * inverse.re);
  if (term->free & SM_FREE (SM_CURVATURE))
    s->curvature =
        move (s->curvature, SM_CURVATURE, x[SM_CURVATURE] * inverse.re);
}

/* Far couplings come from the frame's ends, and fall as the cube of the
 * distance there. */
static float
estimate_coupling (const SmSinusoid *a, const SmSinusoid *b)
{
  float bins = sm_maxf (2,
      (float) (b->frequency - a->frequency) - fabsf (a->slope - b->slope) / 2);
  float swell = 1 + (a->growth * a->growth + b->growth * b->growth) / 10;

  return 4 * swell / (bins * bins * bins);
}

/* A coupling that is left out can make the equations indefinite, the more so in
 * a crowd, unless the diagonal grows by as much. */
static void
find_neighbours (SmGaussNewton *self, SmTerm *const *terms, int n)
{
  const SmGaussNewtonConfig *config = &self->config;

  memset (self->damping, 0, n * sizeof (float));
  for (int k = 0, last = 0; k < n; k++) {
    double frequency = terms[k]->sinusoid.frequency;

    last = MAX (last, k);
    while (last + 1 < n && last - k < config->max_neighbours &&
        terms[last + 1]->sinusoid.frequency - frequency < config->range)
      last++;
    self->n_neighbours[k] = last - k;

    if (last + 1 < n) {
      float coupling =
          estimate_coupling (&terms[k]->sinusoid, &terms[last + 1]->sinusoid) *
          (last > k ? 3 : 1);

      self->damping[k] += coupling;
      self->damping[last + 1] += coupling;
    }
  }
}

void
sm_gauss_newton_step (SmGaussNewton *self, SmTerm *const *terms, int n)
{
  find_neighbours (self, terms, n);
  for (int from = 0, to = 0; from < n; from = to) {
    while (self->n_neighbours[to] > 0)
      to++;
    to++;
    bool solved = solve_group (self, terms, from, to);
    for (int k = from; k < to; k++) {
      if (solved)
        apply (self, terms[k], &self->rows[k - from]);
      else
        terms[k]->change = 0;
    }
  }
}
