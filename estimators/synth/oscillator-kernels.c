/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/oscillator-kernels.h"

#include "dsp/maths.h"

SM_INLINE float
cubic (const float *c, float t)
{
  return c[0] + t * (c[1] + t * (c[2] + t * c[3]));
}

/* Three short loops overlap in the processor far better than one long chain. */
static void
add_tone (float *restrict out, int n, const SmTone *restrict tone)
{
  float values[SM_OSCILLATOR_BLOCK];

  for (int i = 0; i < n; i++)
    values[i] = sm_fold_turns (cubic (tone->turns, (float) i));
  for (int i = 0; i < n; i++)
    values[i] = sm_sin_quarter (values[i]);
  for (int i = 0; i < n; i++)
    out[i] += cubic (tone->amplitude, (float) i) * values[i];
}

SM_KERNELS_DEFINE (SmOscillatorKernels, sm_oscillator_kernels) = { add_tone };
