/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps the samples around each frame at another rate. Consecutive frames
 * overlap, so only the new part is computed. */
#pragma once

/* Chosen. Zeros that can be read beyond each end of a frame. */
#define SM_RESAMPLER_MARGIN 16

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
