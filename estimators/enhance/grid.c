/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "enhance/grid.h"

#include "dsp/stft.h"
#include "enhance/grid-kernels.h"

#define ALIGNMENT 64

void
sm_grid_init (SmGrid *grid, int rate, int hop)
{
  const int size = SM_STFT_OVERLAP * hop;

  *grid = (SmGrid){
    .bins = size / 2 + 1,
    .spacing = (float) rate / (float) size,
    .hop = (float) hop / (float) rate,
    .cpu = sm_cpu_get_level (),
    .rows = g_ptr_array_new_with_free_func (g_aligned_free),
  };
}

void
sm_grid_clear (SmGrid *grid)
{
  g_clear_pointer (&grid->rows, g_ptr_array_unref);
}

float *
sm_grid_new_values (const SmGrid *grid, size_t n)
{
  float *values = g_aligned_alloc0 (n, sizeof (float), ALIGNMENT);

  g_ptr_array_add (grid->rows, values);
  return values;
}

float *
sm_grid_new_row (const SmGrid *grid)
{
  return sm_grid_new_values (grid, grid->bins);
}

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

  return sm_grid_kernels_at (grid->cpu)->sum (row + from, to - from) /
      (float) (to - from);
}

void
sm_grid_add_power (const SmGrid *grid, const float complex *spectrum,
    float share, float *power)
{
  sm_grid_kernels_at (grid->cpu)->add_power (
      spectrum, share / (float) sm_square (grid->bins - 1), power, grid->bins);
}

void
sm_grid_take_rest (const SmGrid *grid, const float complex *spectrum,
    const float *gains, float complex *rest)
{
  sm_grid_kernels_at (grid->cpu)->take_rest (spectrum, gains, rest, grid->bins);
}

void
sm_grid_log_ratio (const SmGrid *grid, const float *above, const float *below,
    float knee, float *out)
{
  sm_grid_kernels_at (grid->cpu)->log_ratio (
      above, below, knee, out, grid->bins);
}

void
sm_grid_blur (const SmGrid *grid, const float *in, float *out, float side)
{
  sm_grid_kernels_at (grid->cpu)->average (in, out, grid->bins, 1, side);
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
    sm_grid_kernels_at (grid->cpu)->average (
        in, target, grid->bins, step, 0.25f);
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
  find_extreme (grid, sm_grid_kernels_at (grid->cpu)->least, in, out, scratch);
}

void
sm_grid_dilate (const SmGrid *grid, const float *in, float *out, float *scratch)
{
  find_extreme (
      grid, sm_grid_kernels_at (grid->cpu)->greatest, in, out, scratch);
}
