/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Plays the residual at the output's pitch and on its time scale.
 *
 * It is a phase vocoder. Each frame is read, resampled, from where the map of
 * time says, and rotation.c sets its phases. A frame that holds an onset is
 * read so that the onset falls in its one place in the output. */
#pragma once

#include "dsp/fifo.h"
#include "synth/transform/attacks.h"
#include "synth/transform/phases.h"

typedef struct SmResidualVocoder SmResidualVocoder;

/* It plays from the output position `first` on. Up to `start` the sound is not
 * moved. The attacks must outlive it. */
SmResidualVocoder *sm_residual_vocoder_new (const SmTransformerConfig *config,
    const SmAttacks *attacks, gint64 first, SmAnchor start);
void sm_residual_vocoder_free (SmResidualVocoder *self);

/* How many samples it reads on either side of the schedule's input position,
 * while the ratio is no higher than this and the stretch no lower. */
gint64 sm_residual_vocoder_get_half_span (
    const SmResidualVocoder *self, double ratio, double stretch);

/* Takes the phase offsets of a frame of partials, the share of their amplitudes
 * that is played, and where. */
void sm_residual_vocoder_guide (SmResidualVocoder *self,
    const SmPhaseOffsets *offsets, double share, const SmControlPoint *control);

/* Writes the next output samples. Both they and the residual are interleaved.
 */
void sm_residual_vocoder_pull (SmResidualVocoder *self, const SmFifo *residual,
    float *samples, size_t n_samples);
