/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/window.h"

#include "dsp/maths.h"

const SmCosineWindow sm_window_rectangle = { { 1 } };
const SmCosineWindow sm_window_hann = { { 0.5, 0.5 } };
const SmCosineWindow sm_window_hamming = { { 0.54, 0.46 } };
const SmCosineWindow sm_window_blackman = { { 0.42, 0.5, 0.08 } };
const SmCosineWindow sm_window_blackman_harris = {
  { 0.35875, 0.48829, 0.14128, 0.01168 },
};
const SmCosineWindow sm_window_han2 = { { 0.375, 0.5, 0.125 } };
const SmCosineWindow sm_window_hamhan = { { 0.385, 0.5, 0.115 } };

double
sm_window_at (const SmCosineWindow *window, double u, int order)
{
  double sum = order == 0 ? window->c[0] : 0;

  for (int m = 1; m < sm_window_get_lobe (window); m++)
    sum += window->c[m] * pow (SM_TWO_PI * m, order) *
        cos (SM_TWO_PI * m * u + order * G_PI_2);
  return sum;
}

float *
sm_window_new (const SmCosineWindow *window, int length)
{
  float *values = g_new (float, length);
  int half = length / 2;

  for (int i = 0; i < length; i++)
    values[i] = (float) sm_window_at (window, (double) (i - half) / length, 0);
  return values;
}

static double
sinc (double x)
{
  return fabs (x) < 1e-9 ? 1 : sin (G_PI * x) / (G_PI * x);
}

double
sm_window_transform (const SmCosineWindow *window, double bins)
{
  double sum = 0;

  for (int m = 0; m < sm_window_get_lobe (window); m++)
    sum += window->c[m] * (sinc (bins - m) + sinc (bins + m)) / 2;
  return sum / window->c[0];
}

int
sm_window_get_lobe (const SmCosineWindow *window)
{
  int terms = SM_WINDOW_TERMS;

  while (window->c[terms - 1] == 0)
    terms--;
  return terms;
}
