/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The noise tracker's work on one frame. */
#pragma once

#include "enhance/noise-tracker.h"

#define SM_NOISE_BLOCKS 6

struct SmNoiseTracker {
  SmGrid grid;
  gint64 frames;

  float *recent;                  /* the power */
  float *background;              /* the same without its partials */
  float *minima[SM_NOISE_BLOCKS]; /* of that, in each recent block of frames */
  float *least;                   /* of those */
  float *noise;
  float *scratch[5];
};

typedef struct {
  void (*track) (SmNoiseTracker *self, const float *power, const float *ceiling,
      const SmComb *comb);
} SmNoiseKernels;

SM_KERNELS_DECLARE (SmNoiseKernels, sm_noise_kernels);
