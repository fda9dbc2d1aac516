/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The spectrum of one windowed and zero-padded frame, and its power. Phases
 * refer to the frame's centre. */
#pragma once

#include "dsp/fft.h"
#include "dsp/window.h"

typedef struct {
  int length, size;              /* samples: of the window and the transform */
  int n_bins;                    /* size / 2 + 1 */
  float *window;                 /* times the gain */
  const float complex *spectrum; /* of the last frame */
  float *power;                  /* its squared magnitudes, once measured */
  /*< private >*/
  SmFft *fft;
} SmPeriodogram;

/* The window is multiplied by `gain`. */
SmPeriodogram *sm_periodogram_new_with_gain (
    const SmCosineWindow *shape, int length, int size, float gain);

/* With the gain at which a steady sinusoid's peak is its amplitude. */
SmPeriodogram *sm_periodogram_new (
    const SmCosineWindow *shape, int length, int size);
void sm_periodogram_free (SmPeriodogram *self);

/* Sets and returns `spectrum`, from centre[-length / 2...]. */
const float complex *sm_periodogram_transform (
    SmPeriodogram *self, const float *centre);

/* The same, but it also sets `power`, and returns that. */
float *sm_periodogram_measure (SmPeriodogram *self, const float *centre);
