/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Master's spectral parsing (section 2.2): it cuts a magnitude spectrum into
 * peaks at its deep valleys, and compares their widths with the window's. */
#pragma once

#include "dsp/window.h"

/* From the paper: widths, as multiples of a steady sinusoid's. */
#define SM_VOCODER_SPURIOUS_BELOW 0.7f
#define SM_VOCODER_MOVING_ABOVE 1.05f

typedef struct {
  int from, to; /* the valleys on each side, or the ends of the spectrum */
  int top;      /* the highest bin */
} SmVocoderBand;

/* Parses magnitudes[0...last] and lists the peaks that are higher than `least`
 * and not at an end. `bands` needs room for last / 2. Returns their number. */
int sm_vocoder_parse (
    const float *magnitudes, int last, float least, SmVocoderBand *bands);

/* The vertex of a parabola through the log magnitudes around a band's top. */
typedef struct {
  float offset; /* bins from the top */
  float height;
} SmVocoderVertex;

SmVocoderVertex sm_vocoder_find_vertex (const float *magnitudes, int top);

/* Chosen: steps in the table of widths. */
#define SM_VOCODER_DEPTHS 32

/* The widths of a steady sinusoid's peak, in padded bins. */
typedef struct {
  float widths[SM_VOCODER_DEPTHS + 1];
} SmVocoderGauge;

void sm_vocoder_gauge_init (
    SmVocoderGauge *self, const SmCosineWindow *window, double padding);

/* The band's width over a steady sinusoid's at the same depth: D / D^r. */
float sm_vocoder_gauge_measure (const SmVocoderGauge *self,
    const float *magnitudes, const SmVocoderBand *band);
