/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Each lane takes every eighth sample, and steps along both cubics by their
 * forward differences: three additions each. The phase is in units of 2^-32
 * turn, so that it wraps by itself. */
#include "synth/oscillator-kernels.h"

#include "dsp/maths.h"

SM_INLINE guint32
to_phase (double turns)
{
  const double shifted = turns - sm_round (turns) + 0x1.8p20;
  guint64 bits;

  /* At 2^20 the last bit of a double is worth 2^-32. */
  memcpy (&bits, &shifted, sizeof bits);
  return (guint32) bits;
}

/* Coarser, and quicker, for the small part of a phase that is not linear. */
SM_INLINE guint32
bend_to_phase (float turns)
{
  return 2 * (guint32) (gint32) ((turns - sm_roundf (turns)) * 0x1p31f);
}

/* A minimax polynomial for the whole turn, good to 1e-6. Three short sums
 * overlap in the processor better than Horner's one long chain. */
SM_INLINE float
cos_phase (guint32 phase)
{
  float x = (float) (gint32) phase * 0x1p-32f, xx = x * x;
  float low = 0.999999222f - 19.7389825f * xx;
  float middle = 64.9287266f - 85.2723971f * xx;
  float high = 58.794039f - 21.0767825f * xx;

  return low + xx * xx * (middle + xx * xx * high);
}

/* The value and first two differences at i of c2 i^2 + c3 i^3. */
typedef struct {
  float value, first, second;
} Bend;

SM_INLINE Bend
bend_at (float c2, float c3, float i)
{
  const float step = SM_LANES;

  return (Bend){
    c2 * (i * i) + c3 * (i * i * i),
    c2 * (step * (2 * i + step)) +
        c3 * (step * (3 * i * (i + step) + step * step)),
    c2 * (2 * step * step) + c3 * (6 * step * step * (i + step)),
  };
}

static void
add_tone (float *restrict out, int n, const SmTone *restrict tone)
{
  const double *t = tone->turns, *a = tone->amplitude;
  const double third = 6 * SM_LANES * SM_LANES * SM_LANES;
  const guint32 start = to_phase (t[0]), step = to_phase (t[1]);
  const guint32 phase3 = to_phase (third * t[3]);
  /* Whole turns change nothing at whole samples, and would only cost range. */
  const float t2 = (float) (t[2] - sm_round (t[2]));
  const float t3 = (float) (t[3] - sm_round (t[3]));
  const float gain3 = (float) (third * a[3]);
  guint32 phase[SM_LANES], phase1[SM_LANES], phase2[SM_LANES];
  float gain[SM_LANES], gain1[SM_LANES], gain2[SM_LANES];

#pragma omp simd
  for (int l = 0; l < SM_LANES; l++) {
    const Bend turns = bend_at (t2, t3, (float) l);
    const Bend swell = bend_at ((float) a[2], (float) a[3], (float) l);

    phase[l] = start + step * l + bend_to_phase (turns.value);
    phase1[l] = step * SM_LANES + bend_to_phase (turns.first);
    phase2[l] = bend_to_phase (turns.second);
    gain[l] = (float) a[0] + (float) a[1] * (float) l + swell.value;
    gain1[l] = (float) a[1] * SM_LANES + swell.first;
    gain2[l] = swell.second;
  }
  for (; n >= SM_LANES; n -= SM_LANES, out += SM_LANES) {
#pragma omp simd
    for (int l = 0; l < SM_LANES; l++) {
      out[l] += gain[l] * cos_phase (phase[l]);
      phase[l] += phase1[l];
      phase1[l] += phase2[l];
      phase2[l] += phase3;
      gain[l] += gain1[l];
      gain1[l] += gain2[l];
      gain2[l] += gain3;
    }
  }
  if (n == 0)
    return;
#pragma omp simd
  for (int l = 0; l < SM_LANES; l++)
    out[l] += (l < n ? gain[l] : 0) * cos_phase (phase[l]);
}

SM_KERNELS_DEFINE (SmOscillatorKernels, sm_oscillator_kernels) = { add_tone };
