/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns the phases of the residual's spectra, by identity phase locking
 * (Laroche and Dolson, 1999): the bins around a peak turn together, and by the
 * same angle in every channel.
 *
 * A peak turns so as to continue the frame before. But what lies under a
 * partial is mostly that partial's error, which cancels only if the two stay in
 * phase, so there it turns by the partial's phase offset. And a peak that an
 * attack has raised does not turn at all. */
#pragma once

#include <complex.h>
#include <stdbool.h>

typedef struct SmRotation SmRotation;

/* For frames of this size under a Hann window. Spectra are laid out as for
 * sm_overlap_add_push(). */
SmRotation *sm_rotation_new (int size, int channels);
void sm_rotation_free (SmRotation *self);

/* Takes a frame that is played as it is. */
void sm_rotation_skip (SmRotation *self, const float complex *spectra);

/* Tells it of a partial in the next frame. The frequency is in turns a sample,
 * and the offset in turns. */
void sm_rotation_add_partial (
    SmRotation *self, float frequency, float power, float offset);

/* Returns the next frame turned, valid until the next call. `earlier` is the
 * same audio one hop before, and `speed` is how many frames are played for each
 * hop that the audio moves on. */
const float complex *sm_rotation_apply (SmRotation *self,
    const float complex *spectra, const float complex *earlier, bool in_attack,
    double speed);
