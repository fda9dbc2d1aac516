/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/reassign-kernels.h"

#include "partials/reassign-operators.h"

#define BATCH SM_REASSIGN_BATCH
#define MIDDLE SM_REASSIGN_RADIUS
#define TWO_PI ((float) SM_TWO_PI)

/* Chosen. Beyond these a peak is not one gliding partial, and correcting its
 * amplitude as if it were would only magnify noise. */
#define MAX_SLOPE 24.f
#define MAX_GROWTH 8.f
#define MAX_OFFSET 1.5f

typedef float Taps[SM_REASSIGN_TAPS][2][BATCH];

/* A transform under the window h and under its two derivatives. */
typedef struct {
  SmPair h, d, dd;
} Windowed;

static void
power (float *restrict out, const float *restrict plain, int n,
    const SmReassignWindow *restrict window)
{
  enum {
    CHUNK = 256
  };
  float parts[2 * CHUNK] = { 0 };

  for (ptrdiff_t start = 0; start < n; start += CHUNK) {
    const float *in = plain + 2 * start;
    const ptrdiff_t count = MIN (CHUNK, n - start);

    for (ptrdiff_t i = 0; i < 2 * count; i++) {
      float sum = window->c[0] * in[i];
      for (ptrdiff_t m = 1; m <= MIDDLE; m++)
        sum += window->c[m] / 2 * (in[i - 2 * m] + in[i + 2 * m]);
      parts[i] = sum * sum;
    }
    for (ptrdiff_t i = 0; i < count; i++)
      out[start + i] = parts[2 * i] + parts[2 * i + 1];
  }
}

/* Each cosine of the window shifts the spectrum by whole bins. */
SM_INLINE Windowed
apply_windows (Taps taps, int i, const float *c)
{
  Windowed out = {
    .h = { c[0] * taps[MIDDLE][0][i], c[0] * taps[MIDDLE][1][i] },
  };

#pragma GCC unroll 4
  for (int m = 1; m <= MIDDLE; m++) {
    SmPair below = { taps[MIDDLE - m][0][i], taps[MIDDLE - m][1][i] };
    SmPair above = { taps[MIDDLE + m][0][i], taps[MIDDLE + m][1][i] };
    SmPair even = sm_scale (sm_add (below, above), c[m] / 2);
    SmPair odd = sm_scale (sm_sub (below, above), c[m] / 2);
    float turn = TWO_PI * (float) m;

    out.h = sm_add (out.h, even);
    out.d = sm_add (out.d, sm_scale (sm_times_j (odd), turn));
    out.dd = sm_sub (out.dd, sm_scale (even, turn * turn));
  }
  return out;
}

/* Leaves the windowed transform in `amplitude` and `phase`, as re and im. */
static void
apply_operators (
    SmReassignBatch *restrict b, const SmReassignWindow *restrict window)
{
  for (int i = 0; i < BATCH; i++) {
    Windowed x = apply_windows (b->plain, i, window->c);
    Windowed tx = apply_windows (b->ramped, i, window->c);
    SmReassigned found =
        sm_reassign_peak (x.h, tx.h, x.d, tx.d, x.dd, MAX_SLOPE, MAX_OFFSET);

    b->reassigned[i] = found.reassigned;
    b->offset[i] = found.offset;
    b->slope[i] = found.slope;
    b->growth[i] = sm_clampf (found.growth, -MAX_GROWTH, MAX_GROWTH);
    b->amplitude[i] = x.h.re;
    b->phase[i] = x.h.im;
  }
}

/* Divides by what a unit partial with the same slopes would give: the sum of
 * h (t) exp (growth t + 2 pi j (offset t + slope t^2 / 2)), each term being the
 * last times a ratio that itself turns steadily. */
static void
correct_amplitudes (
    SmReassignBatch *restrict b, const SmReassignWindow *restrict window)
{
  const float dt = 1.f / SM_REASSIGN_POINTS;

  for (int i = 0; i < BATCH; i++) {
    float offset = b->offset[i], slope = b->slope[i];
    float octaves = b->growth[i] / (float) G_LN2;
    SmPair term =
        sm_scale (sm_turn (slope / 8 - offset / 2), sm_exp2f (-octaves / 2));
    SmPair ratio = sm_scale (sm_turn (dt * (offset + slope * (dt - 1) / 2)),
        sm_exp2f (octaves * dt));
    SmPair bend = sm_turn (slope * dt * dt), sum = { 0, 0 };

#pragma GCC unroll 32
    for (int k = 0; k < SM_REASSIGN_POINTS; k++) {
      sum = sm_add (sum, sm_scale (term, window->points[k]));
      term = sm_mul (term, ratio);
      ratio = sm_mul (ratio, bend);
    }

    SmPair value =
        sm_mul ((SmPair){ b->amplitude[i], b->phase[i] }, sm_invert (sum));
    b->amplitude[i] = sqrtf (sm_norm (value));
    b->phase[i] = sm_atan2f (value.im, value.re);
  }
}

static void
reassign (SmReassignBatch *batch, const SmReassignWindow *window)
{
  apply_operators (batch, window);
  correct_amplitudes (batch, window);
}

SM_KERNELS_DEFINE (SmReassignKernels, sm_reassign_kernels) = {
  power,
  reassign,
};
