/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Fourier transforms of any size, unnormalised, with the kernel e^(-j w n).
 * A transform owns its two arrays: fill one, run it, and read the other.
 * Making and freeing transforms is safe on any thread. */
#pragma once

#include <complex.h>
#include <stddef.h>

typedef struct {
  int size;
  float *time;             /* size samples */
  float complex *spectrum; /* size / 2 + 1 bins */
  /*< private >*/
  void *forward, *inverse;
} SmFft;

typedef struct {
  int size;
  float complex *time, *spectrum; /* size values each */
  /*< private >*/
  void *forward;
} SmComplexFft;

/* Both arrays start as zeros. */
SmFft *sm_fft_new (int size);
void sm_fft_free (SmFft *self);
/* Keeps `time`, so padding needs clearing only once. */
void sm_fft_forward (SmFft *self);
/* Destroys `spectrum`. */
void sm_fft_inverse (SmFft *self);

/* Windows centre[-length / 2...] into `time` with the centre at index 0 and
 * transforms it, so that phases refer to the centre. The padding must be zero
 * already. */
void sm_fft_forward_centred (
    SmFft *self, const float *centre, const float *window, int length);

SmComplexFft *sm_complex_fft_new (int size);
void sm_complex_fft_free (SmComplexFft *self);
/* Keeps `time`. */
void sm_complex_fft_forward (SmComplexFft *self);

/* The smallest quick size from `least` up: a power of two times 1, 3 or 5. */
int sm_fft_good_size (int least);
