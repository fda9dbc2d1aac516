/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/fit/baseband-kernels.h"

#define HALF (SM_BASEBAND / 2)

/* The Fourier transform of four points, lane by lane. */
SM_INLINE void
butterfly (SmLanes *re, SmLanes *im, const SmLanes *x, const SmLanes *y)
{
  re[0] = (x[0] + x[2]) + (x[1] + x[3]);
  im[0] = (y[0] + y[2]) + (y[1] + y[3]);
  re[1] = (x[0] - x[2]) + (y[1] - y[3]);
  im[1] = (y[0] - y[2]) - (x[1] - x[3]);
  re[2] = (x[0] + x[2]) - (x[1] + x[3]);
  im[2] = (y[0] + y[2]) - (y[1] + y[3]);
  re[3] = (x[0] - x[2]) - (y[1] - y[3]);
  im[3] = (y[0] - y[2]) + (x[1] - x[3]);
}

/* The Fourier transform of a baseband, in place, as 4 by 2 by 4. At this size a
 * call to FFTW costs more than the transform. */
SM_INLINE void
transform (float *re, float *im, const SmBasebandTables *tables)
{
  SmLanes x[4], y[4], sum_re[4] = { 0 }, sum_im[4] = { 0 };
  SmFour across_re[SM_LANES], across_im[SM_LANES];

  butterfly (x, y, (SmLanes *) re, (SmLanes *) im);
#pragma omp simd simdlen(4)
  for (size_t n = 0; n < SM_LANES; n++) {
#pragma GCC unroll 4
    for (size_t k = 0; k < 4; k++) {
      ((float *) across_re)[4 * n + k] = ((float *) &x[k])[n];
      ((float *) across_im)[4 * n + k] = ((float *) &y[k])[n];
    }
  }
#pragma GCC unroll 8
  for (int n = 0; n < SM_LANES; n++) {
    const SmFour a = across_re[n], b = across_im[n];
    const SmLanes aa = { a[0], a[1], a[2], a[3], a[0], a[1], a[2], a[3] };
    const SmLanes bb = { b[0], b[1], b[2], b[3], b[0], b[1], b[2], b[3] };
    const SmLanes cosine = *(const SmLanes *) tables->shifts[n].re;
    const SmLanes sine = *(const SmLanes *) tables->shifts[n].im;

    sum_re[n % 4] = sum_re[n % 4] + aa * cosine + bb * sine;
    sum_im[n % 4] = sum_im[n % 4] + bb * cosine - aa * sine;
  }
  butterfly ((SmLanes *) re, (SmLanes *) im, sum_re, sum_im);
}

/* e^x for |x| <= SM_MAX_GROWTH / 2, as (e^(x/4))^4: quicker than sm_exp2f(). */
SM_INLINE float
swell (float x)
{
  static const float series[] = { 1.f / 720, 1.f / 120, 1.f / 24, 1.f / 6, 0.5f,
    1, 1 };
  float root = series[0];

  for (size_t k = 1; k < G_N_ELEMENTS (series); k++)
    root = root * (x / 4) + series[k];
  root *= root;
  return root * root;
}

SM_INLINE void
draw_carrier (SmTerm *restrict term, const float *restrict time)
{
  const SmSinusoid *s = &term->sinusoid;
  const float offset = (float) (s->frequency - term->base);
  const float glide = s->slope / 2, bend = s->curvature * (1.f / 6);
  const float growth = s->growth;
  const SmPair phase = term->phase;
  float gains[SM_BASEBAND];
  SmBaseband folded;

  /* Short loops overlap in the processor far better than one long chain. */
  for (size_t n = 0; n < SM_BASEBAND; n++) {
    float t = time[n], turns = t * (offset + t * (glide + t * bend));
    folded.re[n] = sm_fold_turns (turns);
    folded.im[n] = sm_fold_turns (turns - 0.25f);
  }
  for (size_t n = 0; n < SM_BASEBAND; n++)
    gains[n] = swell (time[n] * growth);
  for (size_t n = 0; n < SM_BASEBAND; n++) {
    SmPair value = sm_mul (sm_scale (phase, gains[n]),
        (SmPair){
            sm_sin_quarter (folded.re[n]), sm_sin_quarter (folded.im[n]) });
    term->carrier.re[n] = value.re;
    term->carrier.im[n] = value.im;
  }
}

