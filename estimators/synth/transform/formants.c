/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/formants.h"

#include "dsp/maths.h"

/* Sound that has less of its power on a series gets bands of a plain width. */
#define LEAST_SHARE 0.6
#define PLAIN_WIDTH 250.0f /* Hz */
/* Hz; narrower ones mean a subharmonic or a chord. */
#define LEAST_WIDTH 80.0f
/* A harmonic that the analysis missed must not leave a deep hole. */
#define STEEPEST_FALL 3.0f /* a band: 18 dB */
#define DEEPEST 13.0f      /* below the top: 78 dB */

static void
fill_holes (SmFormants *self)
{
  float *levels = self->levels, top = levels[0];

  for (int b = 1; b < self->n_bands; b++) {
    top = sm_maxf (levels[b], top);
    levels[b] = sm_maxf (levels[b], levels[b - 1] - STEEPEST_FALL);
  }
  for (int b = self->n_bands - 2; b >= 0; b--)
    levels[b] = sm_maxf (levels[b], levels[b + 1] - STEEPEST_FALL);
  for (int b = 0; b < self->n_bands; b++)
    levels[b] = sm_maxf (levels[b], top - DEEPEST);
}

void
sm_formants_measure (SmFormants *self, const SmPartial *partials, guint n,
    const SmSeries *series)
{
  float *power = self->levels;

  self->width = PLAIN_WIDTH;
  if (series->share >= LEAST_SHARE)
    self->width = (float) (series->f0 * ceil (LEAST_WIDTH / series->f0));
  self->n_bands = 2;
  memset (self->levels, 0, sizeof self->levels);

  for (guint i = 0; i < n; i++) {
    float place = sm_clampf ((float) partials[i].frequency / self->width - 1, 0,
        SM_FORMANT_BANDS - 3);
    int band = (int) place;
    /* Only a partial well between two bands is shared by them. */
    float upper = sm_clampf (2 * (place - (float) band) - 0.5f, 0, 1);
    float own = (float) sm_square (partials[i].amplitude);

    power[band] += (1 - upper) * own;
    power[band + 1] += upper * own;
    self->n_bands = MAX (self->n_bands, band + 3);
  }
  for (int b = 0; b < self->n_bands; b++)
    self->levels[b] = sm_log2f (sm_maxf (power[b], 1e-30f)) / 2;
  fill_holes (self);
}

float
sm_formants_at (const SmFormants *self, double frequency)
{
  const float last = (float) self->n_bands - 1;
  float place = sm_maxf ((float) frequency / self->width - 1, 0);

  if (place >= last)
    return self->levels[self->n_bands - 1] - STEEPEST_FALL * (place - last);

  int band = (int) place;
  return self->levels[band] +
      (place - (float) band) * (self->levels[band + 1] - self->levels[band]);
}
