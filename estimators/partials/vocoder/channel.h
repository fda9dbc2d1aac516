/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Master's vocoder channel (sections 2.3 and 2.4): the analytic signal of one
 * band of a spectrum, read as a path of amplitude, frequency and phase. */
#pragma once

#include <complex.h>

#include <sinemodel/frame.h>

#include "partials/vocoder/parse.h"

#define SM_VOCODER_MAX_POINTS 33

/* The instants of a path. They are evenly spaced, and one is the centre. */
typedef struct {
  int n_points;
  double bin_hz;                         /* of the padded spectrum */
  double offsets[SM_VOCODER_MAX_POINTS]; /* seconds */
  float gains[SM_VOCODER_MAX_POINTS];    /* undo the window and the transform */
  /* How far each instant turns from one bin to the next. */
  float cosines[SM_VOCODER_MAX_POINTS], sines[SM_VOCODER_MAX_POINTS];
} SmVocoderChannel;

/* For a window of `length` samples, scaled so that a steady peak's height is
 * its amplitude, and padded to `size`. A path covers one hop, or the central
 * half of the window if that is less. */
void sm_vocoder_channel_init (SmVocoderChannel *self,
    const SmCosineWindow *window, int length, int size, int hop, int rate);

/* Writes n_points points. */
void sm_vocoder_channel_follow (const SmVocoderChannel *self,
    const float complex *spectrum, const SmVocoderBand *band,
    SmPathPoint *path);
