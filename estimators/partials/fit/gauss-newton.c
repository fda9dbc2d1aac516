/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/fit/gauss-newton.h"

#include "dsp/solver.h"
#include "partials/fit/channel-kernels.h"
#include "partials/fit/steady-overlaps.h"

#define PI ((float) G_PI)
#define DAMPING_TRIES 3

/* A small change in a parameter adds to the sinusoid a multiple of its carrier
 * times t^power, and times j for those of the phase. The unknowns are those
 * multiples: the change times `scale` times the magnitude. */
static const struct {
  int power;
  bool imaginary;
  float scale, max_step, limit;
} parameters[SM_N_PARAMETERS] = {
  [SM_MAGNITUDE] = { 0, false, 1 },
  [SM_PHASE] = { 0, true, 1 },
  [SM_FREQUENCY] = { 1, true, 2 * PI },
  [SM_GROWTH] = { 1, false, 1, 2, SM_MAX_GROWTH },
  [SM_SLOPE] = { 2, true, PI, 3, SM_MAX_SLOPE },
  [SM_CURVATURE] = { 3, true, PI / 3, 20, SM_MAX_CURVATURE },
};

/* The moments of the Hann window, times the squared scales. */
#define HANN_0 0.5f
#define HANN_2 0.016336f
#define HANN_4 0.0012842f
#define HANN_6 0.00013880f

const float sm_parameter_cost[SM_N_PARAMETERS] = { HANN_0, HANN_0,
  4 * PI *PI *HANN_2, HANN_2, PI *PI *HANN_4, PI *PI / 9 * HANN_6 };

static const float hann_moments[] = { HANN_0, HANN_2, HANN_4, HANN_6 };

/* The free parameters of a term. */
typedef struct {
  int count;
  guint8 parameter[SM_N_PARAMETERS];
} Layout;

struct SmGaussNewton {
  SmGaussNewtonConfig config;
  const SmChannelKernels *kernels;
  SmChannel shifts[SM_CHANNEL]; /* by so many bins, modulo the channel */
  Layout layouts[1 << SM_N_PARAMETERS];

  int *first_row;      /* of each term in its group, and one more */
  int *last_neighbour; /* of each term */
  float *damping;      /* of each term */
  double *band, *side;
  SmSteadyOverlaps *steady;
};

SmGaussNewton *
sm_gauss_newton_new (const SmGaussNewtonConfig *config, int max_terms)
{
  SmGaussNewton *self = g_new0 (SmGaussNewton, 1);
  size_t rows = (size_t) max_terms * SM_N_PARAMETERS;

  self->config = *config;
  self->kernels = sm_channel_kernels ();
  for (int bins = 0; bins < SM_CHANNEL; bins++) {
    for (int n = 0; n < SM_CHANNEL; n++) {
      self->shifts[bins].re[n] =
          (float) cos (SM_TWO_PI * bins * n / SM_CHANNEL);
      self->shifts[bins].im[n] =
          (float) sin (SM_TWO_PI * bins * n / SM_CHANNEL);
    }
  }
  for (guint free = 0; free < G_N_ELEMENTS (self->layouts); free++) {
    Layout *layout = &self->layouts[free];
    for (int p = 0; p < SM_N_PARAMETERS; p++) {
      if (free & SM_FREE (p))
        layout->parameter[layout->count++] = (guint8) p;
    }
  }
  if (config->steady)
    self->steady = sm_steady_overlaps_new (config->steady);
  self->first_row = g_new (int, max_terms + 1);
  self->last_neighbour = g_new (int, max_terms);
  self->damping = g_new (float, max_terms);
  self->band = g_new (
      double, rows *((config->max_neighbours + 1) * SM_N_PARAMETERS + 3));
  self->side = g_new (double, rows);
  return self;
}

void
sm_gauss_newton_free (SmGaussNewton *self)
{
  if (!self)
    return;
  g_free (self->steady);
  g_free (self->first_row);
  g_free (self->last_neighbour);
  g_free (self->damping);
  g_free (self->band);
  g_free (self->side);
  g_free (self);
}

/* The inner products of two terms' changes, by the sum of their powers, and by
 * whether each is imaginary. */
typedef struct {
  float of[2][2][SM_POWERS];
} Products;

static void
add_image (const SmGaussNewton *self, const SmTerm *a, const SmTerm *b,
    int bins, Products *products)
{
  SmMoments q;

  self->kernels->overlap (&q, &a->carrier, &b->carrier,
      &self->shifts[bins & (SM_CHANNEL - 1)], true, a->weighting->of_model);
  for (int m = 0; m < SM_POWERS; m++) {
    products->of[0][0][m] += q.re[m];
    products->of[1][1][m] -= q.re[m];
    products->of[0][1][m] -= q.im[m];
    products->of[1][0][m] -= q.im[m];
  }
}

static void
find_products (const SmGaussNewton *self, const SmTerm *a, const SmTerm *b,
    Products *products)
{
  const int sum = a->base + b->base, length = self->config.length;
  SmMoments q;

  if (self->steady)
    sm_steady_overlaps_read (self->steady, a, b, &q);
  else
    self->kernels->overlap (&q, &a->carrier, &b->carrier,
        &self->shifts[(b->base - a->base) & (SM_CHANNEL - 1)], false,
        a->weighting->of_model);
  for (int m = 0; m < SM_POWERS; m++) {
    products->of[0][0][m] = products->of[1][1][m] = q.re[m];
    products->of[0][1][m] = -q.im[m];
    products->of[1][0][m] = q.im[m];
  }
  if ((float) sum <= self->config.range)
    add_image (self, a, b, sum, products);
  if ((float) (length - sum) <= self->config.range)
    add_image (self, a, b, sum - length, products);
}

