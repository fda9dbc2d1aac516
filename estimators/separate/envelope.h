/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Predicts the power of a harmonic that another voice overlaps. It uses
 * spectral smoothness (Klapuri, 2003), the common amplitude modulation of a
 * voice's harmonics (Li, Woodruff and Wang, 2009), and a running mean of the
 * voice's spectral envelope. */
#pragma once

#include "separate/scene.h"

/* Chosen: the values in each part of the usual envelope. */
#define SM_ENVELOPE_BANDS 32
#define SM_ENVELOPE_ORDERS 4

/* A running mean of log2 powers. */
typedef struct {
  float value, seconds;
} SmEnvelopePoint;

/* Start with zeros, but for bin_hz. */
typedef struct {
  float bin_hz;
  /* The usual envelope is a sum of two: by frequency, as for formants, and by
   * harmonic number, as for a reed. */
  SmEnvelopePoint bands[SM_ENVELOPE_BANDS], orders[SM_ENVELOPE_ORDERS];

  /* The last frame's note, in log2 of power over that envelope. */
  float last_frequency; /* bins; 0 if there was none */
  int n_last;
  float last[SM_MAX_HARMONICS], last_trust[SM_MAX_HARMONICS];
} SmEnvelope;

/* Sets the harmonics' powers to the usual envelope, with this sum. */
void sm_envelope_guess (const SmEnvelope *self, SmNote *note, float total);

/* Draws each harmonic's power towards what is expected, the more the less pure
 * it is. The powers are in units of `level`. */
void sm_envelope_correct (const SmEnvelope *self, SmNote *note, double level);

/* Once a frame, with the voice's main note or NULL. */
void sm_envelope_learn (
    SmEnvelope *self, const SmNote *note, double level, float seconds);
