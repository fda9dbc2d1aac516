/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/fit/channel-kernels.h"

/* Compilers do not find this shape of sum by themselves. */
typedef float Powers
    __attribute__ ((vector_size (SM_POWERS * sizeof (float)), aligned (4)));

static void
draw (SmChannel *restrict carrier, float complex *restrict out,
    const SmExponent *restrict exponent, const float *restrict time,
    const float *restrict window, float gain)
{
  const float *p = exponent->turns;
  float *parts = (float *) out;

  float gains[SM_CHANNEL];

  /* Short loops overlap in the processor far better than one long chain. */
  for (size_t n = 0; n < SM_CHANNEL; n++) {
    float t = time[n], turns = p[0] + t * (p[1] + t * (p[2] + t * p[3]));
    carrier->re[n] = sm_fold_turns (turns);
    carrier->im[n] = sm_fold_turns (turns - 0.25f);
  }
  for (size_t n = 0; n < SM_CHANNEL; n++)
    gains[n] = sm_exp2f (time[n] * exponent->octaves);
  for (size_t n = 0; n < SM_CHANNEL; n++) {
    carrier->re[n] = gains[n] * sm_sin_quarter (carrier->re[n]);
    carrier->im[n] = gains[n] * sm_sin_quarter (carrier->im[n]);
  }
  for (size_t n = 0; n < SM_CHANNEL; n++) {
    parts[2 * n] = gain * window[n] * carrier->re[n];
    parts[2 * n + 1] = gain * window[n] * carrier->im[n];
  }
}

static void
add_tables (float complex *restrict bins,
    const float (*restrict tables)[SM_CHANNEL], SmPair a, SmPair b)
{
  float *parts = (float *) bins;

  for (size_t i = 0; i < SM_CHANNEL; i++) {
    parts[2 * i] += a.re * tables[0][i] + b.re * tables[1][i];
    parts[2 * i + 1] += a.im * tables[0][i] + b.im * tables[1][i];
  }
}

static void
exchange (float complex *restrict spectrum, float complex *restrict old,
    const float complex *restrict fresh)
{
#pragma omp simd
  for (int i = 0; i < 2 * SM_CHANNEL; i++) {
    ((float *) spectrum)[i] += ((float *) old)[i] - ((const float *) fresh)[i];
    ((float *) old)[i] = ((const float *) fresh)[i];
  }
}

SM_INLINE void
sum_moments (SmMoments *moments, const SmChannel *values,
    const float (*weights)[SM_POWERS])
{
  enum {
    CHAINS = 4
  };
  Powers re[CHAINS] = { 0 }, im[CHAINS] = { 0 };

  for (int n = 0; n < SM_CHANNEL; n += CHAINS) {
    for (int k = 0; k < CHAINS; k++) {
      re[k] += values->re[n + k] * *(const Powers *) weights[n + k];
      im[k] += values->im[n + k] * *(const Powers *) weights[n + k];
    }
  }
  *(Powers *) moments->re = re[0] + re[1] + (re[2] + re[3]);
  *(Powers *) moments->im = im[0] + im[1] + (im[2] + im[3]);
}

static void
project (SmMoments *restrict moments, const SmChannel *restrict carrier,
    const float complex *restrict points, const float (*weights)[SM_POWERS])
{
  const float *parts = (const float *) points;
  SmChannel values;

  for (size_t n = 0; n < SM_CHANNEL; n++) {
    SmPair value = sm_mul ((SmPair){ carrier->re[n], -carrier->im[n] },
        (SmPair){ parts[2 * n], parts[2 * n + 1] });
    values.re[n] = value.re;
    values.im[n] = value.im;
  }
  sum_moments (moments, &values, weights);
}

static void
overlap (SmMoments *restrict moments, const SmChannel *a, const SmChannel *b,
    const SmChannel *shift, bool image, const float (*weights)[SM_POWERS])
{
  const float sign = image ? 1 : -1;
  SmChannel values;

  for (int n = 0; n < SM_CHANNEL; n++) {
    SmPair value = sm_mul (sm_mul ((SmPair){ a->re[n], sign * a->im[n] },
                               (SmPair){ b->re[n], b->im[n] }),
        (SmPair){ shift->re[n], shift->im[n] });
    values.re[n] = value.re;
    values.im[n] = value.im;
  }
  sum_moments (moments, &values, weights);
}

SM_KERNELS_DEFINE (SmChannelKernels, sm_channel_kernels) = {
  draw,
  add_tables,
  exchange,
  project,
  overlap,
};