static void
fill_block (SmGaussNewton *self, SmTerm *const *terms, int k, int l, int width)
{
  const Layout *rows = &self->layouts[terms[k]->free];
  const Layout *columns = &self->layouts[terms[l]->free];
  Products products;

  find_products (self, terms[k], terms[l], &products);
  for (int i = 0; i < rows->count; i++) {
    int row = self->first_row[k] + i, p = rows->parameter[i];
    double *out = self->band + (size_t) row * width + self->first_row[l];

    for (int j = k == l ? i : 0; j < columns->count; j++) {
      int q = columns->parameter[j];
      out[j] = products.of[parameters[p].imaginary][parameters[q].imaginary]
                          [parameters[p].power + parameters[q].power];
    }
  }
}

/* Sets the right-hand side, and adds the stiffness and the damping. */
static void
fill_diagonal (SmGaussNewton *self, const SmTerm *term, int k, int width,
    float extra_damping)
{
  /* What the couplings left out can take from the diagonal, by power. */
  static const float exposure[] = { 0.03f, 0.25f, 1, 2 };
  const Layout *layout = &self->layouts[term->free];

  for (int i = 0; i < layout->count; i++) {
    int row = self->first_row[k] + i, p = layout->parameter[i];
    int power = parameters[p].power;
    float scale = parameters[p].scale;
    double *diagonal = self->band + (size_t) row * (width + 1);
    float weight = term->stiffness[p] * sm_parameter_cost[p] / scale;

    *diagonal *=
        1 + 1e-6f + (self->damping[k] + extra_damping) * exposure[power];
    *diagonal += weight / scale;
    self->side[row] = weight * term->pull[p] * term->magnitude +
        (parameters[p].imaginary ? term->moments.im : term->moments.re)[power];
  }
}

/* The power of the change that a solution makes in a term. */
static float
measure_change (
    const SmGaussNewton *self, const SmTerm *term, const double *solution)
{
  const Layout *layout = &self->layouts[term->free];
  float power = 0;

  for (int i = 0; i < layout->count; i++)
    power += (float) (solution[i] * solution[i]) *
        hann_moments[parameters[layout->parameter[i]].power];
  return power / HANN_0;
}

static bool
is_modest (const SmGaussNewton *self, SmTerm *const *terms, int from, int to)
{
  for (int k = from; k < to; k++) {
    terms[k]->change =
        measure_change (self, terms[k], self->side + self->first_row[k]);
    if (!(terms[k]->change <= terms[k]->max_change))
      return false;
  }
  return true;
}

static bool
solve_group (SmGaussNewton *self, SmTerm *const *terms, int from, int to)
{
  int n_rows = 0, width = 0;

  for (int k = from; k < to; k++) {
    self->first_row[k] = n_rows;
    n_rows += self->layouts[terms[k]->free].count;
  }
  self->first_row[to] = n_rows;
  for (int k = from; k < to; k++)
    width = MAX (width,
        self->first_row[self->last_neighbour[k] + 1] - self->first_row[k] - 1);

  /* A full matrix is a band whose rows are one longer than its own. */
  width = self->config.dense ? n_rows : width | 3;

  float extra_damping = 0;
  for (int try = 0; try < DAMPING_TRIES; try++) {
    memset (self->band, 0, (size_t) n_rows * (width + 1) * sizeof (double));
    for (int k = from; k < to; k++) {
      for (int l = k; l <= self->last_neighbour[k]; l++)
        fill_block (self, terms, k, l, width);
      fill_diagonal (self, terms[k], k, width, extra_damping);
    }
    bool solved = self->config.dense
        ? sm_solve_symmetric (self->band, n_rows, self->side, 1)
        : sm_solve_banded (self->band, n_rows, width, self->side);
    if (solved && is_modest (self, terms, from, to))
      return true;
    extra_damping = 0.3 + 20 * extra_damping;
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
apply (const SmGaussNewton *self, SmTerm *term, const double *solution)
{
  const Layout *layout = &self->layouts[term->free];
  const float max_step = self->config.max_step;
  SmSinusoid *s = &term->sinusoid;
  float x[SM_N_PARAMETERS] = { 0 };

  for (int i = 0; i < layout->count; i++)
    x[layout->parameter[i]] = (float) solution[i];

  SmPair amplitude = { term->magnitude + x[SM_MAGNITUDE], x[SM_PHASE] };
  SmPair inverse = sm_invert (self->config.stale_amplitudes
          ? amplitude
          : (SmPair){ term->magnitude, 0 });
  SmPair first = sm_mul ((SmPair){ x[SM_GROWTH], x[SM_FREQUENCY] }, inverse);

  /* Point 0 is the centre. */
  s->amplitude =
      sm_mul (amplitude, (SmPair){ term->carrier.re[0], term->carrier.im[0] });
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
    self->last_neighbour[k] = last;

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
    while (self->last_neighbour[to] > to)
      to++;
    to++;
    bool solved = solve_group (self, terms, from, to);
    for (int k = from; k < to; k++) {
      if (solved)
        apply (self, terms[k], self->side + self->first_row[k]);
      else
        terms[k]->change = 0;
    }
  }
}
