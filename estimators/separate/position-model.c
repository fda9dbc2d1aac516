/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/position-model.h"

#include "dsp/maths.h"
#include "separate/position.h"

#define VOICES SM_SEPARATOR_MAX_VOICES
#define CELLS SM_MASK_CELLS

/* All constants are chosen, and the mask network is trained with them. */

/* Seconds of a cell that a voice has to itself: how many are remembered, and
 * how many its prior is worth. The prior has the voice's balance over all
 * cells, and the mixture's difference of phase. */
#define MEMORY_SECONDS 3.0f
#define PRIOR_SECONDS 0.25f

/* A cell of this power, relative to the usual, counts half. */
#define FAINT 0.01f

/* The longest mean vector, which keeps the likelihood broad. */
#define SHARPEST 0.93f

typedef struct {
  SmPosition means[CELLS]; /* their `power` is the seconds of evidence */
  float balance[CELLS];
  float likelihoods[CELLS]; /* logarithms, of this frame */
} Source;

struct SmPositionModel {
  int voices, channels;
  float hop_seconds;
  SmPosition cells[CELLS];    /* of this frame, with a power of 1 or 0 */
  SmPosition mixture[CELLS];  /* its means, as in a Source */
  Source sources[VOICES + 1]; /* the remainder follows the last voice */
};

SmPositionModel *
sm_position_model_new (const SmSeparatorConfig *config, float hop_seconds)
{
  SmPositionModel *self = g_new0 (SmPositionModel, 1);

  self->voices = config->voices;
  self->channels = config->channels;
  self->hop_seconds = hop_seconds;
  return self;
}

void
sm_position_model_free (SmPositionModel *self)
{
  g_free (self);
}

static SmPosition
measure_cell (const SmPositionModel *self, const float complex *spectra,
    ptrdiff_t n_bins, int first, int end)
{
  SmPosition sum = { 0 }, unit = { 0 };

  for (int k = first; k < end; k++) {
    float complex sides[2] = { 0 };

    for (int c = 0; c < self->channels; c++)
      sides[c % 2] +=
          sm_get_side_gain (self->channels, c) * spectra[c * n_bins + k];

    const SmPosition bin = sm_position_of_bin (sides[0], sides[1]);
    sm_position_add (&sum, &bin, 1);
  }
  sm_position_add (&unit, &sum, 1 / (sum.power + 1e-30f));
  return unit;
}

/* Forgets only as it learns, so that a silent voice keeps its place. */
static void
learn (SmPosition *mean, const SmPosition *cell, float seconds)
{
  SmPosition sum = { 0 };

  sm_position_add (&sum, mean, 1 - seconds / MEMORY_SECONDS);
  sm_position_add (&sum, cell, seconds);
  *mean = sum;
}

static void
weigh_cells (const SmPositionModel *self, Source *source)
{
  SmPosition whole = { .power = PRIOR_SECONDS };

  for (int c = 0; c < CELLS; c++)
    sm_position_add (&whole, &source->means[c], 1);
  for (int c = 0; c < CELLS; c++) {
    const SmPosition *mixture = &self->mixture[c];
    const float *heard = self->cells[c].vector;
    SmPosition mean = { .power = PRIOR_SECONDS };
    float length = 0, agreement = 0;

    for (int i = 0; i < 3; i++) {
      const SmPosition *prior = i == 0 ? &whole : mixture;

      mean.vector[i] =
          PRIOR_SECONDS * prior->vector[i] / (prior->power + 1e-20f);
    }
    for (int near = MAX (c - 1, 0); near <= MIN (c + 1, CELLS - 1); near++)
      sm_position_add (&mean, &source->means[near], near == c ? 1 : 0.5f);
    for (int i = 0; i < 3; i++) {
      length += mean.vector[i] * mean.vector[i];
      agreement += mean.vector[i] * heard[i];
    }

    const float scale = SHARPEST / sm_maxf (mean.power, sqrtf (length));
    const float miss = 1 - scale * agreement;
    source->balance[c] = scale * mean.vector[0];
    source->likelihoods[c] =
        sm_logf ((1 - scale * scale * length) / (miss * miss));
  }
}

void
sm_position_model_update (SmPositionModel *self, const float complex *spectra,
    int n_bins, const int *edges, const float *const *powers, float usual_power)
{
  if (self->channels == 1)
    return;
  for (int c = 0; c < CELLS; c++) {
    self->cells[c] =
        measure_cell (self, spectra, n_bins, edges[c], edges[c + 1]);
    learn (&self->mixture[c], &self->cells[c], self->hop_seconds);
  }
  for (int v = 0; v <= self->voices; v++)
    weigh_cells (self, &self->sources[v]);

  for (int c = 0; c < CELLS; c++) {
    float total = FAINT * usual_power + 1e-30f;

    for (int v = 0; v <= self->voices; v++)
      total += powers[v][c];
    for (int v = 0; v <= self->voices; v++) {
      const float share = powers[v][c] / total;

      learn (&self->sources[v].means[c], &self->cells[c],
          self->hop_seconds * share * share);
    }
  }
}

void
sm_position_model_compare (const SmPositionModel *self, int voice,
    float *over_others, float *over_remainder)
{
  const float *own = self->sources[voice].likelihoods;
  const float *remainder = self->sources[self->voices].likelihoods;

  for (int c = 0; c < CELLS; c++) {
    float likeliest = self->voices > 1 ? -INFINITY : own[c];

    for (int v = 0; v < self->voices; v++) {
      if (v != voice)
        likeliest = sm_maxf (likeliest, self->sources[v].likelihoods[c]);
    }
    over_others[c] = (own[c] - likeliest) / 2;
    over_remainder[c] = (own[c] - remainder[c]) / 2;
  }
}

const float *
sm_position_model_get_balance (const SmPositionModel *self, int voice)
{
  return self->sources[voice].balance;
}
