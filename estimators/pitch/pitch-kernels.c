/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/pitch-kernels.h"

#include "pitch/candidates.h"

#define LANES 8
#define TINY_POWER 1e-36f
#define MOST_PROMINENCE 24.0f /* dB */

/* Several running sums, so that an addition need not wait for the last. */
static float
dot (const float *a, const float *b, int n)
{
  float even[LANES] = { 0 }, odd[LANES] = { 0 }, sum = 0;
  int i = 0;

  for (; i + 2 * LANES <= n; i += 2 * LANES) {
#pragma omp simd
    for (int k = 0; k < LANES; k++) {
      even[k] += a[i + k] * b[i + k];
      odd[k] += a[i + LANES + k] * b[i + LANES + k];
    }
  }
  for (; i < n; i++)
    sum += a[i] * b[i];
  for (int k = 0; k < LANES; k++)
    even[k] += odd[k];
  return sum +
      (((even[0] + even[4]) + (even[2] + even[6])) +
          ((even[1] + even[5]) + (even[3] + even[7])));
}

/* Two outputs at a time, for the same reason. */
static void
resample (const float *in, double first, double step, const float *filters,
    int n_phases, int n_taps, int n, float *out)
{
  for (int i = 0; i < n; i += 2) {
    const float *samples[2], *taps[2];
    float a = 0, b = 0;

    for (int k = 0; k < 2; k++) {
      double time = first + step * MIN (i + k, n - 1);
      ptrdiff_t whole = (ptrdiff_t) time;

      samples[k] = in + whole;
      taps[k] =
          filters + n_taps * (ptrdiff_t) ((time - (double) whole) * n_phases);
    }
#pragma omp simd reduction(+ : a, b)
    for (int t = 0; t < (n_taps & -SM_FILTER_BLOCK); t++) {
      a += samples[0][t] * taps[0][t];
      b += samples[1][t] * taps[1][t];
    }
    out[MIN (i + 1, n - 1)] = b;
    out[i] = a;
  }
}

static void
layer (const float *restrict in, int n_in, const float *restrict weights,
    int n_out, float *restrict out)
{
  for (int block = 0; block < n_out; block += SM_LAYER_BLOCK) {
    const float *row = weights + block;
    float sums[SM_LAYER_ROWS][SM_LAYER_BLOCK];

    for (int r = 0; r < SM_LAYER_ROWS; r++)
      for (int k = 0; k < SM_LAYER_BLOCK; k++)
        sums[r][k] = row[k];
    for (int i = 0; i < n_in; i++) {
      row += n_out;
      for (int r = 0; r < SM_LAYER_ROWS; r++) {
#pragma omp simd
        for (int k = 0; k < SM_LAYER_BLOCK; k++)
          sums[r][k] += in[r * n_in + i] * row[k];
      }
    }
    for (int r = 0; r < SM_LAYER_ROWS; r++)
      for (int k = 0; k < SM_LAYER_BLOCK; k++)
        out[r * n_out + block + k] = sm_maxf (sums[r][k], 0);
  }
}

static void
taper (const float *restrict in, const float *restrict window, int n,
    float *restrict out)
{
  float mean = dot (in, window, n);

  for (int i = 0; i < n; i++)
    out[i] = window[i] * (in[i] - mean);
}

static float
highest_above (const float *levels, const float *floor, float margin, int n)
{
  float highest = SM_SILENT_DB;

#pragma omp simd reduction(max : highest)
  for (int i = 0; i < n; i++) {
    float level = levels[i] >= floor[i] + margin ? levels[i] : SM_SILENT_DB;
    highest = highest > level ? highest : level;
  }
  return highest;
}

/* Good to 0.001 dB, without the division of sm_log2f(). */
SM_INLINE float
to_db (float power)
{
  gint32 bits;

  memcpy (&bits, &power, sizeof bits);
  float x = (float) (bits & 0x7fffff) * 0x1p-23f;
  return SM_DB_PER_DOUBLING *
      ((float) bits * 0x1p-23f - 127 +
          x * (1 - x) * (0.43807325f + x * (-0.23669342f + x * 0.08030730f)));
}

static float
to_levels (
    const float complex *restrict spectrum, int n, float *restrict levels)
{
  for (int i = 0; i < n; i++) {
    float re = crealf (spectrum[i]), im = cimagf (spectrum[i]);
    levels[i] = to_db (re * re + im * im + TINY_POWER);
  }
  return highest_above (levels, levels, 0, n);
}

static void
track_floor (const float *restrict levels, float least, float rise, float fall,
    float reach, int n, float *restrict floor)
{
  for (int i = 0; i < n; i++) {
    float old = sm_maxf (floor[i], least);
    float change = sm_maxf (levels[i], least) - old;
    float share = change > 0 ? rise : fall;
    floor[i] = old + (change > reach ? 0 : change * share);
  }
}

