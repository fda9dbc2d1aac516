/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The hot loops of the harmonic method. Levels are in dB. */
#pragma once

#include <complex.h>

#include "dsp/cpu.h"
#include "dsp/vector.h"
#include "pitch/candidates.h"

/* The block is chosen to fill whole vectors. The rest is derived from the
 * windows of `demodulate`. */
#define SM_COMB_BLOCK 32
#define SM_FIT_WINDOWS 3
#define SM_FIT_SCRATCH(length) (7 * ((length) + 2 * SM_LANES))

typedef struct {
  /* out = window * (in - the windowed mean), for a window that sums to 1. */
  void (*taper) (const float *in, const float *window, int n, float *out);
  /* The powers of bins 0 to n - 1 of 2 n samples, from the transform of their
   * n pairs as complex numbers. `twiddles` holds cos (pi k / n) for k from 1 to
   * n / 2, then the sines, and `scratch` 2 n values. */
  void (*to_powers) (const float complex *pairs, const float *twiddles, int n,
      float *scratch, float *powers);
  /* Returns the highest level, and sums the powers. n is a multiple of
   * SM_LANES. */
  float (*to_levels) (const float *powers, int n, float *levels, float *total);
  /* No less than SM_SILENT_DB. */
  float (*highest) (const float *levels, int n);
  /* The highest of the levels that pass their floor by `margin`. */
  float (*highest_above) (
      const float *levels, const float *floor, float margin, int n);
  /* Moves each floor towards its level by the share `rise` or `fall`, unless
   * the level is more than `max_rise` above it. */
  void (*track_floor) (const float *levels, float least, float rise, float fall,
      float max_rise, int n, float *floor);
  /* The bin at which a parabola through each bin peaks, or 0 in a valley.
   * Reads levels[-1...n]. */
  void (*locate_peaks) (const float *levels, int n, float *peaks);
  /* Adds how far the levels stand out of `floor`, and out of their mean over
   * five blocks of `width` bins, in which none counts for less than `deep`.
   * `width` divides n and is a multiple of SM_LANES; `scratch` holds n values.
   */
  void (*add_prominence) (const float *levels, const float *floor, float deep,
      int width, int n, float *scratch, float *prominence);
  /* out[i] = the sum over k of weights[k] * in[i + shifts[k]], for i up to n
   * rounded up to a multiple of SM_COMB_BLOCK. */
  void (*comb) (const float *in, const int *shifts, const float *weights,
      int n_teeth, int n, float *out);
  /* The correlation, -1 to 1, of n samples with those `lag` later. It reads
   * up to SM_LANES samples more. */
  float (*correlate) (const float *samples, int n, float lag);
  /* Transforms centre[-length / 2...length / 2] at the harmonics of a glide
   * (cycles a sample, and that a sample), under three windows of u = t /
   * length: (1 + cos 2 pi u) / 2, sin 2 pi u, and cos 2 pi u + cos 4 pi u.
   * `scratch` holds SM_FIT_SCRATCH (length) values, and `centre` SM_LANES more
   * each way. */
  void (*demodulate) (const float *centre, float length, float frequency,
      float slope, int n_harmonics, float *scratch,
      float complex (*out)[SM_FIT_WINDOWS]);
  /* The same with no slope, in under half the time. */
  void (*demodulate_steady) (const float *centre, float length, float frequency,
      int n_harmonics, float *scratch, float complex (*out)[SM_FIT_WINDOWS]);
} SmPitchKernels;

SM_KERNELS_DECLARE (SmPitchKernels, sm_pitch_kernels);
