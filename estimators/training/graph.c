/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs the graph that layers.py describes over a chunk of frames, forwards and
 * then backwards. One example's bands stay in the first-level cache from layer
 * to layer, which is why the trainer uses no general framework. */
#include <stdbool.h>

#include "dsp/cpu.h"
#include "dsp/maths.h"

#ifdef __AVX512F__
#define WIDTH 16
#define TILE_ROWS 8
#else
#define WIDTH 8
#define TILE_ROWS 4
#endif
#define TILE_VECTORS 3

typedef float Vector
    __attribute__ ((vector_size (WIDTH * sizeof (float)), aligned (4)));

/* Arrays are [frame][example][row][unit]. A step of 0 means one frame's. */
typedef struct {
  float *value, *gradient; /* no gradient is kept for an input */
  gint64 rows, units, value_step, gradient_step;
} Node;

typedef enum {
  DENSE, /* x * weights, plus y or else the biases */
  ADD,   /* x + y, where y may have one row for all */
  GRU,   /* from the input's sums x, the state's sums y, and the state z */
  RULES, /* enhance/gain-network.c's BandRule x on the features y */
  LINK,  /* the earlier rows of x that the offsets y point to */
  POOL,  /* the greatest of x's rows, of those where y is not 0 */
} Kind;

typedef struct {
  gint64 kind, taps, rectified, bias_rows;
  /* Whether this is the first to write that gradient on the way back. */
  gint64 first_to_x, first_to_y;
  Node x, y, z, out;
  float *weights, *transposed, *biases;
  float *to_weights, *to_biases; /* no to_weights: the caller forms them */
} Layer;

/* A layer's arrays for some examples of one frame. */
typedef struct {
  ptrdiff_t frame, example, rows;
  float *scratch;
} Place;

void graph_forward (
    const Layer *layers, int n_layers, int batch, int frames, float *scratch);
void graph_backward (
    const Layer *layers, int n_layers, int batch, int frames, float *scratch);

/* out = base + a * b, where a[i][k] is a[i * row_step + k * column_step]. */
typedef struct {
  ptrdiff_t m, k, n;
  const float *a;
  ptrdiff_t row_step, column_step;
  const float *b, *base; /* the base may be NULL */
  float *out;
} Product;

SM_INLINE void
multiply_tile (const Product *p, ptrdiff_t i, ptrdiff_t j, const int rows,
    const int vectors)
{
  const ptrdiff_t n = p->n, row_step = p->row_step;
  const float *a = p->a + i * row_step, *b = p->b + j;
  Vector sums[TILE_ROWS][TILE_VECTORS];

#pragma GCC unroll 8
  for (int r = 0; r < rows; r++) {
#pragma GCC unroll 3
    for (int v = 0; v < vectors; v++)
      sums[r][v] = p->base ? ((const Vector *) (p->base + (i + r) * n + j))[v]
                           : (Vector){ 0 };
  }
  for (ptrdiff_t k = p->k; k > 0; k--, a += p->column_step, b += n) {
#pragma GCC unroll 8
    for (int r = 0; r < rows; r++) {
#pragma GCC unroll 3
      for (int v = 0; v < vectors; v++)
        sums[r][v] += a[r * row_step] * ((const Vector *) b)[v];
    }
  }
#pragma GCC unroll 8
  for (int r = 0; r < rows; r++) {
#pragma GCC unroll 3
    for (int v = 0; v < vectors; v++)
      ((Vector *) (p->out + (i + r) * n + j))[v] = sums[r][v];
  }
}

SM_INLINE void
multiply_columns (const Product *p, ptrdiff_t j, const int vectors)
{
  ptrdiff_t i = 0;

  for (; i + TILE_ROWS <= p->m; i += TILE_ROWS)
    multiply_tile (p, i, j, TILE_ROWS, vectors);
  for (; i < p->m; i++)
    multiply_tile (p, i, j, 1, vectors);
}

static void
multiply (Product p)
{
  for (ptrdiff_t done = 0, left; (left = p.n / WIDTH - done) > 0;) {
    if (left == 1) {
      multiply_columns (&p, WIDTH * done, 1);
      done += 1;
    } else if (left == 2 || left == 4) {
      multiply_columns (&p, WIDTH * done, 2);
      done += 2;
    } else {
      multiply_columns (&p, WIDTH * done, 3);
      done += 3;
    }
  }
}

