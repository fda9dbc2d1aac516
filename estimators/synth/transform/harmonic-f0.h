/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The harmonic series that a frame's partials fit best.
 *
 * This is not a pitch estimate: it works from partials alone, which is all
 * that a file may have, and its users do not mind the odd wrong octave. */
#pragma once

#include <sinemodel/frame.h>

typedef struct {
  double f0;    /* Hz; 0 if there are no partials to go by */
  double share; /* of the power that lies on it, 0 to 1 */
} SmSeries;

/* The partials rise in frequency. A close call goes to the previous f0. */
SmSeries sm_series_find (const SmPartial *partials, guint n, double previous);

/* The number of the harmonic at this frequency, or 0 if it lies between. */
int sm_series_get_harmonic (const SmSeries *series, double frequency);
