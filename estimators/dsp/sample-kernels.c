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

SM_KERNELS_DEFINE (
    SmSampleKernels, sm_sample_kernels) = { any_broken, find_peak, mix };
