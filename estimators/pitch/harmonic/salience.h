/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Proposes the pitches whose harmonics stand out most in a frame. */
#pragma once

#include "pitch/harmonic/spectra.h"

/* The earlier proposal that one carries on. */
typedef struct {
  int age;      /* frames of the grid; 0 if there is none */
  int index;    /* among that frame's proposals */
  float change; /* since then, as a share of the frequency */
} SmLink;

typedef struct {
  float bin;      /* the fundamental */
  float salience; /* dB, summed over the harmonics */
  SmLink link;
} SmProposal;

typedef struct SmSalience SmSalience;

SmSalience *sm_salience_new (
    const SmSpectraShape *shape, double min_frequency, double max_frequency);
void sm_salience_free (SmSalience *self);

/* Writes at most the model's n_proposals, the most salient first. */
int sm_salience_propose (
    SmSalience *self, const SmSpectra *spectra, SmProposal *proposals);
