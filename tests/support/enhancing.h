/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sounds for the enhancer's tests, and measures of what it does to them. Free
 * every array with g_free(). */
#pragma once

#include <sinemodel/enhancer.h>

#include "support/signals.h"

/* The defaults, but for the rate. */
SmEnhancerConfig enhancer_config (int rate);

float *enhance (SmEnhancerConfig config, const float *samples, size_t n);

float *new_silence (size_t n);

/* Plus white noise. */
float *with_noise (const float *clean, size_t n, double deviation);

/* A recorded talker, with a second of silence at each end. */
float *read_talk (int rate, size_t *n);

/* Removes all else, with a steep filter that has no delay. Edges are in Hz. */
void keep_band (float *samples, size_t n, int rate, double low, double high);

/* Over the reference's, in [from, to). */
double level_db (
    const float *samples, const float *reference, size_t from, size_t to);

/* How much the ratio of signal to error rises from `from` on, in white noise as
 * strong as the signal. */
double gain_db (
    SmEnhancerConfig config, const float *clean, size_t from, size_t n);