static void
locate_peaks (const float *restrict levels, int n, float *restrict peaks)
{
  for (int i = 0; i < n; i++) {
    float bend = 2 * levels[i] - levels[i - 1] - levels[i + 1];
    float step = 0.5f * (levels[i + 1] - levels[i - 1]) / sm_maxf (bend, 1e-3f);
    peaks[i] = bend > 1e-3f ? (float) i + step : 0;
  }
}

static void
add_prominence (const float *restrict levels, const float *restrict base,
    const float *restrict floor, int n, float *restrict prominence)
{
  for (int i = 0; i < n; i++) {
    float height = sm_clampf (levels[i] - base[i], 0, MOST_PROMINENCE);
    float novelty = sm_clampf (levels[i] - floor[i] - 4, 0, height);
    prominence[i] += 0.5f * height + novelty;
  }
}

static void
comb (const float *restrict in, const int *shifts,
    const float *restrict weights, int n_teeth, int n, float *restrict out)
{
  memset (out, 0, n * sizeof *out);
  for (int k = 0; k < n_teeth; k += 4) {
    const float *a = in + shifts[k], *b = in + shifts[k + 1];
    const float *c = in + shifts[k + 2], *d = in + shifts[k + 3];

    for (int i = 0; i < n; i++)
      out[i] += weights[k] * a[i] + weights[k + 1] * b[i] +
          weights[k + 2] * c[i] + weights[k + 3] * d[i];
  }
}

static float
correlate (const float *samples, int n, float lag)
{
  const float *later = samples + (int) lag;
  float part = lag - (float) (int) lag, offset = samples[0];
  float a = 0, b = 0, aa = 0, bb = 0, ab = 0;

#pragma omp simd reduction(+ : a, b, aa, bb, ab)
  for (int i = 0; i < n; i++) {
    float x = samples[i] - offset;
    float y = later[i] + part * (later[i + 1] - later[i]) - offset;
    a += x;
    b += y;
    aa += x * x;
    bb += y * y;
    ab += x * y;
  }
  float spread = sqrtf (sm_maxf (aa - a * a / (float) n, TINY_POWER)) *
      sqrtf (sm_maxf (bb - b * b / (float) n, TINY_POWER));
  return sm_clampf ((ab - a * b / (float) n) / spread, -1, 1);
}

static void
demodulate (const float *centre, float length, float frequency, float slope,
    int n_harmonics, float *scratch, float complex (*out)[SM_FIT_WINDOWS])
{
  int half = ((int) (length / 2) + LANES) / LANES * LANES, n = 2 * half;
  float *hann = scratch, *odd = hann + n, *even = odd + n;
  float *turn_re = even + n, *turn_im = turn_re + n;
  float *re = turn_im + n, *im = re + n, per_sample = 1 / length;

#pragma omp simd
  for (int i = 0; i < n; i++) {
    float t = (float) (i - half), u = t * per_sample;
    float cosine = sm_cos_turns (u), turns = t * (frequency + 0.5f * slope * t);

    hann[i] = 0.5f + 0.5f * cosine;
    odd[i] = sm_sin_turns (u);
    even[i] = cosine + 2 * cosine * cosine - 1;
    turn_re[i] = sm_cos_turns (turns);
    turn_im[i] = -sm_sin_turns (turns);
    re[i] = centre[i - half] * (fabsf (u) < 0.5f ? 1.0f : 0.0f);
    im[i] = 0;
  }
  for (int h = 0; h < n_harmonics; h++) {
    float r0 = 0, i0 = 0, r1 = 0, i1 = 0, r2 = 0, i2 = 0;

#pragma omp simd reduction(+ : r0, i0, r1, i1, r2, i2)
    for (int i = 0; i < n; i++) {
      float x = re[i] * turn_re[i] - im[i] * turn_im[i];
      float y = re[i] * turn_im[i] + im[i] * turn_re[i];
      re[i] = x;
      im[i] = y;
      r0 += hann[i] * x;
      i0 += hann[i] * y;
      r1 += odd[i] * x;
      i1 += odd[i] * y;
      r2 += even[i] * x;
      i2 += even[i] * y;
    }
    out[h][0] = __builtin_complex (r0, i0);
    out[h][1] = __builtin_complex (r1, i1);
    out[h][2] = __builtin_complex (r2, i2);
  }
}

SM_KERNELS_DEFINE (SmPitchKernels, sm_pitch_kernels) = { dot, resample, layer,
  taper, to_levels, highest_above, track_floor, locate_peaks, add_prominence,
  comb, correlate, demodulate };
