/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps the last few spectra, so that a frame can be compared with one that is
 * SM_ONSET_LAG older. */
#pragma once

#include "pitch/harmonic/spectra.h"

typedef struct SmPitchHistory SmPitchHistory;

/* The shape must outlive it. */
SmPitchHistory *sm_pitch_history_new (const SmSpectraShape *shape);
void sm_pitch_history_free (SmPitchHistory *self);
void sm_pitch_history_reset (SmPitchHistory *self);

/* Takes every frame, audible or not, and sets its `earlier` and `on_grid`. */
void sm_pitch_history_advance (SmPitchHistory *self, SmSpectra *spectra);
