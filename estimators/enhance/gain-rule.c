/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "enhance/gain-rule.h"

#include "enhance/gain-kernels.h"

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

#define MOST_NOISE 10.0f /* its memory over its present power */

struct SmGainRule {
  SmGainRows rows;
  gint64 frames;
  float voice_power, noise_power;
  float clean, sustained; /* 0 to 1 */
};

SmGainRule *
sm_gain_rule_new (const SmGrid *grid)
{
  SmGainRule *self = g_new0 (SmGainRule, 1);
  SmGainRows *rows = &self->rows;
  float **const all[] = { &rows->treble, &rows->rumble, &rows->profile,
    &rows->lasting_valley, &rows->power, &rows->valley, &rows->wide_valley,
    &rows->noise, &rows->bin, &rows->band, &rows->region, &rows->usual,
    &rows->absence, &rows->voice, &rows->gains, &rows->work, &rows->scratch };

  rows->grid = *grid;
  for (size_t i = 0; i < G_N_ELEMENTS (all); i++)
    *all[i] = sm_grid_new_row (grid);
  for (int k = 0; k < grid->bins; k++) {
    float hz = (float) k * grid->spacing;

    rows->treble[k] = 1 - 1 / (1 + powf (hz / TREBLE_HZ, 2));
    rows->rumble[k] = 1 / (1 + powf (hz / RUMBLE_HZ, 4));
  }
  return self;
}

void
sm_gain_rule_free (SmGainRule *self)
{
  g_free (self);
}

void
sm_gain_rule_reset (SmGainRule *self)
{
  const size_t size = self->rows.grid.bins * sizeof (float);

  memset (self->rows.profile, 0, size);
  memset (self->rows.lasting_valley, 0, size);
  self->frames = 0;
  self->voice_power = self->noise_power = self->clean = self->sustained = 0;
}

/* A plain mean until the memory is full. */
static void
follow (const SmGainRule *self, float *mean, float value, float seconds)
{
  float rate = sm_maxf (sm_grid_get_rate (&self->rows.grid, seconds),
      1 / (float) (self->frames + 1));
  *mean += rate * (value - *mean);
}

static void
judge_scene (SmGainRule *self, const float *voice, const float *noise,
    const SmComb *comb)
{
  const SmGrid *grid = &self->rows.grid;
  float noise_now = sm_grid_get_mean (grid, noise, SCENE_LOW_HZ, SCENE_HIGH_HZ);

  follow (self, &self->voice_power,
      sm_grid_get_mean (grid, voice, SCENE_LOW_HZ, SCENE_HIGH_HZ),
      VOICE_SECONDS);
  follow (self, &self->noise_power, noise_now, NOISE_SECONDS);
  self->noise_power = sm_minf (self->noise_power, MOST_NOISE * noise_now);
  self->voice_power =
      sm_minf (self->voice_power, SM_MOST_VOICE * self->noise_power);

  float level = sm_logf (self->voice_power / self->noise_power + 0.1f);
  self->clean = 1 / (1 + sm_expf (CLEAN_STEEPNESS * (CLEAN_LEVEL - level)));
  self->sustained += sm_grid_get_rate (grid, SUSTAIN_SECONDS) *
      (comb->voicing * comb->confidence - self->sustained);
}

/* The pauses of a clean recording are still lowered: they hold no music. */
static void
spare_music (SmGainRule *self, float doubt)
{
  const float *absence = self->rows.absence, clean = self->clean;
  float *gains = self->rows.gains;
  int bins = self->rows.grid.bins;

#pragma omp simd
  for (int k = 0; k < bins; k++)
    gains[k] += doubt * (1 - clean * absence[k]) * (1 - gains[k]);
}

const float *
sm_gain_rule_push (SmGainRule *self, const float *const powers[3],
    const float *noise, const SmComb *comb, float doubt)
{
  sm_gain_kernels_at (self->rows.grid.cpu)
      ->weigh (&self->rows, powers, noise, comb, self->clean, self->sustained);
  judge_scene (self, self->rows.voice, noise, comb);
  spare_music (self, doubt);
  self->frames++;
  return self->rows.gains;
}
