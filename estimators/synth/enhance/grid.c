/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/enhance/grid.h"

#include "synth/enhance/grid-kernels.h"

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

float
sm_grid_get_mean (
    const SmGrid *grid, const float *row, float low_hz, float high_hz)
{
  int from = sm_grid_count_bins (grid, low_hz),
      to = sm_grid_count_bins (grid, high_hz);
  float sum = 0;

#pragma omp simd reduction(+ : sum)
  for (int k = from; k < to; k++)
    sum += row[k];
  return sum / (float) (to - from);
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

void
sm_grid_divide (
    const SmGrid *grid, const float *above, const float *below, float *out)
{
  int bins = grid->bins;

#pragma omp simd
  for (int k = 0; k < bins; k++)
    out[k] = above[k] / below[k];
}

void
sm_grid_log (const SmGrid *grid, float *row, float knee)
{
  sm_grid_kernels ()->log (row, grid->bins, knee);
}

void
sm_grid_exp (const SmGrid *grid, float *row)
{
  sm_grid_kernels ()->exp (row, grid->bins);
}

void
sm_grid_logistic (const SmGrid *grid, float *row)
{
  sm_grid_kernels ()->logistic (row, grid->bins);
}

void
sm_grid_blur (const SmGrid *grid, const float *in, float *out, float side)
{
  sm_grid_kernels ()->average (in, out, grid->bins, 1, side);
}

/* A chain of passes: a running sum would lose quiet bins to the rounding of
 * loud ones. */
void
sm_grid_smooth (const SmGrid *grid, const float *in, float *out, float *scratch,
    int from, int to)
{
  bool odd_count = g_bit_nth_lsf (to / from, -1) % 2;
  float *target = odd_count ? out : scratch;

  for (int step = from; step < to; step *= 2) {
    sm_grid_kernels ()->average (in, target, grid->bins, step, 0.25f);
    in = target;
    target = target == out ? scratch : out;
  }
}

static void
find_extreme (const SmGrid *grid, SmGridPass *pass, const float *in, float *out,
    float *scratch)
{
  pass (in, out, grid->bins, 1);
  pass (out, scratch, grid->bins, 3);
  pass (scratch, out, grid->bins, 1);
}

void
sm_grid_erode (const SmGrid *grid, const float *in, float *out, float *scratch)
{
  find_extreme (grid, sm_grid_kernels ()->least, in, out, scratch);
}

void
sm_grid_dilate (const SmGrid *grid, const float *in, float *out, float *scratch)
{
  find_extreme (grid, sm_grid_kernels ()->greatest, in, out, scratch);
}
