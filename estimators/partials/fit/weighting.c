/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/fit/weighting.h"

#include <stdbool.h>

#include "dsp/maths.h"
#include "dsp/window.h"

static double
hann (double t)
{
  return sm_window_at (&sm_window_hann, t, 0);
}

void
sm_weighting_init (SmWeighting *self, double (*weight) (double t))
{
  memset (self->moments, 0, sizeof self->moments);
  for (int n = 0; n < SM_CHANNEL; n++) {
    /* Just inside the end, where the ratio to the Hann window has its limit. */
    double t = MAX (sm_channel_time (n), -0.4999);

    self->of_residual.of_bins[n] = 1;
    for (int m = 0; m < SM_POWERS; m++) {
      /* The end's point stands for both ends, where odd powers cancel. */
      bool cancels = n == SM_CHANNEL / 2 && m % 2;
      double value = cancels ? 0 : weight (t) * pow (t, m) / SM_CHANNEL;

      self->of_model[n][m] = (float) value;
      self->of_residual.of_points[n][m] =
          (float) (sm_channel_sign (n) * value / hann (t));
      self->moments[m] += (float) value;
    }
  }
}

void
sm_weighting_fade_bins (SmWeighting *self, double from)
{
  const int edge = SM_CHANNEL / 2;

  for (int i = 0; i < SM_CHANNEL; i++)
    self->of_residual.of_bins[i] =
        (float) hann (MAX (0, ABS (i - edge) - from) / (edge - from) / 2);
}
