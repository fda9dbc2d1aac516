/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Proposes the pitches whose harmonics stand out most in a frame. */
#pragma once

#include "pitch/harmonic/spectra.h"

typedef struct {
  float bin;      /* the fundamental */
  float salience; /* dB, summed over the harmonics */
} SmProposal;

typedef struct SmSalience SmSalience;

SmSalience *sm_salience_new (
    const SmSpectraShape *shape, double min_frequency, double max_frequency);
void sm_salience_free (SmSalience *self);

/* Writes at most the model's n_proposals, the most salient first. */
int sm_salience_propose (
    SmSalience *self, const SmSpectra *spectra, SmProposal *proposals);
