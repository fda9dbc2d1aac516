/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "enhance/noise-tracker.h"

#include "enhance/noise-kernels.h"

SmNoiseTracker *
sm_noise_tracker_new (const SmGrid *grid)
{
  SmNoiseTracker *self = g_new0 (SmNoiseTracker, 1);

  self->grid = *grid;
  self->recent = sm_grid_new_row (grid);
  self->background = sm_grid_new_row (grid);
  self->least = sm_grid_new_row (grid);
  self->noise = sm_grid_new_row (grid);
  for (int i = 0; i < SM_NOISE_BLOCKS; i++)
    self->minima[i] = sm_grid_new_row (grid);
  for (size_t i = 0; i < G_N_ELEMENTS (self->scratch); i++)
    self->scratch[i] = sm_grid_new_row (grid);
  return self;
}

void
sm_noise_tracker_free (SmNoiseTracker *self)
{
  g_free (self);
}

/* The first frame replaces all that is remembered. */
void
sm_noise_tracker_reset (SmNoiseTracker *self)
{
  self->frames = 0;
}

void
sm_noise_tracker_lower (SmNoiseTracker *self, const float *power)
{
  float *smooth = self->scratch[0];

  sm_grid_smooth (&self->grid, power, smooth, self->scratch[1], 1, 8);
  for (int k = 0; k < self->grid.bins; k++) {
    self->noise[k] = sm_minf (self->noise[k], smooth[k]);
    self->background[k] = sm_minf (self->background[k], smooth[k]);
  }
}

const float *
sm_noise_tracker_push (SmNoiseTracker *self, const float *power,
    const float *ceiling, const SmComb *comb)
{
  sm_noise_kernels_at (self->grid.cpu)->track (self, power, ceiling, comb);
  self->frames++;
  return self->noise;
}
