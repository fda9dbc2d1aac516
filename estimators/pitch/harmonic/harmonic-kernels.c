/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The loops are short, so sums are kept in arrays of SM_LANES. */
#include "pitch/harmonic/harmonic-kernels.h"

/* Chosen: limits that keep levels and prominences finite. */
#define TINY_POWER 1e-36f
#define MOST_PROMINENCE 24.0f /* dB */

SM_INLINE float
highest_lane (const float *lanes)
{
  float highest = lanes[0];

  for (int k = 1; k < SM_LANES; k++)
    highest = sm_maxf (highest, lanes[k]);
  return highest;
}

static void
taper (const float *restrict in, const float *restrict window, int n,
    float *restrict out)
{
  float mean = sm_dot (in, window, n);

  for (int i = 0; i < n; i++)
    out[i] = window[i] * (in[i] - mean);
}

/* Bins k and n - k are the sum and the difference of the even samples'
 * transform and the odd samples', turned by pi k / n. */
static void
to_powers (const float complex *restrict pairs, const float *restrict twiddles,
    int n, float *restrict scratch, float *restrict powers)
{
  float *re = scratch, *im = scratch + n;
  const float *cosines = twiddles, *sines = twiddles + n / 2;

#pragma omp simd
  for (int k = 0; k < n; k++) {
    re[k] = 0.5f * crealf (pairs[k]);
    im[k] = 0.5f * cimagf (pairs[k]);
  }
  powers[0] = 4 * (re[0] + im[0]) * (re[0] + im[0]);
#pragma omp simd
  for (int k = 1; k <= n / 2; k++) {
    float even_re = re[k] + re[n - k], even_im = im[k] - im[n - k];
    float odd_re = im[k] + im[n - k], odd_im = re[n - k] - re[k];
    float x = odd_re * cosines[k - 1] + odd_im * sines[k - 1];
    float y = odd_im * cosines[k - 1] - odd_re * sines[k - 1];

    powers[k] = (even_re + x) * (even_re + x) + (even_im + y) * (even_im + y);
    powers[n - k] =
        (even_re - x) * (even_re - x) + (even_im - y) * (even_im - y);
  }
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
    const float *restrict powers, int n, float *restrict levels, float *total)
{
  float sums[SM_LANES] = { 0 }, most[SM_LANES];

  for (int k = 0; k < SM_LANES; k++)
    most[k] = SM_SILENT_DB;
  for (int i = 0; i < n; i += SM_LANES) {
#pragma omp simd
    for (int k = 0; k < SM_LANES; k++) {
      levels[i + k] = to_db (powers[i + k] + TINY_POWER);
      most[k] = sm_maxf (most[k], levels[i + k]);
      sums[k] += powers[i + k];
    }
  }
  *total = sm_lanes_sum (sums);
  return highest_lane (most);
}

static float
highest (const float *levels, int n)
{
  float most = SM_SILENT_DB;

#pragma omp simd reduction(max : most)
  for (int i = 0; i < n; i++)
    most = sm_maxf (most, levels[i]);
  return most;
}

static float
highest_above (const float *levels, const float *floor, float margin, int n)
{
  float most = SM_SILENT_DB;

#pragma omp simd reduction(max : most)
  for (int i = 0; i < n; i++)
    most = sm_maxf (
        most, levels[i] >= floor[i] + margin ? levels[i] : SM_SILENT_DB);
  return most;
}

