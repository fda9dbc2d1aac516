/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The onset strength of one pitch. */
#pragma once

#include "pitch/candidates.h"

/* Chosen: longer than a plucked or struck attack, and shorter than the notes of
 * a trill. In seconds. */
#define SM_ONSET_LAG 0.03

/* Chosen, in dB: out of silence a rise would have no bound. */
#define SM_MAX_ONSET_STRENGTH 30.0f

/* Two spectra, in dB. */
typedef struct {
  const float *before, *now;
  int n_bins;
  float bin_hz;
  float lag; /* seconds between them */
} SmSpectrumPair;

/* By how many dB the candidate's harmonics have risen; 0 or more. */
float sm_onset_measure (
    const SmSpectrumPair *spectra, const SmCandidate *candidate);