static float *
get_value (const Node *node, Place at)
{
  return node->value + at.frame * node->value_step +
      at.example * node->rows * node->units;
}

static float *
get_gradient (const Node *node, Place at)
{
  return node->gradient + at.frame * node->gradient_step +
      at.example * node->rows * node->units;
}

static void
receive (
    float *restrict sums, const float *restrict values, ptrdiff_t n, bool first)
{
  for (ptrdiff_t i = 0; i < n; i++)
    sums[i] = first ? values[i] : sums[i] + values[i];
}

/* With a row of zeros at each end, three rows in a row are one input. */
static const float *
pad (const Layer *layer, const float *rows, ptrdiff_t units, Place at)
{
  if (layer->taps == 1)
    return rows;
  memset (at.scratch, 0, units * sizeof (float));
  memcpy (at.scratch + units, rows, at.rows * units * sizeof (float));
  memset (at.scratch + (at.rows + 1) * units, 0, units * sizeof (float));
  return at.scratch;
}

static void
dense_forward (const Layer *layer, Place at)
{
  const ptrdiff_t inputs = layer->x.units, units = layer->out.units;
  const ptrdiff_t size = layer->bias_rows * units;
  float *out = get_value (&layer->out, at);
  const float *base = layer->biases ? layer->biases : get_value (&layer->y, at);

  if (layer->biases && at.rows > layer->bias_rows) {
    for (ptrdiff_t i = 0; i < at.rows * units; i += size)
      memcpy (out + i, layer->biases, size * sizeof (float));
    base = out;
  }
  multiply ((Product){ at.rows, layer->taps * inputs, units,
      pad (layer, get_value (&layer->x, at), inputs, at), inputs, 1,
      layer->weights, base, out });
  for (ptrdiff_t i = 0; i < at.rows * units * layer->rectified; i++)
    out[i] = sm_maxf (out[i], 0);
}

static void
dense_backward (const Layer *layer, Place at)
{
  const ptrdiff_t inputs = layer->x.units, units = layer->out.units;
  const ptrdiff_t size = layer->bias_rows * units;
  const float *out = get_value (&layer->out, at);
  float *gradient = get_gradient (&layer->out, at);

  for (ptrdiff_t i = 0; i < at.rows * units * layer->rectified; i++)
    gradient[i] = out[i] > 0 ? gradient[i] : 0;
  if (layer->biases) {
    for (ptrdiff_t i = 0; i < at.rows * units; i += size)
      receive (layer->to_biases, gradient + i, size, false);
  } else {
    receive (get_gradient (&layer->y, at), gradient, at.rows * units,
        layer->first_to_y);
  }
  if (layer->to_weights)
    multiply ((Product){ layer->taps * inputs, at.rows, units,
        pad (layer, get_value (&layer->x, at), inputs, at), 1, inputs, gradient,
        layer->to_weights, layer->to_weights });
  if (layer->x.gradient) {
    float *to_x = get_gradient (&layer->x, at);

    multiply ((Product){ at.rows, layer->taps * units, inputs,
        pad (layer, gradient, units, at), units, 1, layer->transposed,
        layer->first_to_x ? NULL : to_x, to_x });
  }
}

static void
add_forward (const Layer *layer, Place at)
{
  const ptrdiff_t n = at.rows * layer->out.units;
  const ptrdiff_t size = n * layer->y.rows / layer->out.rows;
  const float *x = get_value (&layer->x, at), *y = get_value (&layer->y, at);
  float *out = get_value (&layer->out, at);

  for (ptrdiff_t start = 0; start < n; start += size) {
#pragma omp simd
    for (ptrdiff_t i = 0; i < size; i++) {
      float sum = x[start + i] + y[i];

      out[start + i] = layer->rectified ? sm_maxf (sum, 0) : sum;
    }
  }
}

static void
add_backward (const Layer *layer, Place at)
{
  const ptrdiff_t n = at.rows * layer->out.units;
  const ptrdiff_t size = n * layer->y.rows / layer->out.rows;
  const float *out = get_value (&layer->out, at);
  float *gradient = get_gradient (&layer->out, at);

  for (ptrdiff_t i = 0; i < n * layer->rectified; i++)
    gradient[i] = out[i] > 0 ? gradient[i] : 0;
  receive (get_gradient (&layer->x, at), gradient, n, layer->first_to_x);
  for (ptrdiff_t start = 0; start < n; start += size)
    receive (get_gradient (&layer->y, at), gradient + start, size,
        layer->first_to_y && start == 0);
}

