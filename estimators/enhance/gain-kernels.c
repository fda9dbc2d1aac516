/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "enhance/gain-kernels.h"

#define TIME_BLUR 0.105f
#define BIN_BLUR 0.18f

#define PROFILE_SECONDS 1.56f

/* Valleys that stand above the tracked noise show a gust that it has missed. */
#define VALLEY_KNEE 0.05f
#define VALLEY_BIAS 1.12f
#define VALLEY_MOST 3.55f
#define VALLEY_SECONDS 0.201f
#define GUST_LOW_HZ 60.0f
#define GUST_HIGH_HZ 4000.0f
#define GUST_USUAL 0.4f
#define GUST_LASTING 0.676f
#define GUST_BROAD 0.418f
#define GUST_CONSONANT (-0.526f)

/* The weights of the evidence. Each SUSTAINED_ one is added to its namesake as
 * the voice becomes a held one, and likewise for TREBLE_ and CLEAN_. A knee is
 * added to a ratio before its logarithm is taken. */
#define BIAS (-3.38f)
#define SUSTAINED_BIAS (-1.27f)
#define CLEAN_BIAS 2.0f
#define RUMBLE_BIAS (-0.306f)
#define VOICING 1.07f
#define BIN 0.659f
#define BIN_KNEE 0.184f
#define BAND 0.555f
#define BAND_KNEE 0.3f
#define REGION 0.846f
#define TREBLE_REGION 1.03f
#define VALLEY 0.328f
#define SUSTAINED_VALLEY (-0.756f)
#define CONTRAST 1.05f
#define CLEAN_CONTRAST (-0.313f)
#define TEETH 4.02f
#define SUSTAINED_TEETH 0.992f
#define TREBLE_TEETH (-0.829f)
#define TEETH_BIN 0.224f
#define PROFILE 0.451f
#define PROFILE_KNEE 0.0708f

/* In a noisy recording, a whole region far above the noise is often a clatter.
 */
#define OUTBURST_LEVEL 2.0f
#define OUTBURST (-1.2f)
#define SUSTAINED_OUTBURST (-0.59f)

/* Against musical noise: the expectation of a loud voice counts only in regions
 * where something is present, and small gains are pressed towards 0. */
#define PRESENCE_LEVEL 1.2f
#define PRESENCE_STEEPNESS 5.0f
#define ABSENT_PROFILE (-1.5f)
#define SQUELCH_KNEE 0.6f

#define DEEPEST_EVIDENCE 40.0f /* e to twice this still fits a float */

static void
blur_power (SmGainRows *rows, const float *const powers[3])
{
  const float *before = powers[0], *now = powers[1], *next = powers[2];
  float *work = rows->work;
  int bins = rows->grid.bins;

#pragma omp simd
  for (int k = 0; k < bins; k++)
    work[k] = (1 - 2 * TIME_BLUR) * now[k] + TIME_BLUR * (before[k] + next[k]);
  sm_grid_blur (&rows->grid, work, rows->power, BIN_BLUR);
}

static void
measure_valleys (SmGainRows *rows, const float *tracked)
{
  const SmGrid *grid = &rows->grid;
  const float *power = rows->power;
  float *ratio = rows->bin, *lows = rows->work;
  int bins = grid->bins;

#pragma omp simd
  for (int k = 0; k < bins; k++)
    ratio[k] = power[k] / tracked[k];
  sm_grid_erode (grid, ratio, lows, rows->scratch);
#pragma omp simd
  for (int k = 0; k < bins; k++)
    lows[k] = sm_logf (lows[k] + VALLEY_KNEE) + VALLEY_BIAS;
  sm_grid_smooth (grid, lows, rows->valley, rows->scratch, 1, 16);
  sm_grid_smooth (grid, rows->valley, rows->wide_valley, rows->scratch, 16, 64);
}

static void
add_gusts (SmGainRows *rows, const float *tracked, float noisy)
{
  const float *wide = rows->wide_valley, *treble = rows->treble;
  const float rate = sm_grid_get_rate (&rows->grid, VALLEY_SECONDS);
  const float broad = GUST_BROAD *
      sm_maxf (sm_grid_get_mean (
                   &rows->grid, rows->valley, GUST_LOW_HZ, GUST_HIGH_HZ),
          0);
  float *lasting = rows->lasting_valley, *noise = rows->noise;
  int bins = rows->grid.bins;

#pragma omp simd
  for (int k = 0; k < bins; k++) {
    lasting[k] += rate * (sm_minf (wide[k], VALLEY_MOST) - lasting[k]);
    float gust = broad + GUST_LASTING * lasting[k] +
        GUST_CONSONANT * treble[k] * sm_maxf (wide[k], 0);
    noise[k] = sm_expf (GUST_USUAL + noisy * (gust - GUST_USUAL)) * tracked[k] +
        SM_LEAST_POWER;
  }
}

