/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/enhance/gain-rule.h"

#define TIME_BLUR 0.105f
#define BIN_BLUR 0.18f

/* Where the rules for consonants and for rumble are half in force. */
#define TREBLE_HZ 1420.0f
#define RUMBLE_HZ 82.1f

/* The recording counts as clean when the voice's level is this far above the
 * noise's. What fills its valleys is then the voice, and not a gust. */
#define CLEAN_LEVEL 3.53f
#define CLEAN_STEEPNESS 1.79f
#define SCENE_LOW_HZ 30.0f
#define SCENE_HIGH_HZ 8000.0f
#define VOICE_SECONDS 4.0f
#define NOISE_SECONDS 0.8f
#define SUSTAIN_SECONDS 0.481f
#define PROFILE_SECONDS 1.56f

/* Memories are bounded, as ratios, or a bang would stay in them for minutes. */
#define MOST_VOICE 300.0f /* over the noise */
#define MOST_NOISE 10.0f  /* over its present power */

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

enum {
  /* Fixed: 0 to 1. */
  ROW_TREBLE,
  ROW_RUMBLE,
  /* Carried from frame to frame. */
  ROW_PROFILE,        /* the voice's mean power */
  ROW_LASTING_VALLEY, /* the mean of ROW_WIDE_VALLEY */
  /* Of this frame. */
  ROW_POWER,  /* blurred */
  ROW_VALLEY, /* level above the tracked noise */
  ROW_WIDE_VALLEY,
  ROW_NOISE, /* with gusts */
  ROW_BIN,   /* level above that, at three widths */
  ROW_BAND,
  ROW_REGION,
  ROW_USUAL,   /* the same for the profile */
  ROW_ABSENCE, /* 0 to 1 */
  ROW_VOICE,   /* its estimated power */
  ROW_GAINS,
  ROW_WORK,
  ROW_SCRATCH,
  ROWS
};

struct SmGainRule {
  SmGrid grid;
  float *rows[ROWS];
  gint64 frames;
  float voice_power, noise_power;
  float clean, sustained; /* 0 to 1 */
};

SmGainRule *
sm_gain_rule_new (const SmGrid *grid)
{
  SmGainRule *self = g_new0 (SmGainRule, 1);

  self->grid = *grid;
  for (int i = 0; i < ROWS; i++)
    self->rows[i] = g_new0 (float, grid->bins);
  for (int k = 0; k < grid->bins; k++) {
    float hz = (float) k * grid->spacing;

    self->rows[ROW_TREBLE][k] = 1 - 1 / (1 + powf (hz / TREBLE_HZ, 2));
    self->rows[ROW_RUMBLE][k] = 1 / (1 + powf (hz / RUMBLE_HZ, 4));
  }
  return self;
}

void
sm_gain_rule_free (SmGainRule *self)
{
  for (int i = 0; i < ROWS; i++)
    g_free (self->rows[i]);
  g_free (self);
}

void
sm_gain_rule_reset (SmGainRule *self)
{
  for (int i = ROW_PROFILE; i <= ROW_LASTING_VALLEY; i++)
    memset (self->rows[i], 0, self->grid.bins * sizeof (float));
  self->frames = 0;
  self->voice_power = self->noise_power = self->clean = self->sustained = 0;
}

static void
smooth_row (SmGainRule *self, int in, int out, int from, int to)
{
  sm_grid_smooth (&self->grid, self->rows[in], self->rows[out],
      self->rows[ROW_SCRATCH], from, to);
}

static void
blur_power (SmGainRule *self, const float *const powers[3])
{
  const float *before = powers[0], *now = powers[1], *next = powers[2];
  float *work = self->rows[ROW_WORK];
  int bins = self->grid.bins;

#pragma omp simd
  for (int k = 0; k < bins; k++)
    work[k] = (1 - 2 * TIME_BLUR) * now[k] + TIME_BLUR * (before[k] + next[k]);
  sm_grid_blur (&self->grid, work, self->rows[ROW_POWER], BIN_BLUR);
}