/* The gates and the candidate take the place of the input's sums. */
static void
gru_forward (const Layer *layer, Place at)
{
  const ptrdiff_t n = layer->out.units;
  float *x = get_value (&layer->x, at), *out = get_value (&layer->out, at);
  const float *y = get_value (&layer->y, at), *old = get_value (&layer->z, at);

  for (ptrdiff_t row = 0; row < at.rows; row++, x += 3 * n, y += 3 * n) {
#pragma omp simd
    for (ptrdiff_t i = 0; i < 2 * n; i++)
      x[i] = sm_logistic (x[i] + y[i]);
#pragma omp simd
    for (ptrdiff_t i = 0; i < n; i++) {
      float before = old[row * n + i];
      float candidate =
          2 * sm_logistic (2 * (x[2 * n + i] + x[i] * y[2 * n + i])) - 1;

      x[2 * n + i] = candidate;
      out[row * n + i] = before + x[n + i] * (candidate - before);
    }
  }
}

/* On entry the state's gradient is what the next frame left there. */
static void
gru_backward (const Layer *layer, Place at)
{
  const ptrdiff_t n = layer->out.units;
  const float *x = get_value (&layer->x, at), *y = get_value (&layer->y, at);
  const float *old = get_value (&layer->z, at);
  const float *to_out = get_gradient (&layer->out, at);
  float *to_x = get_gradient (&layer->x, at);
  float *to_y = get_gradient (&layer->y, at);
  float *to_state = get_gradient (&layer->z, at);

  for (ptrdiff_t row = 0; row < at.rows; row++) {
#pragma omp simd
    for (ptrdiff_t i = 0; i < n; i++) {
      ptrdiff_t unit = row * n + i, r = 3 * row * n + i, u = r + n, c = u + n;
      float gradient = to_out[unit] + to_state[unit];
      float to_candidate = gradient * x[u] * (1 - x[c] * x[c]);

      to_x[r] = to_y[r] = to_candidate * y[c] * x[r] * (1 - x[r]);
      to_x[u] = to_y[u] = gradient * (x[c] - old[unit]) * x[u] * (1 - x[u]);
      to_x[c] = to_candidate;
      to_y[c] = to_candidate * x[r];
      to_state[unit] = gradient * (1 - x[u]);
    }
  }
}

static void
link_forward (const Layer *layer, Place at)
{
  const ptrdiff_t n = layer->out.units;
  const float *x = get_value (&layer->x, at), *y = get_value (&layer->y, at);
  float *out = get_value (&layer->out, at);

  memset (out, 0, at.rows * n * sizeof (float));
  for (ptrdiff_t row = 0; row < at.rows; row++)
    if (y[row] < 0)
      receive (out + row * n, x + (row + (ptrdiff_t) y[row]) * n, n, true);
}

/* It leaves what gru_backward() expects in the frame before. */
static void
link_backward (const Layer *layer, Place at)
{
  const ptrdiff_t n = layer->out.units;
  const float *y = get_value (&layer->y, at);
  float *to_x = get_gradient (&layer->x, at);
  float *gradient = get_gradient (&layer->out, at);

  for (ptrdiff_t row = 0; row < at.rows; row++)
    if (y[row] < 0)
      receive (
          to_x + (row + (ptrdiff_t) y[row]) * n, gradient + row * n, n, false);
  receive (gradient, to_x - layer->x.gradient_step, at.rows * n, true);
}

static void
pool_forward (const Layer *layer, Place at)
{
  const ptrdiff_t n = layer->out.units;
  const float *x = get_value (&layer->x, at), *y = get_value (&layer->y, at);

  memset (get_value (&layer->out, at), 0, at.rows * n * sizeof (float));
  for (ptrdiff_t row = 0; row < layer->x.rows; row++) {
    float *restrict out = get_value (&layer->out, at) + row % at.rows * n;

    for (ptrdiff_t i = 0; i < n * (y[row] != 0); i++)
      out[i] = sm_maxf (out[i], x[row * n + i]);
  }
}

