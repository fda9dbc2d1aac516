/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/sieve/sieve-kernels.h"

#include "dsp/maths.h"

/* A power of the turn is one within a block times one from block to block, so
 * the spectrum is the only long array, and stays in the cache. */
static void
add_sample (float *spectrum, int n, float sample, double complex turn)
{
  float within_re[SM_SIEVE_BLOCK], within_im[SM_SIEVE_BLOCK];
  double complex stride = turn, first = sample * conj (turn);

  within_re[0] = 1;
  within_im[0] = 0;
#pragma GCC unroll 6
  for (int known = 1; known < SM_SIEVE_BLOCK; known *= 2, stride *= stride) {
    float x = (float) creal (stride), y = (float) cimag (stride);

    for (int k = 0; k < known; k++) {
      within_re[known + k] = x * within_re[k] - y * within_im[k];
      within_im[known + k] = x * within_im[k] + y * within_re[k];
    }
  }
  for (int i = 0; i < n; i += SM_SIEVE_BLOCK, first *= stride) {
    float *re = spectrum + i, *im = re + n;
    float x = (float) creal (first), y = (float) cimag (first);

#pragma omp simd
    for (int k = 0; k < SM_SIEVE_BLOCK; k++) {
      re[k] = re[k] + x * within_re[k] - y * within_im[k];
      im[k] = im[k] + x * within_im[k] + y * within_re[k];
    }
  }
}

static void
read_powers (const float *restrict spectrum, int n, float step, int count,
    float *restrict scratch, float *restrict out)
{
  float (*powers)[SM_SIEVE_TAPS] = (void *) scratch;

  /* Until the last loop, `out` holds the places. */
  for (int k = 0; k < count; k++)
    out[k] = step * (float) k;
  for (int k = 0; k < count; k++) {
    const float *re = spectrum + (int) out[k], *im = re + n;

#pragma omp simd
    for (int i = 0; i < SM_SIEVE_TAPS; i++)
      powers[k][i] = re[i] * re[i] + im[i] * im[i];
  }
  for (int k = 0; k < count; k++) {
    const float *p = powers[k];
    float t = out[k] - (float) (int) out[k];

    out[k] = t * (t - 1) * (p[3] * (t + 1) - p[0] * (t - 2)) * (1 / 6.0f) +
        (t + 1) * (t - 2) * (p[1] * (t - 1) - p[2] * t) * 0.5f;
  }
}

/* Whole turns are dropped in integers, which keeps a float exact enough. */
SM_INLINE float
get_turns (int bin, int i, int period, float per_sample)
{
  int steps = bin * i;
  return (float) (steps - period * (int) ((float) steps * per_sample)) *
      per_sample;
}

static float complex
transform (const float *samples, int first, int end, int bin, int period)
{
  float re = 0, im = 0, per_sample = 1 / (float) period;

#pragma omp simd reduction(+ : re, im)
  for (int i = first; i < end; i++) {
    float turns = get_turns (bin, i, period, per_sample);
    re += samples[i] * sm_cos_turns (turns);
    im -= samples[i] * sm_sin_turns (turns);
  }
  return __builtin_complex (re, im);
}

static void
synthesise (float complex amplitude, int bin, int period, int n, float *out)
{
  float re = crealf (amplitude), im = cimagf (amplitude);
  float per_sample = 1 / (float) period;

  for (int i = 0; i < n; i++) {
    float turns = get_turns (bin, i, period, per_sample);
    out[i] += re * sm_cos_turns (turns) - im * sm_sin_turns (turns);
  }
}

SM_KERNELS_DEFINE (SmSieveKernels, sm_sieve_kernels) = { add_sample,
  read_powers, transform, synthesise };