static void
measure_valleys (SmGainRule *self, const float *noise)
{
  const float *power = self->rows[ROW_POWER];
  float *ratio = self->rows[ROW_BIN], *lows = self->rows[ROW_WORK];
  int bins = self->grid.bins;

  sm_grid_divide (&self->grid, power, noise, ratio);
  sm_grid_erode (&self->grid, ratio, lows, self->rows[ROW_SCRATCH]);
  sm_grid_log (&self->grid, lows, VALLEY_KNEE);
#pragma omp simd
  for (int k = 0; k < bins; k++)
    lows[k] += VALLEY_BIAS;
  smooth_row (self, ROW_WORK, ROW_VALLEY, 1, 16);
  smooth_row (self, ROW_VALLEY, ROW_WIDE_VALLEY, 16, 64);
}

static void
add_gusts (SmGainRule *self, const float *tracked)
{
  const float *wide = self->rows[ROW_WIDE_VALLEY],
              *treble = self->rows[ROW_TREBLE];
  const float rate = sm_grid_get_rate (&self->grid, VALLEY_SECONDS),
              noisy = 1 - self->clean;
  const float broad = GUST_BROAD *
      sm_maxf (sm_grid_get_mean (&self->grid, self->rows[ROW_VALLEY],
                   GUST_LOW_HZ, GUST_HIGH_HZ),
          0);
  float *lasting = self->rows[ROW_LASTING_VALLEY],
        *noise = self->rows[ROW_NOISE];
  int bins = self->grid.bins;

#pragma omp simd
  for (int k = 0; k < bins; k++) {
    lasting[k] += rate * (sm_minf (wide[k], VALLEY_MOST) - lasting[k]);
    float gust = broad + GUST_LASTING * lasting[k] +
        GUST_CONSONANT * treble[k] * sm_maxf (wide[k], 0);
    noise[k] = GUST_USUAL + noisy * (gust - GUST_USUAL);
  }
  sm_grid_exp (&self->grid, noise);
#pragma omp simd
  for (int k = 0; k < bins; k++)
    noise[k] = noise[k] * tracked[k] + SM_LEAST_POWER;
}

static void
measure_levels (SmGainRule *self)
{
  const SmGrid *grid = &self->grid;
  float *const *rows = self->rows;
  float *region = rows[ROW_REGION], *absence = rows[ROW_ABSENCE];
  int bins = grid->bins;

  sm_grid_divide (grid, rows[ROW_POWER], rows[ROW_NOISE], rows[ROW_BIN]);
  sm_grid_divide (grid, rows[ROW_PROFILE], rows[ROW_NOISE], rows[ROW_USUAL]);
  smooth_row (self, ROW_BIN, ROW_BAND, 1, 8);
  smooth_row (self, ROW_BAND, ROW_REGION, 8, 32);
  sm_grid_log (grid, rows[ROW_BIN], BIN_KNEE);
  sm_grid_log (grid, rows[ROW_BAND], BAND_KNEE);
  sm_grid_log (grid, region, BAND_KNEE);
  sm_grid_log (grid, rows[ROW_USUAL], PROFILE_KNEE);
#pragma omp simd
  for (int k = 0; k < bins; k++)
    absence[k] = PRESENCE_STEEPNESS * (PRESENCE_LEVEL - region[k]);
  sm_grid_logistic (grid, absence);
}

