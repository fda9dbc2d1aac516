/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Resampling by polyphase windowed-sinc filters. */
#pragma once

/* The filters for one ratio. All zeros is an empty set. */
typedef struct {
  int n_taps, n_phases;
  float *filters; /* n_phases rows of n_taps */
} SmPolyphase;

/* Makes them anew, for when up to `ratio` input samples make one of output. The
 * span is in periods of the lower rate, and the cut-off in cycles a period. */
void sm_polyphase_design (
    SmPolyphase *self, double ratio, int span, double cut_off);
void sm_polyphase_clear (SmPolyphase *self);

/* out[i] is `in` at the time first + i * step. It reads n_taps / 2 samples on
 * each side. */
void sm_polyphase_read (const SmPolyphase *self, const float *in, double first,
    double step, int n, float *out);

/* Chosen. Zeros that can be read beyond each end of a frame. */
#define SM_RESAMPLER_MARGIN 16

/* Keeps the samples around each frame at another rate. Consecutive frames
 * overlap, so only the new part is computed. */
typedef struct SmResampler SmResampler;

/* `ratio` input samples make one of output, of which a frame holds `half` each
 * side of its centre. `hop` is in input samples. */
SmResampler *sm_resampler_new (double ratio, int half, int hop);
void sm_resampler_free (SmResampler *self);
void sm_resampler_reset (SmResampler *self);

/* How far from the centre the input is read. */
int sm_resampler_get_half_span (const SmResampler *self);

/* Takes the next frame's centre, and returns that of the output. */
const float *sm_resampler_advance (SmResampler *self, const float *centre);
