/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/neural/neural-kernels.h"

#include "dsp/pair.h"

/* NOLINTBEGIN(bugprone-macro-parentheses): i is a name to declare */
#define EACH_LANE(i) _Pragma ("omp simd") for (int i = 0; i < SM_LANES; i++)
/* NOLINTEND(bugprone-macro-parentheses) */

static void
present (SmNeuralLocal *restrict net, const SmNeuralUnits *restrict units,
    int n, const SmNeuralTaps *spectrum, const SmNeuralSeed *restrict seed)
{
  for (int first = 0; first < n; first += SM_LANES, net++, units++) {
    SmNeuralLanes inputs[SM_NEURAL_INPUTS];

    EACH_LANE (i) net->input_energy[i] = 1; /* of the bias */
    for (int k = 0; k < SM_NEURAL_INPUTS; k++) {
      const float *bins = (k % 2 ? spectrum->im : spectrum->re)[k / 2] + first;
      EACH_LANE (i)
      {
        inputs[k][i] = sm_clampf (bins[i] / units->scale[i], -1, 1);
        net->input_energy[i] += inputs[k][i] * inputs[k][i];
      }
    }

    memcpy (net->biases, units->outputs, sizeof net->biases);
    for (int h = 0; h < SM_NEURAL_HIDDEN; h++) {
      EACH_LANE (i) net->sums[h][i] = seed->first[h][SM_NEURAL_INPUTS];
      for (int k = 0; k < SM_NEURAL_INPUTS; k++)
        EACH_LANE (i) net->sums[h][i] += seed->first[h][k] * inputs[k][i];
      EACH_LANE (i) net->hidden[h][i] = sm_neural_sigmoid (net->sums[h][i]);
      for (int o = 0; o < SM_NEURAL_OUTPUTS; o++) {
        EACH_LANE (i)
        {
          net->weights[h][o][i] = seed->second[h][o];
          net->biases[o][i] -= seed->second[h][o] * net->hidden[h][i];
        }
      }
    }
  }
}

static void
learn (SmNeuralLocal *restrict net, SmNeuralUnits *restrict units, int n)
{
  for (int first = 0; first < n; first += SM_LANES, net++, units++) {
    for (int o = 0; o < SM_NEURAL_OUTPUTS; o++) {
      EACH_LANE (i)
      {
        net->biases[o][i] += units->deltas[o][i];
        units->outputs[o][i] = net->biases[o][i];
      }
    }
    for (int h = 0; h < SM_NEURAL_HIDDEN; h++) {
      EACH_LANE (i)
      {
        float old = net->hidden[h][i], error = 0;

#pragma GCC unroll 3
        for (int o = 0; o < SM_NEURAL_OUTPUTS; o++) {
          error += net->weights[h][o][i] * units->deltas[o][i];
          net->weights[h][o][i] += old * units->deltas[o][i];
        }
        net->sums[h][i] +=
            net->input_energy[i] * sm_neural_sigmoid_slope (old) * error;
        net->hidden[h][i] = sm_neural_sigmoid (net->sums[h][i]);
#pragma GCC unroll 3
        for (int o = 0; o < SM_NEURAL_OUTPUTS; o++)
          units->outputs[o][i] += net->weights[h][o][i] * net->hidden[h][i];
      }
    }
  }
}

SM_INLINE float
tanh_of (float x)
{
  return 1 - 2 / (1 + sm_expf (2 * x));
}

/* A series in x, and its derivative. */
SM_INLINE void
evaluate (const float *terms, float x, float *value, float *slope)
{
  *value = terms[SM_NEURAL_TERMS - 1];
  *slope = 0;
#pragma GCC unroll 8
  for (int k = SM_NEURAL_TERMS - 2; k >= 0; k--) {
    *slope = *slope * x + *value;
    *value = *value * x + terms[k];
  }
}

SM_INLINE void
shape_lobes (SmNeuralUnits *restrict units, const SmNeuralLobe *restrict lobe)
{
  for (int k = 0; k <= SM_NEURAL_RADIUS; k++) {
    EACH_LANE (i)
    {
      float f = units->offset[i], even, even_slope, odd, odd_slope;

      evaluate (lobe->even[k], f * f, &even, &even_slope);
      evaluate (lobe->odd[k], f * f, &odd, &odd_slope);
      even_slope *= 2 * f;
      odd_slope = odd + 2 * f * f * odd_slope;
      units->lobe[SM_NEURAL_RADIUS - k][i] = even - f * odd;
      units->lobe_slope[SM_NEURAL_RADIUS - k][i] = even_slope - odd_slope;
      units->lobe[SM_NEURAL_RADIUS + k][i] = even + f * odd;
      units->lobe_slope[SM_NEURAL_RADIUS + k][i] = even_slope + odd_slope;
    }
  }
}

