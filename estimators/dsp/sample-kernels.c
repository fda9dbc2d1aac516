/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/sample-kernels.h"

#include <sinemodel/common.h>

#include "dsp/maths.h"

/* -300 dBFS. The square of anything much smaller would be denormal. */
#define SMALLEST_SAMPLE 1e-15f

static bool
any_broken (const float *samples, size_t n)
{
  int broken = 0;

  for (size_t i = 0; i < n; i++)
    broken |= !(fabsf (samples[i]) <= SM_MAX_SAMPLE);
  return broken;
}

static float
find_peak (const float *samples, size_t n)
{
  /* The bits of positive floats rise with them, and integers vectorise. */
  gint32 largest = 0;
  float peak;

  for (size_t i = 0; i < n; i++) {
    gint32 bits;
    memcpy (&bits, samples + i, sizeof bits);
    largest = MAX (largest, bits & G_MAXINT32);
  }
  memcpy (&peak, &largest, sizeof peak);
  return peak;
}

SM_INLINE float
mend (float sample)
{
  float size = fabsf (sample);
  return (size <= SM_MAX_SAMPLE) & (size >= SMALLEST_SAMPLE) ? sample : 0;
}

static void
mix (float *restrict out, const float *restrict in, size_t n, size_t stride,
    float gain)
{
  if (stride == 1) {
    for (size_t i = 0; i < n; i++)
      out[i] += gain * mend (in[i]);
  } else {
    for (size_t i = 0; i < n; i++)
      out[i] += gain * mend (in[i * stride]);
  }
}

static float
dot (const float *a, const float *b, int n)
{
  return sm_dot (a, b, n);
}

static void
resample (const float *in, double first, double step, const float *filters,
    int n_phases, int n_taps, int n, float *out)
{
  for (int i = 0; i < n; i += SM_CHAINS) {
    const float *samples[SM_CHAINS], *taps[SM_CHAINS];
    float sums[SM_CHAINS][SM_LANES];

    for (int c = 0; c < SM_CHAINS; c++) {
      double time = first + step * MIN (i + c, n - 1);
      ptrdiff_t whole = (ptrdiff_t) time;

      sm_lanes_clear (sums[c]);
      samples[c] = in + whole;
      taps[c] =
          filters + n_taps * (ptrdiff_t) ((time - (double) whole) * n_phases);
    }
    for (ptrdiff_t t = 0; t < n_taps; t += SM_LANES) {
      for (int c = 0; c < SM_CHAINS; c++) {
#pragma omp simd
        for (int k = 0; k < SM_LANES; k++)
          sums[c][k] += samples[c][t + k] * taps[c][t + k];
      }
    }
    for (int c = 0; c < SM_CHAINS; c++)
      out[MIN (i + c, n - 1)] = sm_lanes_sum (sums[c]);
  }
}

SM_KERNELS_DEFINE (SmSampleKernels, sm_sample_kernels) = {
  any_broken,
  find_peak,
  mix,
  dot,
  resample,
};
