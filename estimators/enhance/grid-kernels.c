/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "enhance/grid-kernels.h"

#include "enhance/grid.h"

typedef enum {
  AVERAGE,
  LEAST,
  GREATEST
} Operation;

static float
add_up (const float *row, int n)
{
  float sum = 0;

#pragma omp simd reduction(+ : sum)
  for (int k = 0; k < n; k++)
    sum += row[k];
  return sum;
}

static void
add_power (const float complex *restrict spectrum, float scale,
    float *restrict power, int n)
{
  const float *parts = (const float *) spectrum;

  for (size_t k = 0; k < (size_t) n; k++)
    power[k] += scale *
        (parts[2 * k] * parts[2 * k] + parts[2 * k + 1] * parts[2 * k + 1]);
}

static void
take_rest (const float complex *restrict spectrum, const float *restrict gains,
    float complex *restrict rest, int n)
{
  const float *in = (const float *) spectrum;
  float *out = (float *) rest;

  for (size_t k = 0; k < (size_t) n; k++) {
    out[2 * k] = (1 - gains[k]) * in[2 * k];
    out[2 * k + 1] = (1 - gains[k]) * in[2 * k + 1];
  }
}

static void
log_ratio (
    const float *above, const float *below, float knee, float *out, int n)
{
#pragma omp simd
  for (int k = 0; k < n; k++)
    out[k] = sm_logf (above[k] / below[k] + knee);
}

SM_INLINE void
add_rows (const float *const *restrict rows, const float *restrict weights,
    int n_rows, float *restrict out, int n)
{
  for (int k = 0; k < n; k++) {
    float sum = out[k];

    for (int i = 0; i < n_rows; i++)
      sum += weights[i] * rows[i][k];
    out[k] = sum;
  }
}

/* Several rows at a time, to load and store `out` less often. */
static void
mix_rows (const float *const *rows, const float *weights, int n_rows,
    float *restrict out, int n)
{
  int i = 0;

  memset (out, 0, n * sizeof *out);
  for (; i + 8 <= n_rows; i += 8)
    add_rows (rows + i, weights + i, 8, out, n);
  for (; i < n_rows; i++)
    add_rows (rows + i, weights + i, 1, out, n);
}

SM_INLINE float
combine (Operation operation, float side, float left, float middle, float right)
{
  if (operation == LEAST)
    return sm_minf (middle, sm_minf (left, right));
  if (operation == GREATEST)
    return sm_maxf (middle, sm_maxf (left, right));
  return (1 - 2 * side) * middle + side * (left + right);
}

SM_INLINE void
pass (Operation operation, float side, const float *restrict in,
    float *restrict out, int n, int step)
{
  int last = n - 1;

  for (int k = 0; k < step; k++)
    out[k] = combine (operation, side, in[step - k], in[k], in[k + step]);
  for (int k = step; k < n - step; k++)
    out[k] = combine (operation, side, in[k - step], in[k], in[k + step]);
  for (int k = n - step; k < n; k++)
    out[k] =
        combine (operation, side, in[k - step], in[k], in[2 * last - k - step]);
}

static void
average (const float *in, float *out, int n, int step, float side)
{
  pass (AVERAGE, side, in, out, n, step);
}

static void
least (const float *in, float *out, int n, int step)
{
  pass (LEAST, 0, in, out, n, step);
}

static void
greatest (const float *in, float *out, int n, int step)
{
  pass (GREATEST, 0, in, out, n, step);
}

SM_KERNELS_DEFINE (SmGridKernels, sm_grid_kernels) = {
  .sum = add_up,
  .add_power = add_power,
  .take_rest = take_rest,
  .log_ratio = log_ratio,
  .mix_rows = mix_rows,
  .average = average,
  .least = least,
  .greatest = greatest,
};
