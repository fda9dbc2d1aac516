/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A streaming short-time Fourier transform of interleaved audio, and its
 * inverse by overlap-add.
 *
 * A frame is SM_STFT_OVERLAP hops long, under a sine window both ways unless
 * another is set, and has size / 2 + 1 bins whose phases refer to its first
 * sample. Frames are centred on multiples of the hop, from the first that
 * reaches sample 0, so spectra that go unchanged from one half to the other
 * give back the input. */
#pragma once

#include <complex.h>
#include <sinemodel/common.h>

#include "dsp/window.h"

/* Chosen: hops in a frame. */
#define SM_STFT_OVERLAP 4

typedef struct SmStft SmStft;

SmStft *sm_stft_new (int hop, int channels);
void sm_stft_free (SmStft *self);
void sm_stft_reset (SmStft *self);
void sm_stft_set_window (SmStft *self, const SmCosineWindow *window);

/* Samples wait here until their frames are taken. Broken ones read as zero. */
void sm_stft_push (SmStft *self, const float *samples, size_t n_samples);

/* Ends the stream: zeros follow for as long as frames are taken. */
void sm_stft_drain (SmStft *self);

/* The number of samples pushed. */
gint64 sm_stft_get_length (const SmStft *self);

/* The sample at the centre of the frame that comes next; -hop at first. */
gint64 sm_stft_get_centre (const SmStft *self);

/* Writes the next frame's bins, channel after channel, and moves on. Returns
 * false until the frame's last sample has come. */
bool sm_stft_next (SmStft *self, float complex *spectra);

/* The samples of the next frame, unwindowed, or NULL until they have come. They
 * are valid up to the next push or the peek at a later frame. */
const float *sm_stft_peek (SmStft *self, int channel);

/* Windows and transforms any frame's worth of samples. */
void sm_stft_transform (
    SmStft *self, const float *frame, float complex *spectrum);

/* Moves on from a frame that was only peeked at. */
void sm_stft_skip (SmStft *self);

typedef struct SmOverlapAdd SmOverlapAdd;

SmOverlapAdd *sm_overlap_add_new (int hop, int channels);
void sm_overlap_add_free (SmOverlapAdd *self);
void sm_overlap_add_reset (SmOverlapAdd *self);

/* The same window as the analysis has. */
void sm_overlap_add_set_window (
    SmOverlapAdd *self, const SmCosineWindow *window);

/* Adds the next frame, laid out as by sm_stft_next(). */
void sm_overlap_add_push (SmOverlapAdd *self, const float complex *spectra);

/* The number of samples that no later frame will change, less those pulled. */
size_t sm_overlap_add_get_ready (const SmOverlapAdd *self);

/* Takes up to n_samples of them, interleaved, and returns how many. */
size_t sm_overlap_add_pull (
    SmOverlapAdd *self, float *samples, size_t n_samples);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmStft, sm_stft_free)
G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmOverlapAdd, sm_overlap_add_free)
