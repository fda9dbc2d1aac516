/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/enhance/grid-kernels.h"

#include "synth/enhance/grid.h"

typedef enum {
  AVERAGE,
  LEAST,
  GREATEST
} Operation;

static void
take_logs (float *row, int n, float knee)
{
  for (int k = 0; k < n; k++)
    row[k] = sm_logf (row[k] + knee);
}

static void
take_exps (float *row, int n)
{
  for (int k = 0; k < n; k++)
    row[k] = sm_expf (row[k]);
}

static void
take_logistics (float *row, int n)
{
  for (int k = 0; k < n; k++)
    row[k] = 1 / (1 + sm_expf (-row[k]));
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

SM_KERNELS_DEFINE (SmGridKernels, sm_grid_kernels) = { take_logs, take_exps,
  take_logistics, average, least, greatest };
