/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A frame's spectra under three windows, and their noise floors. An
 * SmPitchStft, an SmPitchHistory and an SmPitchNoiseFloor each fill in a part.
 * Levels are in dB, and frequencies in bins. */
#pragma once

#include "pitch/harmonic/model.h"

/* Chosen. The short window is not padded so far: its bins are this much wider.
 */
#define SM_SHORT_BIN 4

/* Chosen. What lies further below a frame's highest level is not told apart. */
#define SM_DYNAMIC_RANGE 70.0f

/* Chosen. What is this far over the slow floor is no part of the background. */
#define SM_NOVELTY_MARGIN 20.0f

/* What all the frames of a stream share. */
typedef struct {
  const SmPitchModel *model;
  double rate; /* Hz, of the resampled frame */
  int size;    /* of the transform */
  int n_bins;
  int lengths[SM_N_WINDOWS]; /* samples */
  float bin_hz, nominal_bin_hz;
  float step; /* nominal seconds a frame */
} SmSpectraShape;

typedef struct {
  const SmSpectraShape *shape;

  bool audible;  /* the band holds more than what leaks into it */
  float *centre; /* of the resampled frame */
  float *levels[SM_N_WINDOWS], highest[SM_N_WINDOWS];
  float *powers[SM_N_WINDOWS], total_powers[SM_N_WINDOWS];
  /* Where the peak nearest each bin lies; not for the short window. */
  float *peaks[SM_N_WINDOWS];

  /* Of SM_ONSET_LAG before, in one piece of memory. */
  struct {
    float *peaks; /* of the long window */
    float *middle_levels, *short_levels;
  } earlier;
  /* Memories move on only at these frames, which are about a nominal step
   * apart if the hop is shorter. */
  bool on_grid;

  /* These are set only if the frame is audible. */
  float *quick_floor;    /* follows the middle window within a syllable */
  float *slow_floor;     /* of the long one: what stays behind new sounds */
  float *prominence;     /* of each bin over its surroundings */
  float loudest;         /* the highest level of the last seconds */
  float loudest_novelty; /* the same, of what rose out of the floor */
  float age;             /* nominal seconds since the start */
} SmSpectra;

SmSpectraShape sm_spectra_choose_shape (const SmPitchConfig *config);

/* The arrays of a frame lie in the caller's memory, of this many floats. */
size_t sm_spectra_count_floats (const SmSpectraShape *shape);
void sm_spectra_init (
    SmSpectra *self, const SmSpectraShape *shape, float *memory);

/* The share of the band's power that lies in a pitch's harmonics, in dB. */
float sm_spectra_get_harmonicity (const SmSpectra *self, float frequency);

/* The RMS of a pitch's harmonics, in dBFS. */
float sm_spectra_get_level (const SmSpectra *self, float frequency);

/* By how many dB a candidate's harmonics have risen. */
float sm_spectra_get_onset_strength (
    const SmSpectra *self, const SmCandidate *candidate);

/* Resamples each frame of a stream and transforms it under three windows. */
typedef struct SmPitchStft SmPitchStft;

SmPitchStft *sm_pitch_stft_new (
    const SmSpectraShape *shape, const SmAnalysisConfig *config);
void sm_pitch_stft_free (SmPitchStft *self);
void sm_pitch_stft_reset (SmPitchStft *self);

/* How far from the centre the input is read. */
int sm_pitch_stft_get_half_span (const SmPitchStft *self);

/* Takes the next frame's centre. */
void sm_pitch_stft_advance (
    SmPitchStft *self, const float *centre, SmSpectra *spectra);