static void
measure_levels (SmGainRows *rows)
{
  const SmGrid *grid = &rows->grid;
  const float *power = rows->power, *noise = rows->noise,
              *profile = rows->profile;
  float *bin = rows->bin, *band = rows->band, *region = rows->region;
  float *usual = rows->usual, *absence = rows->absence;
  int bins = grid->bins;

#pragma omp simd
  for (int k = 0; k < bins; k++) {
    float scale = 1 / noise[k];

    bin[k] = power[k] * scale;
    usual[k] = sm_logf (profile[k] * scale + PROFILE_KNEE);
  }
  sm_grid_smooth (grid, bin, band, rows->scratch, 1, 8);
  sm_grid_smooth (grid, band, region, rows->scratch, 8, 32);
#pragma omp simd
  for (int k = 0; k < bins; k++) {
    bin[k] = sm_logf (bin[k] + BIN_KNEE);
    band[k] = sm_logf (band[k] + BAND_KNEE);
    region[k] = sm_logf (region[k] + BAND_KNEE);
  }
#pragma omp simd
  for (int k = 0; k < bins; k++)
    absence[k] =
        sm_logistic (PRESENCE_STEEPNESS * (PRESENCE_LEVEL - region[k]));
}

static void
weigh_evidence (
    SmGainRows *rows, const SmComb *comb, float clean, float sustained)
{
  const float *treble = rows->treble, *rumble = rows->rumble;
  const float *bin = rows->bin, *band = rows->band, *region = rows->region;
  const float *valley = rows->valley, *usual = rows->usual,
              *absence = rows->absence;
  const float *teeth = comb->teeth, *contrast = comb->contrast;
  const float noisy = 1 - clean;
  const float bias = BIAS + SUSTAINED_BIAS * sustained * noisy;
  const float voicing = VOICING * comb->voicing;
  const float outburst = noisy * (OUTBURST + SUSTAINED_OUTBURST * sustained);
  float *gains = rows->gains;
  int bins = rows->grid.bins;

#pragma omp simd
  for (int k = 0; k < bins; k++) {
    float heard = BIN * bin[k] + BAND * band[k] +
        (REGION + TREBLE_REGION * treble[k]) * region[k] +
        outburst * sm_maxf (region[k] - OUTBURST_LEVEL, 0) +
        (VALLEY + SUSTAINED_VALLEY * sustained) * valley[k];
    float tooth = TEETH + SUSTAINED_TEETH * sustained +
        TREBLE_TEETH * treble[k] + TEETH_BIN * bin[k];
    float harmonic = voicing * (1 - treble[k]) + tooth * teeth[k] +
        (CONTRAST + CLEAN_CONTRAST * clean) * contrast[k];
    float expected = bias + RUMBLE_BIAS * noisy * rumble[k] +
        CLEAN_BIAS * clean * (1 - absence[k]) +
        PROFILE *
            (usual[k] - absence[k] * sm_maxf (usual[k] - ABSENT_PROFILE, 0));

    gains[k] = heard + (1 - clean * absence[k]) * harmonic + expected;
  }
#pragma omp simd
  for (int k = 0; k < bins; k++) {
    /* g^2 (1 + knee) / (g + knee) for the logistic g, in one division. */
    float inverse = 1 + sm_expf (sm_minf (-gains[k], DEEPEST_EVIDENCE));

    gains[k] = (1 + SQUELCH_KNEE) / (inverse * (1 + SQUELCH_KNEE * inverse));
  }
}

static void
remember_voice (SmGainRows *rows, const float *power)
{
  const float rate = sm_grid_get_rate (&rows->grid, PROFILE_SECONDS);
  const float *gains = rows->gains, *noise = rows->noise;
  float *voice = rows->voice, *smooth = rows->work, *profile = rows->profile;
  int bins = rows->grid.bins;

#pragma omp simd
  for (int k = 0; k < bins; k++)
    voice[k] = gains[k] * gains[k] * power[k];
  sm_grid_smooth (&rows->grid, voice, smooth, rows->scratch, 1, 8);
#pragma omp simd
  for (int k = 0; k < bins; k++)
    profile[k] = sm_minf (
        profile[k] + rate * (smooth[k] - profile[k]), SM_MOST_VOICE * noise[k]);
}

static void
weigh (SmGainRows *rows, const float *const powers[3], const float *noise,
    const SmComb *comb, float clean, float sustained)
{
  blur_power (rows, powers);
  measure_valleys (rows, noise);
  add_gusts (rows, noise, 1 - clean);
  measure_levels (rows);
  weigh_evidence (rows, comb, clean, sustained);
  remember_voice (rows, powers[1]);
}

SM_KERNELS_DEFINE (SmGainKernels, sm_gain_kernels) = { weigh };