static void
draw (SmTerm *restrict term, float complex *restrict bins,
    const SmBasebandTables *restrict tables)
{
  const float *re = term->carrier.re + HALF, *im = term->carrier.im + HALF;
  float fresh[2 * SM_BASEBAND];
  SmBaseband drawn;

  draw_carrier (term, tables->time);

  const SmPair start = { re[0], im[0] }, second = { re[1], im[1] },
               last = { re[-1], im[-1] };
  const SmPair end =
      sm_mul (sm_mul (last, last), sm_invert ((SmPair){ re[-2], im[-2] }));
  const SmPair step = sm_times_j (sm_sub (end, start));
  const SmPair bend = sm_sub (sm_sub (end, last), sm_sub (second, start));
  const float magnitude = term->magnitude;

  for (size_t n = 0; n < SM_BASEBAND; n++) {
    drawn.re[n] = tables->hann[n] * term->carrier.re[n];
    drawn.im[n] = tables->hann[n] * term->carrier.im[n];
  }
  transform (drawn.re, drawn.im, tables);
  for (size_t i = 0; i < SM_BASEBAND; i++) {
    const float a = tables->aliases[0][i], b = tables->aliases[1][i];

    fresh[2 * i] = magnitude * (drawn.re[i] + a * step.re + b * bend.re);
    fresh[2 * i + 1] = magnitude * (drawn.im[i] + a * step.im + b * bend.im);
  }
  sm_term_exchange (term, bins, fresh);
}

SM_INLINE void
sum_moments (
    SmMoments *moments, const SmBaseband *values, const SmLanes *weights)
{
  SmLanes re[SM_CHAINS] = { 0 }, im[SM_CHAINS] = { 0 };

#pragma GCC unroll 1
  for (int n = 0; n < SM_BASEBAND; n += SM_CHAINS) {
#pragma GCC unroll 4
    for (int k = 0; k < SM_CHAINS; k++) {
      re[k] += values->re[n + k] * weights[n + k];
      im[k] += values->im[n + k] * weights[n + k];
    }
  }
  moments->re = re[0] + re[1] + (re[2] + re[3]);
  moments->im = im[0] + im[1] + (im[2] + im[3]);
}

static void
project (SmMoments *restrict moments, const SmBaseband *restrict carrier,
    const float complex *restrict bins, const SmProjection *restrict projection,
    const SmBasebandTables *restrict tables)
{
  const float *parts = (const float *) bins;
  SmBaseband points, values;

  for (size_t i = 0; i < SM_BASEBAND; i++) {
    points.re[i] = projection->of_bins[i] * parts[2 * i];
    points.im[i] = projection->of_bins[i] * parts[2 * i + 1];
  }
  /* With the parts swapped on both sides, a transform is its inverse. */
  transform (points.im, points.re, tables);
  for (size_t n = 0; n < SM_BASEBAND; n++) {
    SmPair value = sm_mul ((SmPair){ carrier->re[n], -carrier->im[n] },
        (SmPair){ points.re[n], points.im[n] });
    values.re[n] = value.re;
    values.im[n] = value.im;
  }
  sum_moments (moments, &values, projection->of_points);
}

/* The moments of a b, or of conj (a) b, shifted up by so many bins. */
SM_INLINE void
overlap (SmMoments *moments, const SmTerm *a, bool conjugate, const SmTerm *b,
    int bins, const SmBasebandTables *tables)
{
  const SmBaseband *shift = &tables->shifts[bins & (SM_BASEBAND - 1)];
  const float sign = conjugate ? -1 : 1;
  SmBaseband values;

  for (int n = 0; n < SM_BASEBAND; n++) {
    SmPair value =
        sm_mul (sm_mul ((SmPair){ a->carrier.re[n], sign * a->carrier.im[n] },
                    (SmPair){ b->carrier.re[n], b->carrier.im[n] }),
            (SmPair){ shift->re[n], shift->im[n] });
    values.re[n] = value.re;
    values.im[n] = value.im;
  }
  sum_moments (moments, &values, a->weighting->of_model);
}

/* The same for a term with itself, where it is real. */
SM_INLINE void
overlap_self (SmMoments *moments, const SmTerm *a)
{
  SmBaseband values;

  for (int n = 0; n < SM_BASEBAND; n++) {
    values.re[n] = sm_norm ((SmPair){ a->carrier.re[n], a->carrier.im[n] });
    values.im[n] = 0;
  }
  sum_moments (moments, &values, a->weighting->of_model);
  moments->im = (SmLanes){ 0 };
}

static void
add_image (SmBlock *block, const SmTerm *a, const SmTerm *b, int mirror,
    const SmBasebandTables *tables)
{
  SmMoments moments;

  overlap (&moments, a, false, b, a->base + b->base - mirror, tables);
  sm_coupling_write (block, SM_BLOCK_SIZE, &moments, true);
}

static void
couple (SmBlockRow *row, SmTerm *const *terms, SmMirrors mirrors,
    const SmBasebandTables *tables)
{
  const SmTerm *a = terms[0];

  for (int j = 0; j <= row->n_neighbours; j++) {
    const SmTerm *b = terms[j];
    SmBlock *block = &row->blocks[j];
    SmMoments moments;

    if (j == 0)
      overlap_self (&moments, a);
    else
      overlap (&moments, a, true, b, b->base - a->base, tables);
    sm_coupling_write (block, SM_BLOCK_SIZE, &moments, false);
    if (a->base + b->base <= mirrors.range)
      add_image (block, a, b, 0, tables);
    if (a->base + b->base >= mirrors.length - mirrors.range)
      add_image (block, a, b, mirrors.length, tables);
  }
}

SM_KERNELS_DEFINE (SmBasebandKernels, sm_baseband_kernels) = {
  draw,
  project,
  couple,
};
