/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Resamples each frame of a stream and transforms it under three windows. */
#pragma once

#include "pitch/harmonic/spectra.h"

typedef struct SmSpectrometer SmSpectrometer;

SmSpectrometer *sm_spectrometer_new (
    const SmSpectraShape *shape, const SmAnalysisConfig *config);
void sm_spectrometer_free (SmSpectrometer *self);
void sm_spectrometer_reset (SmSpectrometer *self);

/* How far from the centre the input is read. */
int sm_spectrometer_get_reach (const SmSpectrometer *self);

/* Takes the next frame's centre. */
void sm_spectrometer_advance (
    SmSpectrometer *self, const float *centre, SmSpectra *spectra);
