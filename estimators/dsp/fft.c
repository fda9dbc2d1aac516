/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The only file that calls FFTW. Plans are estimated, never measured, because
 * measured ones take long and give different bits from run to run. */
#include "dsp/fft.h"

#include <fftw3.h>
#include <glib.h>
#include <string.h>

#include "dsp/vector.h"

/* FFTW's own lock also covers any planning that the host application does. */
static void
make_planner_thread_safe (void)
{
  static gsize done;

  if (g_once_init_enter (&done)) {
    fftwf_make_planner_thread_safe ();
    g_once_init_leave (&done, 1);
  }
}

SmFft *
sm_fft_new (int size)
{
  SmFft *self = g_new0 (SmFft, 1);

  make_planner_thread_safe ();
  self->size = size;
  self->time = sm_aligned_new (float, size);
  self->spectrum = sm_aligned_new (float complex, size / 2 + 1);
  self->forward =
      fftwf_plan_dft_r2c_1d (size, self->time, self->spectrum, FFTW_ESTIMATE);
  self->inverse =
      fftwf_plan_dft_c2r_1d (size, self->spectrum, self->time, FFTW_ESTIMATE);
  return self;
}

void
sm_fft_free (SmFft *self)
{
  if (!self)
    return;
  fftwf_destroy_plan (self->forward);
  fftwf_destroy_plan (self->inverse);
  g_aligned_free (self->time);
  g_aligned_free (self->spectrum);
  g_free (self);
}

void
sm_fft_forward (SmFft *self)
{
  fftwf_execute (self->forward);
}

void
sm_fft_inverse (SmFft *self)
{
  fftwf_execute (self->inverse);
}

static void
multiply (float *restrict out, const float *restrict a, const float *restrict b,
    int n)
{
#pragma omp simd
  for (int i = 0; i < n; i++)
    out[i] = a[i] * b[i];
}

void
sm_fft_forward_centred (
    SmFft *self, const float *centre, const float *window, int length)
{
  int half = length / 2;

  multiply (self->time, centre, window + half, length - half);
  multiply (self->time + self->size - half, centre - half, window, half);
  sm_fft_forward (self);
}

SmComplexFft *
sm_complex_fft_new (int size)
{
  SmComplexFft *self = g_new0 (SmComplexFft, 1);

  make_planner_thread_safe ();
  self->size = size;
  self->time = sm_aligned_new (float complex, size);
  self->spectrum = sm_aligned_new (float complex, size);
  self->forward = fftwf_plan_dft_1d (
      size, self->time, self->spectrum, FFTW_FORWARD, FFTW_ESTIMATE);
  return self;
}

void
sm_complex_fft_free (SmComplexFft *self)
{
  if (!self)
    return;
  fftwf_destroy_plan (self->forward);
  g_aligned_free (self->time);
  g_aligned_free (self->spectrum);
  g_free (self);
}

void
sm_complex_fft_forward (SmComplexFft *self)
{
  fftwf_execute (self->forward);
}

int
sm_fft_good_size (int least)
{
  int best = G_MAXINT;

  for (int odd = 1; odd <= 5; odd += 2) {
    int size = 2 * odd;
    while (size < least)
      size *= 2;
    best = MIN (best, size);
  }
  return best;
}
