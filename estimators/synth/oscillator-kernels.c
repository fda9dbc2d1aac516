/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/oscillator-kernels.h"

#include "dsp/maths.h"

SM_INLINE float
cubic (const float *c, float t)
{
  return c[0] + t * (c[1] + t * (c[2] + t * c[3]));
}

static void
add_tone (float *restrict out, int n, const SmTone *restrict tone)
{
  for (int i = 0; i < n; i++)
    out[i] += cubic (tone->amplitude, (float) i) *
        sm_cos_turns (cubic (tone->turns, (float) i));
}

SM_KERNELS_DEFINE (SmOscillatorKernels, sm_oscillator_kernels) = { add_tone };
