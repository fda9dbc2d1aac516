/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/enhance/grid.h"

typedef enum {
  AVERAGE,
  LEAST,
  GREATEST
} Operation;

int
sm_grid_count_bins (const SmGrid *grid, float hz)
{
  return MIN (grid->bins, (int) ceilf (hz / grid->spacing));
}

float
sm_grid_get_rate (const SmGrid *grid, float seconds)
{
  return 1 - sm_expf (-grid->hop / seconds);
}

void
sm_grid_add_power (const SmGrid *grid, const float complex *spectrum,
    float share, float *power)
{
  const float *parts = (const float *) spectrum;
  int bins = grid->bins;
  float scale = share / (float) sm_square (bins - 1);

#pragma omp simd
  for (int k = 0; k < bins; k++)
    power[k] += scale *
        (parts[2 * k] * parts[2 * k] + parts[2 * k + 1] * parts[2 * k + 1]);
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

/* Combines each bin with the two that are `step` away. Wide filters are chains
 * of these: a running sum would lose quiet bins to the rounding of loud ones.
 */
SM_INLINE void
pass (const SmGrid *grid, Operation operation, float side, const float *in,
    float *out, int step)
{
  int last = grid->bins - 1;

  for (int k = 0; k < step; k++) {
    out[k] = combine (operation, side, in[step - k], in[k], in[k + step]);
    out[last - k] = combine (operation, side, in[last - k - step], in[last - k],
        in[last + k - step]);
  }
#pragma omp simd
  for (int k = step; k <= last - step; k++)
    out[k] = combine (operation, side, in[k - step], in[k], in[k + step]);
}

void
sm_grid_blur (const SmGrid *grid, const float *in, float *out, float side)
{
  pass (grid, AVERAGE, side, in, out, 1);
}

void
sm_grid_smooth (const SmGrid *grid, const float *in, float *out, float *scratch,
    int from, int to)
{
  bool odd_count = g_bit_nth_lsf (to / from, -1) % 2;
  float *target = odd_count ? out : scratch;

  for (int step = from; step < to; step *= 2) {
    pass (grid, AVERAGE, 0.25f, in, target, step);
    in = target;
    target = target == out ? scratch : out;
  }
}

SM_INLINE void
find_extreme (const SmGrid *grid, Operation operation, const float *in,
    float *out, float *scratch)
{
  pass (grid, operation, 0, in, out, 1);
  pass (grid, operation, 0, out, scratch, 3);
  pass (grid, operation, 0, scratch, out, 1);
}

void
sm_grid_erode (const SmGrid *grid, const float *in, float *out, float *scratch)
{
  find_extreme (grid, LEAST, in, out, scratch);
}

void
sm_grid_dilate (const SmGrid *grid, const float *in, float *out, float *scratch)
{
  find_extreme (grid, GREATEST, in, out, scratch);
}
