/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The hot loops of the harmonic method. Levels are in dB. */
#pragma once

#include <complex.h>

#include "dsp/cpu.h"

#define SM_LAYER_ROWS 4
#define SM_LAYER_BLOCK 16
#define SM_FILTER_BLOCK 8
#define SM_FIT_WINDOWS 3

typedef struct {
  float (*dot) (const float *a, const float *b, int n);
  /* out[i] is `in` at time first + i * step, which is not negative, through the
   * row of `filters` for that time's fraction. n_taps is a multiple of
   * SM_FILTER_BLOCK. */
  void (*resample) (const float *in, double first, double step,
      const float *filters, int n_phases, int n_taps, int n, float *out);
  /* SM_LAYER_ROWS rows through a rectified layer. n_out is a multiple of
   * SM_LAYER_BLOCK. */
  void (*layer) (
      const float *in, int n_in, const float *weights, int n_out, float *out);
  /* out = window * (in - the windowed mean), for a window that sums to 1. */
  void (*taper) (const float *in, const float *window, int n, float *out);
  /* Returns the highest level. */
  float (*to_levels) (const float complex *spectrum, int n, float *levels);
  /* The highest of the levels that pass their floor by `margin`. */
  float (*highest_above) (
      const float *levels, const float *floor, float margin, int n);
  /* Moves each floor towards its level by the share `rise` or `fall`, unless
   * the level is more than `reach` above it. */
  void (*track_floor) (const float *levels, float least, float rise, float fall,
      float reach, int n, float *floor);
  /* The bin at which a parabola through each bin peaks, or 0 in a valley.
   * Reads levels[-1...n]. */
  void (*locate_peaks) (const float *levels, int n, float *peaks);
  /* Adds how far the levels stand out of `base` and out of `floor`. */
  void (*add_prominence) (const float *levels, const float *base,
      const float *floor, int n, float *prominence);
  /* out[i] = the sum over k of weights[k] * in[i + shifts[k]], for a multiple
   * of four teeth. */
  void (*comb) (const float *in, const int *shifts, const float *weights,
      int n_teeth, int n, float *out);
  /* The correlation, -1 to 1, of n samples with those `lag` later. */
  float (*correlate) (const float *samples, int n, float lag);
  /* Transforms centre[-length / 2...length / 2] at the harmonics of a glide
   * (cycles a sample, and that a sample), under three windows of u = t /
   * length: (1 + cos 2 pi u) / 2, sin 2 pi u, and cos 2 pi u + cos 4 pi u.
   * `scratch` holds 7 * (length + 16) values, and `centre` 8 more each way. */
  void (*demodulate) (const float *centre, float length, float frequency,
      float slope, int n_harmonics, float *scratch,
      float complex (*out)[SM_FIT_WINDOWS]);
} SmPitchKernels;

SM_KERNELS_DECLARE (SmPitchKernels, sm_pitch_kernels);