static void
track_floor (const float *restrict levels, float least, float rise, float fall,
    float max_rise, int n, float *restrict floor)
{
  for (int i = 0; i < n; i++) {
    float old = sm_maxf (floor[i], least);
    float change = sm_maxf (levels[i], least) - old;
    float share = change > 0 ? rise : fall;
    floor[i] = old + (change > max_rise ? 0 : change * share);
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
add_prominence (const float *restrict levels, const float *restrict floor,
    float deep, int width, int n, float *restrict scratch,
    float *restrict prominence)
{
  const int n_blocks = n / width, quarter = width / 4;
  float *blocks = scratch + 2, *means = blocks + n_blocks + 2;

  /* Neighbouring bins differ little, so four stand for a block. */
  for (int b = 0; b < n_blocks; b++) {
    float sum = sm_maxf (levels[b * width], deep);

    for (int k = 1; k < 4; k++)
      sum += sm_maxf (levels[b * width + k * quarter], deep);
    blocks[b] = sum;
  }
  blocks[-2] = blocks[-1] = blocks[1];
  blocks[n_blocks + 1] = blocks[n_blocks] = blocks[n_blocks - 1];
#pragma omp simd
  for (int b = 0; b < n_blocks; b++)
    means[b] = (blocks[b - 2] + blocks[b - 1] + blocks[b] + blocks[b + 1] +
                   blocks[b + 2]) /
        20;

  for (int first = 0; first < width; first += SM_LANES) {
    for (int b = 0, i = first; b < n_blocks; b++, i += width) {
#pragma omp simd
      for (int k = 0; k < SM_LANES; k++) {
        /* Heights count from the mean, since constant limits compile badly. */
        float level = levels[i + k], mean = means[b];
        float height = sm_clampf (level, mean, mean + MOST_PROMINENCE);
        float novelty =
            sm_clampf (level - floor[i + k] + (mean - 4), mean, height);

        prominence[i + k] += 0.5f * (height - mean) + (novelty - mean);
      }
    }
  }
}

static void
comb (const float *restrict in, const int *shifts,
    const float *restrict weights, int n_teeth, int n, float *restrict out)
{
  for (int i = 0; i < n; i += SM_COMB_BLOCK) {
    float sums[SM_COMB_BLOCK / SM_LANES][SM_LANES];

    for (int c = 0; c < SM_COMB_BLOCK / SM_LANES; c++)
      sm_lanes_clear (sums[c]);
    for (int tooth = 0; tooth < n_teeth; tooth++) {
      const float *shifted = in + i + shifts[tooth];

      for (int c = 0; c < SM_COMB_BLOCK / SM_LANES; c++) {
#pragma omp simd
        for (int k = 0; k < SM_LANES; k++)
          sums[c][k] += weights[tooth] * shifted[c * SM_LANES + k];
      }
    }
    memcpy (out + i, sums, sizeof sums);
  }
}

typedef struct {
  float x[SM_LANES], y[SM_LANES], xx[SM_LANES], yy[SM_LANES], xy[SM_LANES];
} Moments;

/* Of the first n lanes, with y a `part` of a sample on from `later`. */
SM_INLINE void
add_moments (Moments *sums, const float *samples, const float *later,
    float part, float offset, int n)
{
#pragma omp simd
  for (int k = 0; k < SM_LANES; k++) {
    float x = samples[k] - offset;
    float y = later[k] + part * (later[k + 1] - later[k]) - offset;

    x = n == SM_LANES || k < n ? x : 0;
    y = n == SM_LANES || k < n ? y : 0;
    sums->x[k] += x;
    sums->y[k] += y;
    sums->xx[k] += x * x;
    sums->yy[k] += y * y;
    sums->xy[k] += x * y;
  }
}

static float
correlate (const float *samples, int n, float lag)
{
  const float *later = samples + (int) lag;
  float part = lag - (float) (int) lag, offset = samples[0];
  int rest = n % SM_LANES;
  Moments sums;

  sm_lanes_clear (sums.x);
  sm_lanes_clear (sums.y);
  sm_lanes_clear (sums.xx);
  sm_lanes_clear (sums.yy);
  sm_lanes_clear (sums.xy);
  for (int i = 0; i < n - rest; i += SM_LANES)
    add_moments (&sums, samples + i, later + i, part, offset, SM_LANES);
  add_moments (&sums, samples + n - rest, later + n - rest, part, offset, rest);

  float x = sm_lanes_sum (sums.x), y = sm_lanes_sum (sums.y),
        share = 1 / (float) n;
  float spread =
      sqrtf (sm_maxf (sm_lanes_sum (sums.xx) - x * x * share, TINY_POWER)) *
      sqrtf (sm_maxf (sm_lanes_sum (sums.yy) - y * y * share, TINY_POWER));
  return sm_clampf ((sm_lanes_sum (sums.xy) - x * y * share) / spread, -1, 1);
}

/* Samples each side of the centre that cover a fit, in whole vectors. */
SM_INLINE int
get_half (float length)
{
  return ((int) (length / 2) + SM_LANES) / SM_LANES * SM_LANES;
}

static void
demodulate (const float *centre, float length, float frequency, float slope,
    int n_harmonics, float *scratch, float complex (*out)[SM_FIT_WINDOWS])
{
  int half = get_half (length), n = 2 * half;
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

/* Without a slope the samples at t and -t meet the same cosine and opposite
 * sines, so their sum and difference need only half the span. Harmonics follow
 * from f ((h + 1) x) = 2 cos x f (h x) - f ((h - 1) x), for f = cos or sin. */
static void
demodulate_steady (const float *centre, float length, float frequency,
    int n_harmonics, float *scratch, float complex (*out)[SM_FIT_WINDOWS])
{
  /* What is kept of SM_LANES times: [0] is for the real part, [1] for the
   * imaginary. */
  struct {
    float weights[SM_FIT_WINDOWS][2][SM_LANES];
    float turns[2][2][SM_LANES]; /* of the last even and odd harmonics */
    float twice_cosine[SM_LANES];
  } *groups = (void *) scratch;
  const int n_groups = get_half (length) / SM_LANES;
  const float per_sample = 1 / length;

  for (int g = 0; g < n_groups; g++) {
#pragma omp simd
    for (int k = 0; k < SM_LANES; k++) {
      int i = g * SM_LANES + k;
      float t = (float) i, u = t * per_sample;
      float share =
          u < 0.5f ? sm_minf (t + 0.5f, 1) : 0; /* t = 0 comes twice */
      float sum = share * (centre[i] + centre[-i]);
      float difference = share * (centre[i] - centre[-i]);
      float cosine = sm_sin_quarter (0.25f - u),
            odd = sm_sin_quarter (0.25f - fabsf (0.25f - u));
      float hann = 0.5f + 0.5f * cosine,
            even = cosine + 2 * cosine * cosine - 1;

      groups[g].weights[0][0][k] = hann * sum;
      groups[g].weights[0][1][k] = hann * difference;
      groups[g].weights[1][0][k] = odd * difference;
      groups[g].weights[1][1][k] = odd * sum;
      groups[g].weights[2][0][k] = even * sum;
      groups[g].weights[2][1][k] = even * difference;
      groups[g].turns[0][0][k] = 1;
      groups[g].turns[0][1][k] = 0;
      groups[g].turns[1][0][k] = sm_cos_turns (t * frequency);
      groups[g].turns[1][1][k] = -sm_sin_turns (t * frequency);
      groups[g].twice_cosine[k] = 2 * groups[g].turns[1][0][k];
    }
  }
  for (int h = 1; h <= n_harmonics; h++) {
    float sums[SM_FIT_WINDOWS][2][SM_LANES];

    for (int w = 0; w < SM_FIT_WINDOWS; w++)
      for (int part = 0; part < 2; part++)
        sm_lanes_clear (sums[w][part]);
    for (int g = 0; g < n_groups; g++) {
      for (int part = 0; part < 2; part++) {
        const float *turns = groups[g].turns[h % 2][part];
        float *others = groups[g].turns[1 - h % 2][part];

#pragma omp simd
        for (int k = 0; k < SM_LANES; k++) {
          sums[0][part][k] += groups[g].weights[0][part][k] * turns[k];
          sums[1][part][k] += groups[g].weights[1][part][k] * turns[k];
          sums[2][part][k] += groups[g].weights[2][part][k] * turns[k];
          others[k] = groups[g].twice_cosine[k] * turns[k] - others[k];
        }
      }
    }
    for (int w = 0; w < SM_FIT_WINDOWS; w++)
      out[h - 1][w] = __builtin_complex (
          sm_lanes_sum (sums[w][0]), sm_lanes_sum (sums[w][1]));
  }
}

SM_KERNELS_DEFINE (SmPitchKernels, sm_pitch_kernels) = { taper, to_powers,
  to_levels, highest, highest_above, track_floor, locate_peaks, add_prominence,
  comb, correlate, demodulate, demodulate_steady };
