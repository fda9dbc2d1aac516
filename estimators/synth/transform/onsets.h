/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds sharp onsets in audio, to a few milliseconds, by spectral flux.
 *
 * As in SuperFlux (Böck and Widmer, 2013), a band's level is compared with a
 * maximum, here that of its recent past, so that the pulses of a low voice are
 * no onsets. pitch/onset.c asks how new one voice is; this asks when the whole
 * sound jumps. */
#pragma once

#include <stdbool.h>

#include "dsp/fifo.h"

typedef struct SmOnsetDetector SmOnsetDetector;

/* It listens from the sample `start` on. */
SmOnsetDetector *sm_onset_detector_new (int rate, int channels, gint64 start);
void sm_onset_detector_free (SmOnsetDetector *self);

/* An onset is known when the audio has gone this many samples past it. */
int sm_onset_detector_get_latency (const SmOnsetDetector *self);

/* Reads on in the interleaved audio. Returns false if it ends before the next
 * onset. */
bool sm_onset_detector_next (
    SmOnsetDetector *self, const SmFifo *audio, gint64 *onset);
