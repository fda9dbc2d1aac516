/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The input less its partials as they were analysed. It synthesises nothing
 * until it is started, which may be in mid-stream. */
#pragma once

#include <sinemodel/transformer.h>

#include "dsp/fifo.h"

typedef struct SmResidual SmResidual;

SmResidual *sm_residual_new (const SmTransformerConfig *config);
void sm_residual_free (SmResidual *self);
void sm_residual_reset (SmResidual *self);

/* As for SmSynth. */
void sm_residual_set_hop (SmResidual *self, double hop);
gint64 sm_residual_get_latency (const SmResidual *self);
void sm_residual_push_frame (SmResidual *self, const SmFrame *frame);

/* Until it is started: the frames that it would start with, as SmFrameBuffer.
 */
const GList *sm_residual_get_frames (const SmResidual *self);

/* Starts at an input position that has not been released. */
void sm_residual_start (SmResidual *self, gint64 position);
bool sm_residual_is_started (const SmResidual *self);

/* Makes the samples before `until`, if it is started. Both they and the input
 * are interleaved, and numbered by position. */
void sm_residual_extend (SmResidual *self, const SmFifo *input, gint64 until);
const SmFifo *sm_residual_get_samples (const SmResidual *self);

/* Promises that no earlier position matters any more. */
void sm_residual_release (SmResidual *self, gint64 position);