static void
weigh_evidence (SmGainRule *self, const SmComb *comb)
{
  float *const *rows = self->rows;
  const float *treble = rows[ROW_TREBLE], *rumble = rows[ROW_RUMBLE];
  const float *bin = rows[ROW_BIN], *band = rows[ROW_BAND],
              *region = rows[ROW_REGION];
  const float *valley = rows[ROW_VALLEY], *usual = rows[ROW_USUAL],
              *absence = rows[ROW_ABSENCE];
  const float *teeth = comb->teeth, *contrast = comb->contrast;
  const float sustained = self->sustained, clean = self->clean,
              noisy = 1 - clean;
  const float bias = BIAS + SUSTAINED_BIAS * sustained * noisy;
  const float voicing = VOICING * comb->voicing;
  const float outburst = noisy * (OUTBURST + SUSTAINED_OUTBURST * sustained);
  float *gains = rows[ROW_GAINS];
  int bins = self->grid.bins;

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
  sm_grid_logistic (&self->grid, gains);
#pragma omp simd
  for (int k = 0; k < bins; k++)
    gains[k] *= gains[k] * (1 + SQUELCH_KNEE) / (gains[k] + SQUELCH_KNEE);
}

static void
remember_voice (SmGainRule *self, const float *power)
{
  const float rate = sm_grid_get_rate (&self->grid, PROFILE_SECONDS);
  const float *gains = self->rows[ROW_GAINS], *smooth = self->rows[ROW_WORK];
  const float *noise = self->rows[ROW_NOISE];
  float *voice = self->rows[ROW_VOICE], *profile = self->rows[ROW_PROFILE];
  int bins = self->grid.bins;

#pragma omp simd
  for (int k = 0; k < bins; k++)
    voice[k] = gains[k] * gains[k] * power[k];
  smooth_row (self, ROW_VOICE, ROW_WORK, 1, 8);
#pragma omp simd
  for (int k = 0; k < bins; k++)
    profile[k] = sm_minf (
        profile[k] + rate * (smooth[k] - profile[k]), MOST_VOICE * noise[k]);
}

/* A plain mean until the memory is full. */
static void
follow (const SmGainRule *self, float *mean, float value, float seconds)
{
  float rate = sm_maxf (
      sm_grid_get_rate (&self->grid, seconds), 1 / (float) (self->frames + 1));
  *mean += rate * (value - *mean);
}

static void
judge_scene (SmGainRule *self, const float *voice, const float *noise,
    const SmComb *comb)
{
  const SmGrid *grid = &self->grid;
  float noise_now = sm_grid_get_mean (grid, noise, SCENE_LOW_HZ, SCENE_HIGH_HZ);

  follow (self, &self->voice_power,
      sm_grid_get_mean (grid, voice, SCENE_LOW_HZ, SCENE_HIGH_HZ),
      VOICE_SECONDS);
  follow (self, &self->noise_power, noise_now, NOISE_SECONDS);
  self->noise_power = sm_minf (self->noise_power, MOST_NOISE * noise_now);
  self->voice_power =
      sm_minf (self->voice_power, MOST_VOICE * self->noise_power);

  float level = sm_logf (self->voice_power / self->noise_power + 0.1f);
  self->clean = 1 / (1 + sm_expf (CLEAN_STEEPNESS * (CLEAN_LEVEL - level)));
  self->sustained += sm_grid_get_rate (grid, SUSTAIN_SECONDS) *
      (comb->voicing * comb->confidence - self->sustained);
}

/* The pauses of a clean recording are still lowered: they hold no music. */
static void
spare_music (SmGainRule *self, float doubt)
{
  const float *absence = self->rows[ROW_ABSENCE], clean = self->clean;
  float *gains = self->rows[ROW_GAINS];
  int bins = self->grid.bins;

#pragma omp simd
  for (int k = 0; k < bins; k++)
    gains[k] += doubt * (1 - clean * absence[k]) * (1 - gains[k]);
}

const float *
sm_gain_rule_push (SmGainRule *self, const float *const powers[3],
    const float *noise, const SmComb *comb, float doubt)
{
  blur_power (self, powers);
  measure_valleys (self, noise);
  add_gusts (self, noise);
  measure_levels (self);
  weigh_evidence (self, comb);
  remember_voice (self, powers[1]);
  judge_scene (self, self->rows[ROW_VOICE], noise, comb);
  spare_music (self, doubt);
  self->frames++;
  return self->rows[ROW_GAINS];
}
