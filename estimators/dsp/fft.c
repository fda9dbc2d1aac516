/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The only file that calls FFTW. Plans are estimated, never measured, because
 * measured ones take long and give different bits each time.
 *
 * FFTW has one planner for the whole process, which the host application may
 * use too. So planning here is locked, and is kept apart from the host's
 * wisdom and thread count, either of which would change our results. */
#include "dsp/fft.h"

#include <fftw3.h>
#include <stdbool.h>

#include "dsp/vector.h"

/* FFTW applies wisdom only if it was found under all of the restrictions now in
 * force. Hosts have no use for FFTW_CONSERVE_MEMORY, which the manual leaves
 * out, so with it theirs does not apply. It rules out only buffers of over
 * 65536 points, and so does not change which plan is estimated. */
#define PRIVATE_ESTIMATE (FFTW_ESTIMATE | FFTW_CONSERVE_MEMORY)

typedef enum {
  REAL_FORWARD,
  REAL_INVERSE,
  COMPLEX_FORWARD,
} Direction;

/* FFTW's own lock also covers the host's planning, but it does nothing in a
 * host that links FFTW's OpenMP build. This one always covers ours. */
static GMutex planner_lock;

/* Sets the threads that new plans use, and returns the number before. */
static int
exchange_threads (int n_threads)
{
#ifdef HAVE_FFTWF_PLANNER_NTHREADS
  const int before = fftwf_planner_nthreads ();

  /* The host may have initialised the other of FFTW's two thread libraries.
   * Uninitialised, ours would begin by destroying the planner. */
  if (before != n_threads && fftwf_init_threads ())
    fftwf_plan_with_nthreads (n_threads);
  return before;
#else
  return n_threads;
#endif
}

static fftwf_plan
try_plan (Direction direction, int size, void *in, void *out, unsigned flags)
{
  switch (direction) {
    case REAL_FORWARD:
      return fftwf_plan_dft_r2c_1d (size, in, out, flags);
    case REAL_INVERSE:
      return fftwf_plan_dft_c2r_1d (size, in, out, flags);
    default:
      return fftwf_plan_dft_1d (size, in, out, FFTW_FORWARD, flags);
  }
}

static fftwf_plan
make_plan (Direction direction, int size, void *in, void *out)
{
  static bool has_fftw_lock;

  g_mutex_lock (&planner_lock);
  if (!has_fftw_lock)
    fftwf_make_planner_thread_safe ();
  has_fftw_lock = true;

  const int host_threads = exchange_threads (1);
  fftwf_plan plan = try_plan (direction, size, in, out, PRIVATE_ESTIMATE);
  /* A real transform of an odd size over 65536 needs such a buffer. */
  if (!plan)
    plan = try_plan (direction, size, in, out, FFTW_ESTIMATE);
  exchange_threads (host_threads);
  g_mutex_unlock (&planner_lock);
  return plan;
}

/* Plans share their tables of twiddle factors, so this needs the lock too. */
static void
destroy_plan (fftwf_plan plan)
{
  g_mutex_lock (&planner_lock);
  fftwf_destroy_plan (plan);
  g_mutex_unlock (&planner_lock);
}

SmFft *
sm_fft_new (int size)
{
  SmFft *self = g_new0 (SmFft, 1);

  self->size = size;
  self->time = sm_aligned_new (float, size);
  self->spectrum = sm_aligned_new (float complex, size / 2 + 1);
  self->forward = make_plan (REAL_FORWARD, size, self->time, self->spectrum);
  self->inverse = make_plan (REAL_INVERSE, size, self->spectrum, self->time);
  return self;
}

void
sm_fft_free (SmFft *self)
{
  if (!self)
    return;
  destroy_plan (self->forward);
  destroy_plan (self->inverse);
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

  self->size = size;
  self->time = sm_aligned_new (float complex, size);
  self->spectrum = sm_aligned_new (float complex, size);
  self->forward = make_plan (COMPLEX_FORWARD, size, self->time, self->spectrum);
  return self;
}

void
sm_complex_fft_free (SmComplexFft *self)
{
  if (!self)
    return;
  destroy_plan (self->forward);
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
