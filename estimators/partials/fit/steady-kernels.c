/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/fit/steady-kernels.h"

/* The Hann window's transform is sin (pi d) / (2 pi d (1 - d^2)). */
static void
draw (SmTerm *restrict term, float complex *restrict bins)
{
  const float exact = (float) (term->sinusoid.frequency - term->base);
  /* Three bins would be 0 / 0. */
  const float offset = fabsf (exact) > 1e-9f ? exact : 1e-9f;
  const SmPair gain = sm_scale (term->sinusoid.amplitude,
      sm_sin_quarter (offset / 2) * (float) (1 / SM_TWO_PI));
  float fresh[2 * SM_BASEBAND];

  for (int i = 0; i < SM_BASEBAND; i++) {
    const float bin = (float) i - SM_BASEBAND / 2.f;
    const float height = (float) (1 - 2 * (i & 1)) /
        ((bin - 1 - offset) * (bin - offset) * (bin + 1 - offset));

    fresh[2 * i] = gain.re * height;
    fresh[2 * i + 1] = gain.im * height;
  }
  sm_term_exchange (term, bins, fresh);
}

/* The sum of a baseband's bins, each times a weight between two tables' own. */
SM_INLINE SmPair
weigh (const float *parts, const float *below, const float *above, float part)
{
  float sums[SM_LANES];

#pragma omp simd
  for (size_t k = 0; k < SM_LANES; k++) {
    float low = 0, high = 0;

#pragma GCC unroll 8
    for (size_t i = 0; i < 2 * SM_BASEBAND; i += SM_LANES) {
      low += below[i + k] * parts[i + k];
      high += above[i + k] * parts[i + k];
    }
    sums[k] = low + part * (high - low);
  }
  return (SmPair){ (sums[0] + sums[4]) + (sums[2] + sums[6]),
    (sums[1] + sums[5]) + (sums[3] + sums[7]) };
}

static void
project (SmMoments *restrict moments, const SmTerm *restrict term,
    const float complex *restrict bins)
{
  const float place = SM_PROJECTION_STEPS *
      ((float) (term->sinusoid.frequency - term->base) + 0.5f);
  const int step = (int) place;
  SmPair sums[2];

  for (int m = 0; m < 2; m++)
    sums[m] = sm_mul (sm_conj (term->phase),
        weigh ((const float *) bins, term->steady->projections[step][m],
            term->steady->projections[step + 1][m], place - (float) step));
  moments->re = (SmLanes){ sums[0].re, -sums[1].im };
  moments->im = (SmLanes){ sums[0].im, sums[1].re };
}

/* The moments of phase e^(2 pi j bins t), for bins from 0 up. */
SM_INLINE void
overlap (
    SmMoments *moments, const SmSteadyTables *tables, SmPair phase, float bins)
{
  const float place = SM_OVERLAP_STEPS * bins;
  const SmFour *below = &tables->overlaps[(int) place];
  const SmFour q =
      below[0] + (place - (float) (int) place) * (below[1] - below[0]);
  const SmFour re = q * (SmFour){ phase.re, -phase.im, phase.re };
  const SmFour im = q * (SmFour){ phase.im, phase.re, phase.im };

  moments->re = (SmLanes){ re[0], re[1], re[2], re[3] };
  moments->im = (SmLanes){ im[0], im[1], im[2], im[3] };
}

static void
add_image (SmBlock *block, const SmTerm *a, const SmTerm *b, int mirror)
{
  const float bins =
      (float) (a->sinusoid.frequency + b->sinusoid.frequency - mirror);
  SmMoments moments;

  overlap (&moments, a->steady, sm_mul (a->phase, b->phase), fabsf (bins));
  if (bins < 0) {
    moments.re[1] *= -1;
    moments.im[1] *= -1;
  }
  sm_coupling_write (block, SM_SMALL_BLOCK_SIZE, &moments, true);
}

static void
couple (SmBlockRow *row, SmTerm *const *terms, SmMirrors mirrors)
{
  const SmTerm *a = terms[0];

  for (int j = 0; j <= row->n_neighbours; j++) {
    const SmTerm *b = terms[j];
    SmBlock *block = &row->blocks[j];
    SmMoments moments;

    overlap (&moments, a->steady, sm_mul (sm_conj (a->phase), b->phase),
        (float) fabs (b->sinusoid.frequency - a->sinusoid.frequency));
    sm_coupling_write (block, SM_SMALL_BLOCK_SIZE, &moments, false);
    if (a->base + b->base <= mirrors.range)
      add_image (block, a, b, 0);
    if (a->base + b->base >= mirrors.length - mirrors.range)
      add_image (block, a, b, mirrors.length);
  }
}

SM_KERNELS_DEFINE (SmSteadyKernels, sm_steady_kernels) = {
  draw,
  project,
  couple,
};
