/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/band-kernels.h"

#include "dsp/maths.h"

#define BINS SM_LOBE_BINS

/* A lobe that can be read from any of its bins on, for a whole lobe's length,
 * so that every loop has the same fixed size. */
typedef struct {
  float re[2 * BINS], im[2 * BINS];
} PaddedLobe;

SM_INLINE void
pad (PaddedLobe *padded, const SmLobe *lobe)
{
  for (int k = 0; k < BINS; k++) {
    padded->re[k] = lobe->re[k];
    padded->im[k] = lobe->im[k];
  }
}

/* sum += (a + jb) * (re + j im) */
SM_INLINE void
add_scaled (float *restrict sum_re, float *restrict sum_im, float a, float b,
    const float *restrict re, const float *restrict im)
{
#pragma GCC unroll 1
  for (int k = 0; k < BINS; k++) {
    sum_re[k] += a * re[k] - b * im[k];
    sum_im[k] += a * im[k] + b * re[k];
  }
}

/* The sum of conj (lobe) * (re + j im), in halves so that it vectorises. */
SM_INLINE float complex
correlate (const SmLobe *lobe, const float *re, const float *im)
{
  float a[BINS], b[BINS];

#pragma GCC unroll 1
  for (int k = 0; k < BINS; k++) {
    a[k] = lobe->re[k] * re[k] + lobe->im[k] * im[k];
    b[k] = lobe->re[k] * im[k] - lobe->im[k] * re[k];
  }
  for (int half = BINS / 2; half > 0; half /= 2) {
    for (int k = 0; k < half; k++) {
      a[k] += a[k + half];
      b[k] += b[k + half];
    }
  }
  return __builtin_complex (a[0], b[0]);
}

static void
make_lobes (SmLobe *lobes, const float *turns, const float *shapes,
    const SmLobe *transform)
{
  float re[SM_NOTE_POINTS], im[SM_NOTE_POINTS];

  for (int q = 0; q < SM_NOTE_POINTS; q++) {
    re[q] = sm_cos_turns (turns[q]);
    im[q] = sm_sin_turns (turns[q]);
  }
  for (int p = 0; p < SM_LOBE_ORDERS; p++, shapes += SM_NOTE_POINTS) {
    SmLobe sum = { 0 };

    for (int q = 0; q < SM_NOTE_POINTS; q++)
      add_scaled (sum.re, sum.im, shapes[q] * re[q], shapes[q] * im[q],
          transform[q].re, transform[q].im);
    lobes[p] = sum;
  }
}

static void
add_covariance (SmLobe *columns, const SmLobe *lobes, float variance)
{
  PaddedLobe padded[SM_LOBE_ORDERS] = { 0 };

  for (int p = 0; p < SM_LOBE_ORDERS; p++)
    pad (&padded[p], &lobes[p]);
  for (int p = 0; p < SM_LOBE_ORDERS; p++) {
    for (int a = 0; a < BINS; a++)
      add_scaled (columns[a].re, columns[a].im, variance * lobes[p].re[a],
          -variance * lobes[p].im[a], padded[p].re + a, padded[p].im + a);
  }
}

static void
factor (SmLobe *columns, int n)
{
  PaddedLobe padded = { 0 };

  for (SmLobe *column = columns; column < columns + n; column++) {
    float scale = 1 / column->re[0];

    pad (&padded, column);
#pragma GCC unroll 1
    for (int k = 0; k < BINS; k++) {
      column->re[k] *= scale;
      column->im[k] *= scale;
    }
    for (int a = 1; a < BINS; a++)
      add_scaled (column[a].re, column[a].im, -column->re[a], column->im[a],
          padded.re + a, padded.im + a);
    column->re[0] = scale;
    column->im[0] = 0;
  }
}

/* Both sweeps include the diagonal, to keep their size, and then undo it. */
static void
solve (const SmLobe *columns, int n, float *re, float *im)
{
  for (int k = 0; k < n; k++) {
    float a = re[k], b = im[k];

    add_scaled (re + k, im + k, -a, -b, columns[k].re, columns[k].im);
    re[k] = a * columns[k].re[0];
    im[k] = b * columns[k].re[0];
  }
  for (int k = n - 1; k >= 0; k--) {
    float a = re[k], b = im[k];

    re[k] = im[k] = 0;
    float complex known = correlate (&columns[k], re + k, im + k);
    re[k] = a - crealf (known);
    im[k] = b - cimagf (known);
  }
}

static void
project (const SmLobe *lobes, float variance, const float *re, const float *im,
    float complex *out)
{
  SmLobe sum = { 0 };

  for (int p = 0; p < SM_LOBE_ORDERS; p++) {
    float complex term = variance * correlate (&lobes[p], re, im);
    add_scaled (
        sum.re, sum.im, crealf (term), cimagf (term), lobes[p].re, lobes[p].im);
  }
  for (int k = 0; k < BINS; k++)
    out[k] += __builtin_complex (sum.re[k], sum.im[k]);
}

static void
add_profile (float *restrict bins, const float *restrict profile, float power)
{
  for (int k = 0; k < SM_SKIRT_BINS; k++)
    bins[k] += power * profile[k];
}

static SmProfileFit
fit_profile (const float *profile, const float *ratio, const float *inverse)
{
  float gain = 0, share = 0;

#pragma omp simd reduction(+ : gain, share)
  for (int k = 0; k < SM_SKIRT_BINS; k++) {
    gain += profile[k] * ratio[k];
    share += profile[k] * profile[k] * inverse[k];
  }
  return (SmProfileFit){ gain, share };
}

static void
make_skirt (float *skirt, float start, float step, float total)
{
  float sum = 0;

#pragma omp simd reduction(+ : sum)
  for (int k = 0; k < SM_SKIRT_BINS; k++) {
    float x = start + step * (float) k;

    skirt[k] = 1 / (1 + x * x * (1 + 0.1f * x * x));
    sum += skirt[k];
  }
  for (int k = 0; k < SM_SKIRT_BINS; k++)
    skirt[k] *= total / sum;
}

SM_KERNELS_DEFINE (SmBandKernels, sm_band_kernels) = {
  .make_lobes = make_lobes,
  .add_covariance = add_covariance,
  .factor = factor,
  .solve = solve,
  .project = project,
  .add_profile = add_profile,
  .fit_profile = fit_profile,
  .make_skirt = make_skirt,
};
