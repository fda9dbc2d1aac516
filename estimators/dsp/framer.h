/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Holds one channel of a stream so that any frame of it is a plain array.
 * Positions count samples from the stream's start. Broken samples, and those
 * outside the stream, read as zero. */
#pragma once

#include <sinemodel/common.h>

typedef struct SmFramer SmFramer;

/* A frame is centre[-before...after]. */
SmFramer *sm_framer_new (int before, int after);
void sm_framer_free (SmFramer *self);
void sm_framer_reset (SmFramer *self);

/* Takes one channel of interleaved samples, or SM_DOWNMIX. */
void sm_framer_push (SmFramer *self, const float *samples, size_t n_samples,
    int channels, int channel);

/* Ends the stream: from now on every centre can be read. */
void sm_framer_drain (SmFramer *self);

/* The number of samples pushed. */
gint64 sm_framer_get_length (const SmFramer *self);

/* The frame's centre, or NULL until its last sample has come. It is valid up
 * to the next push, or the next peek at a later centre. */
const float *sm_framer_peek (SmFramer *self, gint64 centre);

/* Promises that no earlier centre will be asked for. */
void sm_framer_release (SmFramer *self, gint64 centre);
