/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/sieve-kernels.h"

#include "dsp/maths.h"

static void
add_sample (float *restrict spectrum, float *restrict phasors,
    const float *restrict turns, float sample, float direction, int n)
{
#pragma omp simd
  for (int i = 0; i < n; i++) {
    float re = phasors[i], im = phasors[n + i];
    float turn_re = turns[i], turn_im = direction * turns[n + i];

    spectrum[i] += sample * re;
    spectrum[n + i] += sample * im;
    phasors[i] = re * turn_re - im * turn_im;
    phasors[n + i] = re * turn_im + im * turn_re;
  }
}

static void
read_powers (const float *restrict spectrum, int n, float step, int count,
    float *restrict powers, float *restrict out)
{
  for (int i = 0; i < n; i++)
    powers[i] = spectrum[i] * spectrum[i] + spectrum[n + i] * spectrum[n + i];
  for (int k = 0; k < count; k++) {
    float place = step * (float) k;
    int i = (int) place;
    float t = place - (float) i;

    out[k] = t * (t - 1) * (powers[i + 3] * (t + 1) - powers[i] * (t - 2)) *
            (1 / 6.0f) +
        (t + 1) * (t - 2) * (powers[i + 1] * (t - 1) - powers[i + 2] * t) *
            0.5f;
  }
}

/* Whole turns are dropped in integers, which keeps a float exact enough. */
SM_INLINE float
get_turns (int bin, int i, int period, float per_sample)
{
  int steps = bin * i;
  return (float) (steps - period * (int) ((float) steps * per_sample)) *
      per_sample;
}

static float complex
transform (const float *samples, int first, int end, int bin, int period)
{
  float re = 0, im = 0, per_sample = 1 / (float) period;

#pragma omp simd reduction(+ : re, im)
  for (int i = first; i < end; i++) {
    float turns = get_turns (bin, i, period, per_sample);
    re += samples[i] * sm_cos_turns (turns);
    im -= samples[i] * sm_sin_turns (turns);
  }
  return __builtin_complex (re, im);
}

static void
synthesise (float complex amplitude, int bin, int period, int n, float *out)
{
  float re = crealf (amplitude), im = cimagf (amplitude);
  float per_sample = 1 / (float) period;

  for (int i = 0; i < n; i++) {
    float turns = get_turns (bin, i, period, per_sample);
    out[i] += re * sm_cos_turns (turns) - im * sm_sin_turns (turns);
  }
}

SM_KERNELS_DEFINE (SmSieveKernels, sm_sieve_kernels) = { add_sample,
  read_powers, transform, synthesise };
