/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/fit/steady-kernels.h"

/* The sum over the points of weights[][power] e^(2 pi j bins t), less a factor
 * of j for an odd power. */
static float
transform (const SmLanes *weights, int power, float bins)
{
  float sum = 0;

  for (int n = 0; n < SM_CHANNEL; n++) {
    SmPair turn = sm_turn (bins * sm_channel_time (n));
    sum += weights[n][power] * (power % 2 ? turn.im : turn.re);
  }
  return sum;
}

SmSteadyTables *
sm_steady_tables_new (const SmWeighting *weighting)
{
  SmSteadyTables *self = sm_aligned_new (SmSteadyTables, 1);

  for (guint i = 0; i < G_N_ELEMENTS (self->overlaps); i++) {
    for (int m = 0; m < 3; m++)
      self->overlaps[i][m] =
          transform (weighting->of_model, m, (float) i / SM_OVERLAP_STEPS);
  }
  for (guint i = 0; i < G_N_ELEMENTS (self->projections); i++) {
    const float offset = (float) i / SM_PROJECTION_STEPS - 0.5f;

    for (int m = 0; m < 2; m++) {
      float *parts = self->projections[i][m];

      /* The weights carry the shift to the channel's middle. */
      for (int bin = 0; bin < SM_CHANNEL; bin++)
        parts[2 * bin] = parts[2 * bin + 1] = transform (
            weighting->of_residual.of_points, m, (float) bin - offset);
    }
  }
  return self;
}
