/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the signal model knows of each cell of a frame: its level over the
 * noise floor, its steadiness, its phase derivatives, and the harmonic comb.
 * This is the gain network's input. No feature depends on the input's gain. */
#pragma once

#include <sinemodel/enhancer.h>

#include "dsp/stft.h"
#include "enhance/feature-kernels.h"

#define SM_MOST_LOOKAHEAD_FRAMES 2

/* What holds for the whole frame: the settings, and the comb's summary. */
typedef enum {
  SM_CONDITION_KEEP_SPEECH,
  SM_CONDITION_KEEP_MUSIC,
  SM_CONDITION_WINDOW,
  SM_CONDITION_LOOKAHEAD,
  SM_CONDITION_MIN_FREQUENCY,
  SM_CONDITION_MAX_FREQUENCY,
  SM_CONDITION_SALIENCE,
  SM_CONDITION_PITCH,
  SM_CONDITIONS
} SmCondition;

typedef struct {
  float bands[SM_BANDS][SM_FEATURES][SM_BAND_CELLS];
  float conditions[SM_CONDITIONS];
} SmFeatures;

typedef struct SmFeatureExtractor SmFeatureExtractor;

/* For the frames of an SmStft with this hop, under the Hann window. */
SmFeatureExtractor *sm_feature_extractor_new (
    const SmEnhancerConfig *config, int hop);
void sm_feature_extractor_free (SmFeatureExtractor *self);
void sm_feature_extractor_reset (SmFeatureExtractor *self);

const SmCells *sm_feature_extractor_get_cells (const SmFeatureExtractor *self);

/* In frames. */
int sm_feature_extractor_get_lookahead (const SmFeatureExtractor *self);

/* Takes the next frame, which must have come, and describes the one that is
 * the look-ahead before it. Returns that one's spectra, less any constant
 * offset, or NULL if it is before the first. */
const float complex *sm_feature_extractor_push (
    SmFeatureExtractor *self, SmStft *stft, SmFeatures *features);
