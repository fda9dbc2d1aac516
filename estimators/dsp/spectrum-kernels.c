/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/spectrum-kernels.h"

#include "dsp/maths.h"

static void
power (float *restrict out, const float complex *restrict spectrum, int n)
{
  const float *parts = (const float *) spectrum;

  for (size_t i = 0; i < (size_t) n; i++)
    out[i] = parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1];
}

static void
logarithm (
    float *restrict out, const float *restrict values, float least, int n)
{
  for (int i = 0; i < n; i++)
    out[i] = sm_log2f (values[i] + least);
}

SM_INLINE int
is_maximum (const float *value, float least)
{
  return (value[0] > value[-1]) & (value[0] >= value[1]) & (value[0] > least);
}

static int
find_maxima (const float *restrict values, int from, int to, float least,
    int *restrict indices, float *restrict heights)
{
  const ptrdiff_t n_pairs = (to - from) / 2;
  int n = 0;

  /* Two neighbours hold at most one maximum. Marks first, then a packing
   * without branches: noise would make them unpredictable. */
  for (ptrdiff_t k = 0; k < n_pairs; k++) {
    const float *pair = values + from + 2 * k;
    const int lower = is_maximum (pair, least),
              upper = is_maximum (pair + 1, least);

    indices[k] = lower | upper ? from + 2 * (int) k + upper : -1;
  }
  for (ptrdiff_t k = 0; k < n_pairs; k++) {
    const int index = indices[k];
    indices[n] = index;
    n += index >= 0;
  }
  if (from + 2 * n_pairs < to && is_maximum (values + to - 1, least))
    indices[n++] = to - 1;
  for (int i = 0; i < n; i++)
    heights[i] = values[indices[i]];
  return n;
}

static float
find_cut (const float *values, int n, int count)
{
  /* Bisects on the bits, which for positive floats rise with the value. */
  guint32 low = 0, high = 0x7f800000;
  float cut;

  if (n <= count)
    return -1;
  while (low < high) {
    guint32 middle = low + (high - low) / 2;
    int above = 0;

    memcpy (&cut, &middle, sizeof cut);
    for (int i = 0; i < n; i++)
      above += values[i] > cut;
    if (above == count)
      return cut;
    if (above > count)
      low = middle + 1;
    else
      high = middle;
  }
  memcpy (&cut, &high, sizeof cut);
  return cut;
}

SM_KERNELS_DEFINE (SmSpectrumKernels, sm_spectrum_kernels) = {
  power,
  logarithm,
  find_maxima,
  find_cut,
};
