/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Loops over the points of one channel. */
#pragma once

#include <complex.h>

#include "dsp/cpu.h"
#include "partials/fit/sinusoid.h"

/* A cubic in t, constant term first, and the growth in a frame. */
typedef struct {
  float turns[4], octaves;
} SmExponent;

typedef struct {
  /* carrier = 2^(octaves t) e^(2 pi j turns); out = gain window carrier */
  void (*draw) (SmChannel *carrier, float complex *out,
      const SmExponent *exponent, const float *time, const float *window,
      float gain);

  /* bins[i] += a tables[0][i] + b tables[1][i] */
  void (*add_tables) (float complex *bins, const float (*tables)[SM_CHANNEL],
      SmPair a, SmPair b);

  /* Over one channel: adds `old` to the spectrum and takes `fresh` from it,
   * and keeps `fresh` in `old`. */
  void (*exchange) (
      float complex *spectrum, float complex *old, const float complex *fresh);

  /* The moments of conj (carrier) points. */
  void (*project) (SmMoments *moments, const SmChannel *carrier,
      const float complex *points, const float (*weights)[SM_POWERS]);

  /* The moments of conj (a) b shift, or of a b shift for an image. */
  void (*overlap) (SmMoments *moments, const SmChannel *a, const SmChannel *b,
      const SmChannel *shift, bool image, const float (*weights)[SM_POWERS]);
} SmChannelKernels;

SM_KERNELS_DECLARE (SmChannelKernels, sm_channel_kernels);
