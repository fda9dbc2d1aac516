/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Plays the noise of frames. It is used as SmSynth is, which plays their
 * partials: frames may have any spacing, a frame plays on its own channel, and
 * the downmix on all.
 *
 * Bands may lie anywhere, so noise is moved in frequency by moving their edges.
 * A band keeps its power, less what lies outside 0 to half the rate. */
#pragma once

#include <sinemodel/frame.h>

typedef struct SmNoiseSynth SmNoiseSynth;

/* The rate and the channels must have been checked. */
SmNoiseSynth *sm_noise_synth_new (int rate, int channels);
void sm_noise_synth_free (SmNoiseSynth *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmNoiseSynth, sm_noise_synth_free)

/* Drops all frames, and starts a new stream at sample 0. */
void sm_noise_synth_reset (SmNoiseSynth *self);

/* The longest usual time between frames, in seconds. The last frame carries on
 * for so long. */
void sm_noise_synth_set_hop (SmNoiseSynth *self, double hop);

/* By how many samples the frames must run ahead of the samples pulled. */
gint64 sm_noise_synth_get_latency (const SmNoiseSynth *self);

/* Its time counts from the first sample pulled. A frame without bands is
 * silent, and one that is no later than the last of its channel is ignored. */
void sm_noise_synth_push (SmNoiseSynth *self, const SmFrame *frame);

/* Writes the next samples, interleaved. */
void sm_noise_synth_pull (SmNoiseSynth *self, float *samples, size_t n_samples);
