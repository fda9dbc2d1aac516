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

static float
to_levels (
    const float complex *restrict spectrum, int n, float *restrict levels)
{
  for (int i = 0; i < n; i++) {
    float re = crealf (spectrum[i]), im = cimagf (spectrum[i]);
    levels[i] = SM_DB_PER_DOUBLING * sm_log2f (re * re + im * im + TINY_POWER);
  }
  return highest_above (levels, levels, 0, n);
}

static void
track_floor (const float *restrict levels, float least, float rise, float fall,
    int n, float *restrict floor)
{
  for (int i = 0; i < n; i++) {
    float old = sm_maxf (floor[i], least);
    float change = sm_maxf (levels[i], least) - old;
    floor[i] = old + change * (change > 0 ? rise : fall);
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
comb (const float *restrict in, const int *shifts, const float *weights,
    int n_teeth, int n, float *restrict out)
{
  for (int block = 0; block < n; block += SM_LAYER_BLOCK) {
    float sums[SM_LAYER_BLOCK] = { 0 };

    for (int tooth = 0; tooth < n_teeth; tooth++) {
#pragma omp simd
      for (int k = 0; k < SM_LAYER_BLOCK; k++)
        sums[k] += weights[tooth] * in[block + shifts[tooth] + k];
    }
    memcpy (out + block, sums, sizeof sums);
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
    out[h][0] = CMPLXF (r0, i0);
    out[h][1] = CMPLXF (r1, i1);
    out[h][2] = CMPLXF (r2, i2);
  }
}

SM_KERNELS_DEFINE (SmPitchKernels, sm_pitch_kernels) = { dot, layer, taper,
  to_levels, highest_above, track_floor, locate_peaks, add_prominence, comb,
  correlate, demodulate };
