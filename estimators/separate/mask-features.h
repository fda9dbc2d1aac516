/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the mask network is told of each voice in a frame.
 *
 * The Wiener filter leaves a frame in parts: each voice's harmonics, and the
 * remainder. The spectrum is cut into bands of cells, which are one bin wide at
 * the bottom and widen from there. Nothing depends on the input's gain or
 * rate. */
#pragma once

#include "separate/position-model.h"
#include "separate/scene.h"

/* Of a cell. Levels are logarithms, and all are scaled to about 1. "Others" are
 * the other voices together. */
typedef enum {
  SM_MASK_LEVEL,  /* of the mixture, over its usual level */
  SM_MASK_OWN,    /* the voice's harmonics, over the mixture */
  SM_MASK_OTHERS, /* likewise, as are the next seven */
  SM_MASK_REMAINDER,
  SM_MASK_OWN_USUAL, /* the running mean, while it sounds */
  SM_MASK_OTHERS_USUAL,
  SM_MASK_REMAINDER_USUAL,
  SM_MASK_OWN_RECENT, /* the fading peak, as a room would hold it */
  SM_MASK_OTHERS_RECENT,
  SM_MASK_REMAINDER_RECENT,
  SM_MASK_OWN_COMB, /* 1 on a harmonic, and -1 between two */
  SM_MASK_OTHERS_COMB,
  SM_MASK_RISE,       /* of the mixture, since the last frame */
  SM_MASK_STEADINESS, /* 1 if its phases advance evenly */
  /* How much better its position suits the voice than the others. */
  SM_MASK_OVER_OTHERS_POSITION,
  SM_MASK_OVER_REMAINDER_POSITION,
  SM_MASK_FEATURES
} SmMaskFeature;

/* What a voice does in the frame as a whole; all 0 if it is long silent. */
typedef struct {
  float presence, weight;
  float just_ended, lately_ended, about_to_start; /* 1 now, fading with time */
} SmVoiceActivity;

typedef struct {
  float bands[SM_MASK_BANDS][SM_MASK_FEATURES][SM_MASK_BAND_CELLS];
  struct {
    SmVoiceActivity own, others; /* the most of any other */
    float pitch, glide;
    float unison; /* 1 if another voice has the same pitch */
    float is_lead, inverse_voices;
    float is_near; /* 1, or 0 if it is too far from any note to get sound */
  } conditions;
} SmMaskFeatures;

typedef struct SmMaskAnalyser SmMaskAnalyser;

/* For frames of `size` samples. */
SmMaskAnalyser *sm_mask_analyser_new (
    const SmSeparatorConfig *config, int size);
void sm_mask_analyser_free (SmMaskAnalyser *self);

/* Keeps what it has learnt of the voices. */
void sm_mask_analyser_reset (SmMaskAnalyser *self);

/* The first bin of each cell, and the end of the last. */
const int *sm_mask_analyser_get_edges (const SmMaskAnalyser *self);

const SmPositionModel *sm_mask_analyser_get_positions (
    const SmMaskAnalyser *self);

/* From a splitter's scene, input and output, writes each voice's features. */
void sm_mask_analyser_measure (SmMaskAnalyser *self, const SmScene *scene,
    const float complex *spectra, const float complex *harmonics,
    SmMaskFeatures *features);
