/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Plays the noise that frames carry, on the output's time scale. Its bands move
 * in frequency as the partials do, unless the formants are kept. */
#pragma once

#include "synth/transform/schedule.h"

typedef struct SmNoiseWarp SmNoiseWarp;

/* It is silent before this output position. */
SmNoiseWarp *sm_noise_warp_new (
    const SmTransformerConfig *config, gint64 start);
void sm_noise_warp_free (SmNoiseWarp *self);

/* By how many output samples the frames must run ahead, beyond their hop. */
gint64 sm_noise_warp_get_latency (const SmNoiseWarp *self);

/* Takes a frame at its point of the schedule. The hop is the input's, in
 * seconds. */
void sm_noise_warp_push (SmNoiseWarp *self, const SmFrame *frame,
    const SmControlPoint *control, double hop);

/* Writes the next samples, which start at this output position. */
void sm_noise_warp_pull (
    SmNoiseWarp *self, float *samples, gint64 position, size_t n_samples);
