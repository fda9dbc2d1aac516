/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "enhance/feature-kernels.h"

#include "dsp/maths.h"

/* All chosen. The network is trained on the result, so a change needs a new
 * training. */
#define DEPTH 26.0f       /* powers stop this far under the reference: 113 dB */
#define USUAL_DEPTH 12.0f /* of one hertz under the whole sound */
#define LEVEL_SCALE 0.25f /* brings a level to about unit size */
#define CHANGE_SCALE 0.5f /* and a difference of levels */
#define MOST_CHANGE 10.0f
#define NEARBY 3 /* cells on either side */

static void
add_products (const float complex *now, const float complex *last,
    const float complex *leap, int bins, float *restrict rows)
{
  const float *restrict x = (const float *) now;
  const float *restrict y = (const float *) last;
  const float *restrict z = (const float *) leap;
  const ptrdiff_t n = bins;

#pragma omp simd
  for (ptrdiff_t k = 0; k < n; k++) {
    float re = x[2 * k], im = x[2 * k + 1];
    float a = re * y[2 * k] + im * y[2 * k + 1];
    float b = im * y[2 * k] - re * y[2 * k + 1];
    /* A hop is a quarter of the frame, so bin k turns by k quarters. */
    float odd = (float) ((int) k & 1), sign = (float) (1 - ((int) k & 2));

    rows[SM_POWER * n + k] += re * re + im * im;
    rows[SM_ADVANCE_RE * n + k] += sign * (odd * b + (1 - odd) * a);
    rows[SM_ADVANCE_IM * n + k] += sign * ((1 - odd) * b - odd * a);
    rows[SM_LEAP_RE * n + k] += re * z[2 * k] + im * z[2 * k + 1];
    rows[SM_LEAP_IM * n + k] += im * z[2 * k] - re * z[2 * k + 1];
  }
  /* The signs refer the phases to the frame's centre. */
#pragma omp simd
  for (ptrdiff_t k = 1; k < n - 1; k++) {
    float re = x[2 * k], im = x[2 * k + 1];
    float below_re = x[2 * k - 2], below_im = x[2 * k - 1];
    float above_re = x[2 * k + 2], above_im = x[2 * k + 3];

    rows[SM_DELAY_RE * n + k] -=
        re * (below_re + above_re) + im * (below_im + above_im);
    rows[SM_DELAY_IM * n + k] -=
        im * (above_re - below_re) - re * (above_im - below_im);
    rows[SM_DELAY_POWER * n + k] += re * re + im * im +
        0.5f *
            (below_re * below_re + below_im * below_im + above_re * above_re +
                above_im * above_im);
  }
}

static void
pool (const SmCells *cells, const float *rows, SmCellProducts *out)
{
  const ptrdiff_t n = cells->bins;

  for (int cell = 0; cell < SM_CELLS; cell++) {
    float sums[SM_PRODUCTS] = { 0 };
    float scale = 1 / sm_cells_get_width (cells, cell);

    for (int i = cells->starts[cell]; i < cells->starts[cell + 1]; i++) {
      const SmCellOverlap overlap = cells->overlaps[i];

      for (int p = 0; p < SM_PRODUCTS; p++)
        sums[p] += overlap.share * rows[p * n + overlap.bin];
    }
    for (int p = 0; p < SM_PRODUCTS; p++)
      out->rows[p][cell] = scale * sums[p];
  }
}

SM_INLINE float
scale_change (float change)
{
  return CHANGE_SCALE * sm_clampf (change, -MOST_CHANGE, MOST_CHANGE);
}

/* Under a triangle; the ends repeat. */
static void
average_nearby (const float *power, float *nearby)
{
  float padded[SM_CELLS + 2 * NEARBY];

  memcpy (padded + NEARBY, power, SM_CELLS * sizeof (float));
  for (int i = 0; i < NEARBY; i++) {
    padded[i] = power[0];
    padded[NEARBY + SM_CELLS + i] = power[SM_CELLS - 1];
  }
  for (int c = 0; c < SM_CELLS; c++) {
    float sum = 0;

    for (int i = -NEARBY; i <= NEARBY; i++)
      sum += (float) (NEARBY + 1 - ABS (i)) * padded[NEARBY + c + i];
    nearby[c] = sum / ((NEARBY + 1) * (NEARBY + 1));
  }
}

