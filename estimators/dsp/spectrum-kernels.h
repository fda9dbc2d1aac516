/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Loops over spectra and lists of peaks. */
#pragma once

#include <complex.h>

#include "dsp/cpu.h"

typedef struct {
  void (*power) (float *power, const float complex *spectrum, int n);

  /* out[i] = log2 (values[i] + least) */
  void (*log2) (float *out, const float *values, float least, int n);

  /* Lists the i in [from, to) whose power[i] is a local maximum above `least`,
   * and their heights. Reads one value beyond each end, and needs room for
   * to - from results. Returns their number. */
  int (*find_maxima) (const float *power, int from, int to, float least,
      int *indices, float *heights);

  /* A level that at most `count` of the values exceed, and as many as can be.
   * The values must not be negative. */
  float (*find_cut) (const float *values, int n, int count);
} SmSpectrumKernels;

SM_KERNELS_DECLARE (SmSpectrumKernels, sm_spectrum_kernels);

/* find_maxima, keeping only the `count` highest, in rising order of index. */
static inline int
sm_find_highest_maxima (const float *power, int from, int to, float least,
    int count, int *indices, float *heights)
{
  const SmSpectrumKernels *kernels = sm_spectrum_kernels ();
  int n = kernels->find_maxima (power, from, to, least, indices, heights);
  float cut = kernels->find_cut (heights, n, count);
  int kept = 0;

  for (int i = 0; i < n; i++) {
    indices[kept] = indices[i];
    heights[kept] = heights[i];
    kept += heights[i] > cut;
  }
  return kept;
}
