/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/harmonic/plain-tone.h"

#include "pitch/harmonic/frame-features.h"

/* Chosen: what counts as a lone tone, and as a held note. */
#define LONE_PERIODICITY 0.98f
#define LONE_DEPTH 10.0f /* dB under the loudest of the last seconds */
#define HELD_PERIODICITY 0.9f
#define HELD_TIME 0.4f
#define HELD_DRIFT 0.02f /* of the frequency, between frames */
#define LEVEL_TIME 0.1f
#define HELD_DROP 3.0f /* dB in that time: reverberation dies faster */

static float
get_periodicity (const SmSpectra *spectra, float frequency)
{
  return sm_frame_features_correlate (spectra,
      spectra->shape->lengths[SM_LONG] * 5 / 8,
      (float) spectra->shape->size * spectra->shape->bin_hz / frequency);
}

static bool
is_lone (const SmSpectra *spectra, float frequency)
{
  int k = MIN ((int) (frequency / spectra->shape->bin_hz + 0.5f),
      spectra->shape->n_bins - 1);
  float fundamental = spectra->levels[SM_LONG][k];
  bool background = fundamental < spectra->slow_floor[k] + SM_NOVELTY_MARGIN &&
      spectra->loudest_novelty > spectra->highest[SM_LONG] - SM_NOVELTY_MARGIN;

  return !background && fundamental > spectra->loudest - LONE_DEPTH &&
      get_periodicity (spectra, frequency) > LONE_PERIODICITY;
}

static bool
carries_on (const SmPlainTone *self, float frequency)
{
  return fabsf (frequency - self->frequency) < HELD_DRIFT * frequency;
}

static bool
is_held (const SmPlainTone *self, const SmSpectra *spectra, float frequency)
{
  return self->time > HELD_TIME && carries_on (self, frequency) &&
      spectra->highest[SM_LONG] > self->level - HELD_DROP &&
      get_periodicity (spectra, frequency) > HELD_PERIODICITY;
}

static void
hold (SmPlainTone *self, const SmSpectra *spectra, float frequency)
{
  float level = spectra->highest[SM_LONG];

  if (!carries_on (self, frequency))
    *self = (SmPlainTone){ .level = level };
  self->frequency = frequency;
  self->time = sm_minf (self->time + spectra->shape->step, 2 * HELD_TIME);
  self->level +=
      sm_minf (spectra->shape->step / LEVEL_TIME, 1) * (level - self->level);
}

void
sm_plain_tone_mark (SmPlainTone *self, const SmSpectra *spectra,
    SmCandidate *candidates, int count)
{
  SmCandidate *voiced = NULL;

  for (int i = 0; i < count; i++)
    if (candidates[i].logit > (voiced ? voiced->logit : 0))
      voiced = &candidates[i];

  /* The rules never overrule a pitch that the network believes. */
  for (SmCandidate *one = candidates; one < candidates + count; one++) {
    if ((!voiced || one == voiced) &&
        (is_held (self, spectra, one->frequency) ||
            is_lone (spectra, one->frequency))) {
      one->certain = true;
      one->logit = sm_maxf (one->logit, 0);
      voiced = one;
    }
  }
  if (voiced)
    hold (self, spectra, voiced->frequency);
  else
    *self = (SmPlainTone){ 0 };
}