static void
describe_levels (const SmFeatureFrame *frame, SmCellMemory *restrict memory,
    float features[restrict SM_FEATURES][SM_CELLS], float *restrict heights)
{
  const float *power = frame->now->rows[SM_POWER], *last = frame->last;
  const float *next = frame->next[0], *second = frame->next[1];
  const float reference = frame->reference, least = sm_expf (reference - DEPTH);
  const SmCellRates rates = frame->rates;
  float nearby[SM_CELLS];

  average_nearby (power, nearby);
#pragma omp simd
  for (int c = 0; c < SM_CELLS; c++) {
    float level = sm_logf (power[c] + least);
    float before = sm_logf (last[c] + least), after = sm_logf (next[c] + least);
    /* The floor follows a low quantile, as minimum statistics would. */
    float gap =
        sm_logf ((power[c] + last[c] + next[c]) / 3 + least) - memory->floor[c];
    float floor =
        memory->floor[c] + (gap > 0 ? rates.floor_up : rates.floor_down) * gap;
    float mean = memory->mean[c] + rates.mean * (level - memory->mean[c]);
    float fluctuation = memory->fluctuation[c] +
        rates.mean * (fabsf (level - mean) - memory->fluctuation[c]);

    memory->floor[c] = floor;
    memory->mean[c] = mean;
    memory->fluctuation[c] = fluctuation;
    features[SM_FEATURE_LEVEL][c] =
        LEVEL_SCALE * (level - reference + USUAL_DEPTH);
    features[SM_FEATURE_OVER_FLOOR][c] = scale_change (level - floor - 1);
    features[SM_FEATURE_OVER_MEAN][c] = scale_change (level - mean);
    features[SM_FEATURE_OVER_NEARBY][c] =
        scale_change (2 * (level - sm_logf (nearby[c] + least)) + 1);
    features[SM_FEATURE_RISE][c] = scale_change (level - before);
    features[SM_FEATURE_NEXT_RISE][c] = scale_change (after - level);
    features[SM_FEATURE_SECOND_RISE][c] =
        scale_change (sm_logf (second[c] + least) - after);
    features[SM_FEATURE_FLUCTUATION][c] = sm_minf (fluctuation, 5) - 1;
    heights[c] = sm_logf (1 + sm_expf (sm_minf (level - floor, MOST_CHANGE)));
  }
}

static void
describe_phases (const SmFeatureFrame *frame, SmCellMemory *restrict memory,
    float features[restrict SM_FEATURES][SM_CELLS])
{
  const float (*rows)[SM_CELLS] = frame->now->rows;
  const float *last = frame->last, *leap = frame->leap;
  const float least = sm_expf (frame->reference - DEPTH);
  const float quick = frame->rates.short_coherence;
  const float slow = frame->rates.long_coherence;

#pragma omp simd
  for (int c = 0; c < SM_CELLS; c++) {
    float size = sqrtf (rows[SM_POWER][c] + least);
    float advance_scale = 1 / (size * sqrtf (last[c] + least));
    float leap_scale = 1 / (size * sqrtf (leap[c] + least));
    float delay_scale = 1 / (rows[SM_DELAY_POWER][c] + least);
    float re = leap_scale * rows[SM_LEAP_RE][c];
    float im = leap_scale * rows[SM_LEAP_IM][c];
    float short_re = memory->short_re[c] + quick * (re - memory->short_re[c]);
    float short_im = memory->short_im[c] + quick * (im - memory->short_im[c]);
    float long_re = memory->long_re[c], long_im = memory->long_im[c];

    /* The factors bring each to about unit size. */
    features[SM_FEATURE_ADVANCE_RE][c] =
        2 * advance_scale * rows[SM_ADVANCE_RE][c] - 1;
    features[SM_FEATURE_ADVANCE_IM][c] =
        2 * advance_scale * rows[SM_ADVANCE_IM][c];
    features[SM_FEATURE_DELAY_RE][c] =
        3 * delay_scale * rows[SM_DELAY_RE][c] - 1.5f;
    features[SM_FEATURE_DELAY_IM][c] = 3 * delay_scale * rows[SM_DELAY_IM][c];
    features[SM_FEATURE_SHORT_COHERENCE][c] =
        4 * sqrtf (short_re * short_re + short_im * short_im) - 1;
    features[SM_FEATURE_LONG_COHERENCE][c] =
        4 * sqrtf (long_re * long_re + long_im * long_im) - 0.5f;
    features[SM_FEATURE_CONTINUITY][c] = 3 * (re * long_re + im * long_im);
    memory->short_re[c] = short_re;
    memory->short_im[c] = short_im;
    memory->long_re[c] = long_re + slow * (re - long_re);
    memory->long_im[c] = long_im + slow * (im - long_im);
  }
}

static void
describe (const SmFeatureFrame *frame, SmCellMemory *memory,
    float features[SM_FEATURES][SM_CELLS], float *heights)
{
  describe_levels (frame, memory, features, heights);
  describe_phases (frame, memory, features);
}

SM_KERNELS_DEFINE (
    SmFeatureKernels, sm_feature_kernels) = { add_products, pool, describe };
