/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Holds the input, has the sines taken out of it, and plays what is left on the
 * output's time scale.
 *
 * This is time-scale modification by splicing. The residual plays at its own
 * speed, which keeps its spectrum, and is crossfaded to another place whenever
 * it strays from the schedule. Unlike WSOLA (Verhelst and Roelands, 1993), a
 * splice goes a random distance and not to the best match, because regular ones
 * would give noise a pitch. All channels are spliced alike. Until something is
 * stretched there are no splices. */
#pragma once

#include "synth/transform/schedule.h"

typedef struct SmResidual SmResidual;

SmResidual *sm_residual_new (int rate, int channels);
void sm_residual_free (SmResidual *self);
void sm_residual_reset (SmResidual *self);

/* Takes interleaved input. Broken samples become zero. */
void sm_residual_push (SmResidual *self, const float *input, size_t n_samples);

/* Takes the sines out of the samples from this input position on. */
void sm_residual_subtract (
    SmResidual *self, gint64 position, const float *sines, size_t n_samples);

/* Allows splices to input from this position on. From then on the residual
 * must be ready for sm_residual_get_latency() samples past those played. */
void sm_residual_start_splicing (SmResidual *self, gint64 position);
gint64 sm_residual_get_latency (const SmResidual *self);

/* Writes the next output samples. Before splicing starts `samples` may be
 * NULL, to skip them. */
void sm_residual_pull (SmResidual *self, const SmSchedule *schedule,
    float *samples, size_t n_samples);
