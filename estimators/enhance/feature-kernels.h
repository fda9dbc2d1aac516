/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The loops that turn spectra into the gain network's features. Levels are
 * natural logarithms of power. */
#pragma once

#include <complex.h>
#include <stdbool.h>

#include "dsp/cpu.h"
#include "enhance/cells.h"

/* Products of a frame's spectrum X. Each is summed over the channels, so that
 * none can cancel. A complex one is two rows. */
enum {
  SM_POWER,
  /* X times the conjugate of the last frame's, less the turn of the bin's own
   * frequency. Its angle gives the instantaneous frequency. */
  SM_ADVANCE_RE,
  SM_ADVANCE_IM,
  /* The same over a whole window's length. Such frames share no samples, so
   * its angle is random in noise, and constant in a steady tone. */
  SM_LEAP_RE,
  SM_LEAP_IM,
  /* X times the conjugate of its neighbour. Its angle gives the group delay:
   * where in the window the energy lies. */
  SM_DELAY_RE,
  SM_DELAY_IM,
  SM_DELAY_POWER, /* the most that its magnitude can be */
  SM_PRODUCTS
};

/* Of each cell, per hertz. */
typedef struct {
  float rows[SM_PRODUCTS][SM_CELLS];
} SmCellProducts;

typedef enum {
  SM_FEATURE_LEVEL,       /* over the recent level of the whole sound */
  SM_FEATURE_OVER_FLOOR,  /* over the cell's noise floor */
  SM_FEATURE_OVER_MEAN,   /* over its mean level */
  SM_FEATURE_OVER_NEARBY, /* over the cells beside it */
  SM_FEATURE_RISE,        /* from the last frame */
  SM_FEATURE_NEXT_RISE,   /* to the next frame; 0 without look-ahead */
  SM_FEATURE_SECOND_RISE, /* to the one after */
  SM_FEATURE_FLUCTUATION, /* the level's mean distance from its mean */
  SM_FEATURE_ADVANCE_RE,  /* these four lie in the unit circle */
  SM_FEATURE_ADVANCE_IM,
  SM_FEATURE_DELAY_RE,
  SM_FEATURE_DELAY_IM,
  SM_FEATURE_SHORT_COHERENCE, /* 1 where a steady tone has lasted a moment */
  SM_FEATURE_LONG_COHERENCE,  /* and where one has lasted for seconds */
  SM_FEATURE_CONTINUITY,      /* 1 if that lasting tone is what sounds now */
  SM_FEATURE_COMB,
  SM_FEATURES
} SmFeature;

/* What is remembered of each cell. */
typedef struct {
  float floor[SM_CELLS], mean[SM_CELLS], fluctuation[SM_CELLS];
  float short_re[SM_CELLS], short_im[SM_CELLS];
  float long_re[SM_CELLS], long_im[SM_CELLS];
} SmCellMemory;

/* The share of the way that each average moves in this frame. */
typedef struct {
  float floor_up, floor_down, mean, short_coherence, long_coherence;
} SmCellRates;

typedef struct {
  const SmCellProducts *now;
  /* Powers: a window's length before, the last frame's, and the next two. */
  const float *leap, *last, *next[2];
  float reference; /* the recent level of the whole sound */
  SmCellRates rates;
} SmFeatureFrame;

typedef struct {
  /* Adds one channel to SM_PRODUCTS rows of `bins` values. `last` and `leap`
   * are its spectra one frame and one window before. */
  void (*add_products) (const float complex *now, const float complex *last,
      const float complex *leap, int bins, float *rows);
  /* Sums those rows into the cells. */
  void (*pool) (const SmCells *cells, const float *rows, SmCellProducts *out);
  /* Updates the memory, and writes all features but the comb. `heights` gets
   * the comb tracker's input. */
  void (*describe) (const SmFeatureFrame *frame, SmCellMemory *memory,
      float features[SM_FEATURES][SM_CELLS], float *heights);
} SmFeatureKernels;

SM_KERNELS_DECLARE (SmFeatureKernels, sm_feature_kernels);
