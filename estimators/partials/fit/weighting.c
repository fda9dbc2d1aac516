/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/fit/weighting.h"

#include <stdbool.h>

#include "dsp/maths.h"
#include "dsp/window.h"
#include "partials/fit/steady-kernels.h"

static double
hann (double t)
{
  return sm_window_at (&sm_window_hann, t, 0);
}

void
sm_weighting_init (SmWeighting *self, double (*weight) (double t))
{
  memset (self->moments, 0, sizeof self->moments);
  for (int n = 0; n < SM_BASEBAND; n++) {
    /* Just inside the end, where the ratio to the Hann window has its limit. */
    double t = MAX (sm_baseband_time (n), -0.4999);

    self->of_residual.of_bins[n] = 1;
    for (int m = 0; m < SM_POWERS; m++) {
      /* The end's point stands for both ends, where odd powers cancel. */
      bool cancels = n == SM_BASEBAND / 2 && m % 2;
      double value = cancels ? 0 : weight (t) * pow (t, m) / SM_BASEBAND;

      self->of_model[n][m] = (float) value;
      self->of_residual.of_points[n][m] =
          (float) (sm_baseband_sign (n) * value / hann (t));
      self->moments[m] += (float) value;
    }
  }
}

void
sm_weighting_fade_bins (SmWeighting *self, double from)
{
  const int edge = SM_BASEBAND / 2;

  for (int i = 0; i < SM_BASEBAND; i++)
    self->of_residual.of_bins[i] =
        (float) hann (MAX (0, ABS (i - edge) - from) / (edge - from) / 2);
}

/* The sum over the points of weights[][power] e^(2 pi j bins t), less a factor
 * of j for an odd power. */
static float
transform (const SmLanes *weights, int power, float bins)
{
  float sum = 0;

  for (int n = 0; n < SM_BASEBAND; n++) {
    SmPair turn = sm_turn (bins * sm_baseband_time (n));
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

      /* The weights carry the shift to the baseband's middle. */
      for (int bin = 0; bin < SM_BASEBAND; bin++)
        parts[2 * bin] = parts[2 * bin + 1] = transform (
            weighting->of_residual.of_points, m, (float) bin - offset);
    }
  }
  return self;
}