static void
synthesise (SmNeuralUnits *restrict units, int n,
    const SmNeuralLobe *restrict lobe, const SmNeuralTaps *error)
{
  const int n_blocks = n / SM_LANES;

  for (SmNeuralUnits *u = units; u < units + n_blocks; u++) {
    EACH_LANE (i)
    {
      u->re[i] = u->scale[i] * u->outputs[SM_NEURAL_RE][i];
      u->im[i] = u->scale[i] * u->outputs[SM_NEURAL_IM][i];
      u->offset[i] =
          SM_NEURAL_RANGE * tanh_of (u->outputs[SM_NEURAL_TUNING][i]);
    }
    shape_lobes (u, lobe);
  }
  /* Tap by tap, so that no load overlaps a store just made. */
  for (int t = 0; t < SM_NEURAL_TAPS; t++) {
    float *re = error->re[t], *im = error->im[t];

    for (const SmNeuralUnits *u = units; u < units + n_blocks; u++) {
      EACH_LANE (i)
      {
        re[i] -= u->re[i] * u->lobe[t][i];
        im[i] -= u->im[i] * u->lobe[t][i];
      }
      re += SM_LANES;
      im += SM_LANES;
    }
  }
}

static void
back_propagate (SmNeuralUnits *restrict units, int n, const SmNeuralTaps *error,
    float momentum)
{
  for (int first = 0; first < n; first += SM_LANES, units++) {
    EACH_LANE (i)
    {
      SmPair amplitude = { units->re[i], units->im[i] };
      SmPair along = { 0 }, across = { 0 };

#pragma GCC unroll 16
      for (int t = 0; t < SM_NEURAL_TAPS; t++) {
        SmPair e = { error->re[t][first + i], error->im[t][first + i] };
        along = sm_add (along, sm_scale (e, units->lobe[t][i]));
        across = sm_add (across, sm_scale (e, units->lobe_slope[t][i]));
      }

      /* Relative to the unit's scale, or weak partials would stall. */
      float scale = units->scale[i];
      float f = units->offset[i] * (1 / SM_NEURAL_RANGE);
      float tuning = sm_mul (sm_conj (amplitude), across).re * SM_NEURAL_RANGE *
          (1 - f * f) / sm_maxf (scale * scale, sm_norm (amplitude));
      float descents[] = { along.re / scale, along.im / scale, tuning };

#pragma GCC unroll 3
      for (int o = 0; o < SM_NEURAL_OUTPUTS; o++)
        units->deltas[o][i] =
            momentum * units->deltas[o][i] + units->rate[i] * descents[o];
    }
  }
}

/* The paper's weight, the fourth power of the mismatch in dB, never lets the
 * training settle. This one is 1 more, and stops rising at 6 dB. */
static void
weight (float *restrict error_re, float *restrict error_im,
    const float *restrict re, const float *restrict im, int n)
{
  const float least = 1e-6f; /* of the power; the spectrum's peak is 1 */
  float before = 0, after = 0;

#pragma omp simd reduction(+ : before, after)
  for (int k = 0; k < n; k++) {
    SmPair x = { re[k], im[k] }, e = { error_re[k], error_im[k] };
    float ratio = (sm_norm (x) + least) / (sm_norm (sm_sub (x, e)) + least);
    float miss = sm_minf (fabsf (sm_log2f (ratio)) / 2, 1);
    float w = 1 + miss * miss * miss * miss;

    before += sm_norm (e);
    after += sm_norm (e) * w * w;
    error_re[k] *= w;
    error_im[k] *= w;
  }

  float gain = sqrtf (before / sm_maxf (after, 1e-30f));
  for (int k = 0; k < n; k++) {
    error_re[k] *= gain;
    error_im[k] *= gain;
  }
}

SM_KERNELS_DEFINE (SmNeuralKernels, sm_neural_kernels) = {
  present,
  learn,
  synthesise,
  back_propagate,
  weight,
};
