/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The f0 of the harmonic series that a frame's partials fit best, by harmonic
 * summation and then least squares.
 *
 * It works from partials alone, which is all that a file may have. It is
 * rougher than the pitch analyser, but its users are not harmed by a wrong
 * octave. */
#pragma once

#include <sinemodel/frame.h>

typedef struct {
  double f0;    /* Hz; 0 if there are no partials to go by */
  double share; /* of the power that lies on it, 0 to 1 */
} SmHarmonicF0;

/* The partials rise in frequency. A close call goes to the previous f0. */
SmHarmonicF0 sm_harmonic_f0_find (
    const SmPartial *partials, guint n, double previous);
