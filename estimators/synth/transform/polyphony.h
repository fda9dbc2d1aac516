/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tells one voice, or a few clear notes, from dense polyphony.
 *
 * In dense sound the analysis cannot resolve close notes, and follows their
 * sum with partials that beat. Those add up to the input, but once moved they
 * fill the gaps between the notes. The residual's phase vocoder does better. */
#pragma once

#include "synth/transform/phases.h"

/* All zeros is the state before the first frame. */
typedef struct {
  /* Recent means of the power, and of each measure times the power. */
  double power, explained, gliding;
} SmPolyphony;

/* Takes the next frame, `span` seconds after the last. */
void sm_polyphony_update (
    SmPolyphony *self, const SmPhaseOffsets *offsets, double span);

/* 0 for one voice, to 1 for dense sound. */
double sm_polyphony_get_density (const SmPolyphony *self);
