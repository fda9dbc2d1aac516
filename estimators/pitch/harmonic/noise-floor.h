/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Follows what stays behind the sounds that come and go, and finds what stands
 * out of it. */
#pragma once

#include "pitch/harmonic/spectra.h"

typedef struct SmBackground SmBackground;

SmBackground *sm_background_new (const SmSpectraShape *shape);
void sm_background_free (SmBackground *self);
void sm_background_reset (SmBackground *self);

/* Takes the levels of every frame in turn, and fills in the rest of those that
 * are audible. */
void sm_background_advance (SmBackground *self, SmSpectra *spectra);
