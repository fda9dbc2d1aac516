/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A frame under three windows, and the background that it is heard against.
 * Levels are in dB, and frequencies in bins. */
#pragma once

#include "dsp/fft.h"
#include "pitch/profile.h"
#include "pitch/resampler.h"

/* The short window is not padded so far: its bins are this much wider. */
#define SM_SHORT_BIN 4

/* What lies further below a frame's highest level is not told apart. */
#define SM_DYNAMIC_RANGE 70.0f

/* What is this far over the slow floor is no part of the background. */
#define SM_NOVELTY_MARGIN 20.0f

typedef struct {
  const SmPitchProfile *profile;
  int size; /* of the transform */
  int n_bins;
  int lengths[SM_N_WINDOWS]; /* samples */
  float bin_hz, nominal_bin_hz;
  int reach; /* input samples */

  const float *centre; /* of the resampled frame */
  float *levels[SM_N_WINDOWS], highest[SM_N_WINDOWS];
  float *peaks[SM_N_WINDOWS]; /* where the peak nearest each bin lies */
  float *quick_floor;         /* follows the middle window within a syllable */
  float *slow_floors[SM_N_WINDOWS]; /* what stays behind new sounds */
  float *prominence;                /* of each bin over its surroundings */
  float loudest;                    /* the highest level of the last seconds */
  float loudest_novelty; /* the same, of what rose out of the floor */
  float age;             /* nominal seconds since the start */

  /*< private >*/
  SmResampler *resampler;
  SmFft *ffts[SM_N_WINDOWS];
  float *windows[SM_N_WINDOWS], *base, *blocks, *memory;
  float step; /* nominal seconds a frame */
  int probe;  /* input samples each side that stand for the input's power */
} SmSpectra;

SmSpectra *sm_spectra_new (const SmPitchConfig *config);
void sm_spectra_free (SmSpectra *self);
void sm_spectra_reset (SmSpectra *self);

/* Takes the next frame. Returns false if it holds no sound in the band. */
bool sm_spectra_advance (SmSpectra *self, const float *centre);

/* The share of the band's power that lies in a pitch's harmonics, in dB. */
float sm_spectra_get_harmonicity (const SmSpectra *self, float frequency);
