/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/fit/baseband.h"

#include "dsp/maths.h"
#include "dsp/window.h"

/* Far from its peak, a windowed sinusoid's spectrum is
 *
 *   -(-1)^bins (j step / (4 pi bins^3) + 3 step' / (8 pi^2 bins^4))
 *
 * where step is between its values at the frame's two ends, and step' between
 * its derivatives. Drawing it on 32 points folds these tails into the baseband:
 * too little to hear, but enough to bias a frequency at 60 dB of SNR. */
static double
sum_aliases (int bins, int power)
{
  double sum = 0;

  for (int fold = SM_BASEBAND; fold <= 8 * SM_BASEBAND; fold += SM_BASEBAND)
    sum += pow (bins + fold, -power) + pow (bins - fold, -power);
  return sm_baseband_sign (bins) * sum;
}

static void
fill (SmBasebandTables *self)
{
  for (int n = 0; n < SM_BASEBAND; n++) {
    const int bin = n - SM_BASEBAND / 2;

    self->time[n] = sm_baseband_time (n);
    self->hann[n] = (float) sm_window_at (&sm_window_hann, self->time[n], 0) *
        sm_baseband_sign (n) / SM_BASEBAND;
    self->aliases[0][n] = (float) (sum_aliases (bin, 3) / (4 * G_PI));
    self->aliases[1][n] =
        (float) (SM_BASEBAND * sum_aliases (bin, 4) * 3 / (8 * G_PI * G_PI));
    for (int k = 0; k < SM_BASEBAND; k++) {
      self->shifts[k].re[n] = (float) cos (SM_TWO_PI * k * n / SM_BASEBAND);
      self->shifts[k].im[n] = (float) sin (SM_TWO_PI * k * n / SM_BASEBAND);
    }
  }
}

const SmBasebandTables *
sm_baseband_tables (void)
{
  static SmBasebandTables tables;
  static gsize filled;

  if (g_once_init_enter (&filled)) {
    fill (&tables);
    g_once_init_leave (&filled, 1);
  }
  return &tables;
}