static void
pool_backward (const Layer *layer, Place at)
{
  const ptrdiff_t n = layer->out.units;
  const float *x = get_value (&layer->x, at), *y = get_value (&layer->y, at);
  float *restrict to_x = get_gradient (&layer->x, at);

  if (layer->first_to_x)
    memset (to_x, 0, layer->x.rows * n * sizeof (float));
  for (ptrdiff_t row = 0; row < layer->x.rows; row++) {
    const float *out = get_value (&layer->out, at) + row % at.rows * n;
    const float *gradient = get_gradient (&layer->out, at) + row % at.rows * n;

    for (ptrdiff_t i = 0; i < n * (y[row] != 0); i++)
      to_x[row * n + i] += (float) (x[row * n + i] == out[i]) * gradient[i];
  }
}

enum {
  CELLS = 8,
  FEATURES = 16,
  SLOPED = CELLS, /* where the level over the floor is among the features */
};

static void
rules_forward (const Layer *layer, Place at)
{
  const float *rule = get_value (&layer->x, at);
  const float *cells = get_value (&layer->y, at);
  float *out = get_value (&layer->out, at);

  for (ptrdiff_t row = 0; row < at.rows; row++) {
#pragma omp simd
    for (int c = 0; c < CELLS; c++) {
      float logit =
          rule[FEATURES + c] + rule[FEATURES + CELLS + c] * cells[SLOPED + c];

#pragma GCC unroll 16
      for (int i = 0; i < FEATURES; i++)
        logit += rule[i] * cells[i * CELLS + c];
      out[row * CELLS + c] = logit;
    }
    rule += layer->x.units;
    cells += layer->y.units;
  }
  for (ptrdiff_t i = 0; i < at.rows * CELLS; i++)
    out[i] = sm_logistic (out[i]);
}

static void
rules_backward (const Layer *layer, Place at)
{
  const float *cells = get_value (&layer->y, at);
  const float *out = get_value (&layer->out, at);
  float *restrict gradient = get_gradient (&layer->out, at);
  float *restrict to_rule = get_gradient (&layer->x, at);

  for (ptrdiff_t i = 0; i < at.rows * CELLS; i++)
    gradient[i] *= out[i] * (1 - out[i]);
  for (ptrdiff_t row = 0; row < at.rows; row++, gradient += CELLS) {
#pragma omp simd
    for (int i = 0; i < FEATURES; i++) {
      float sum = 0;

#pragma GCC unroll 8
      for (int c = 0; c < CELLS; c++)
        sum += gradient[c] * cells[i * CELLS + c];
      to_rule[i] = sum;
    }
    for (int c = 0; c < CELLS; c++) {
      to_rule[FEATURES + c] = gradient[c];
      to_rule[FEATURES + CELLS + c] = gradient[c] * cells[SLOPED + c];
    }
    to_rule += layer->x.units;
    cells += layer->y.units;
  }
}

static void (*const passes[][2]) (const Layer *, Place) = {
  [DENSE] = { dense_forward, dense_backward },
  [ADD] = { add_forward, add_backward },
  [GRU] = { gru_forward, gru_backward },
  [RULES] = { rules_forward, rules_backward },
  [LINK] = { link_forward, link_backward },
  [POOL] = { pool_forward, pool_backward },
};

/* A layer of one row takes the whole batch at once. A series of layers of
 * several rows takes one example after another. */
static void
run_frame (const Layer *layers, int n_layers, int batch, Place at, bool back)
{
  const int step = back ? -1 : 1, end = back ? -1 : n_layers;

  for (int first = back ? n_layers - 1 : 0, next; first != end; first = next) {
    const ptrdiff_t rows = layers[first].out.rows;

    for (next = first; next != end && layers[next].out.rows == rows;)
      next += step;
    at.rows = rows > 1 ? rows : batch;
    for (at.example = 0; at.example < (rows > 1 ? batch : 1); at.example++) {
      for (int i = first; i != next; i += step)
        passes[layers[i].kind][back](&layers[i], at);
    }
  }
}

void
graph_forward (
    const Layer *layers, int n_layers, int batch, int frames, float *scratch)
{
  guint denormals = sm_cpu_ignore_denormals ();

  for (int frame = 0; frame < frames; frame++)
    run_frame (layers, n_layers, batch,
        (Place){ .frame = frame, .scratch = scratch }, false);
  sm_cpu_restore_denormals (denormals);
}

void
graph_backward (
    const Layer *layers, int n_layers, int batch, int frames, float *scratch)
{
  guint denormals = sm_cpu_ignore_denormals ();

  for (int frame = frames - 1; frame >= 0; frame--)
    run_frame (layers, n_layers, batch,
        (Place){ .frame = frame, .scratch = scratch }, true);
  sm_cpu_restore_denormals (denormals);
}
