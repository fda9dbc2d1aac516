/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gives frames the spectral envelope of what their partials leave. */
#pragma once

#include <sinemodel/frame.h>

typedef struct SmNoiseEnvelope SmNoiseEnvelope;

/* The hop is in samples. */
SmNoiseEnvelope *sm_noise_envelope_new (int rate, int hop);
void sm_noise_envelope_free (SmNoiseEnvelope *self);
void sm_noise_envelope_reset (SmNoiseEnvelope *self);

/* In frames. */
int sm_noise_envelope_get_delay (const SmNoiseEnvelope *self);

/* Takes the next frame, and the hop of audio that ends before its centre. */
void sm_noise_envelope_push (
    SmNoiseEnvelope *self, const SmFrame *frame, const float *samples);

/* Ends the stream with its samples from the last frame's centre on, which are
 * at most a hop. */
void sm_noise_envelope_drain (
    SmNoiseEnvelope *self, const float *samples, int n_samples);

/* The oldest frame with its bands, valid until the next call; NULL while it
 * waits for later ones. */
const SmFrame *sm_noise_envelope_pull (SmNoiseEnvelope *self);
