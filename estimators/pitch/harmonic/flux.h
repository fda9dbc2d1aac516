/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps the last few spectra, to measure the candidates' onset strengths. */
#pragma once

#include "pitch/harmonic/spectra.h"

typedef struct SmPitchFlux SmPitchFlux;

/* The shape must outlive it. */
SmPitchFlux *sm_pitch_flux_new (const SmSpectraShape *shape);
void sm_pitch_flux_free (SmPitchFlux *self);
void sm_pitch_flux_reset (SmPitchFlux *self);

/* Takes every frame, audible or not. */
void sm_pitch_flux_advance (SmPitchFlux *self, const SmSpectra *spectra);

/* For a candidate of the frame that was taken last. */
float sm_pitch_flux_measure (const SmPitchFlux *self, const SmSpectra *spectra,
    const SmCandidate *candidate);
