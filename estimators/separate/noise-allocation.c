/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/noise-allocation.h"

#include "dsp/maths.h"

#define VOICES SM_SEPARATOR_MAX_VOICES

/* Chosen. A voice's weight in a bin is a sum of these shares of: its harmonics
 * in this frame; its usual harmonics, which may have been missed at a note's
 * edge; its usual noise; and the mixture's usual power, for each hertz. */
#define HARMONIC_WEIGHT 0.05f
#define EDGE_WEIGHT 0.33f
#define NOISE_WEIGHT 2.0f
#define FLAT_WEIGHT 1e-5f
#define RESIDUAL_WEIGHT 1e-8f

/* Chosen. How fast weights fade with the distance to the voice's nearest note.
 */
#define EDGE_SECONDS 0.04f
#define CONSONANT_SECONDS 0.15f
#define NEARNESS_SECONDS 0.3f

/* Chosen. The weights are often wrong, so this share goes evenly to the voices
 * nearby, and more of the rumble, whose owner nothing tells. */
#define EVEN_SHARE 0.15f
#define RUMBLE_EVEN_SHARE 0.6f
#define RUMBLE_HZ 80.0f

/* Chosen: the time constants of the running means. */
#define HARMONIC_MEMORY_SECONDS 2.0f
#define NOISE_MEMORY_SECONDS 2.4f
#define LEVEL_MEMORY_SECONDS 1.2f

typedef struct {
  float *usual_harmonics, *usual_noise; /* absolute powers */
  float seconds;                        /* of harmonics heard */
  float *weights;
  float voicing, nearness; /* 0 to 1, in this frame */
} Voice;

struct SmNoiseAllocation {
  int n_voices, n_bins;
  float bin_hz, hop_seconds;
  float usual_power; /* of a whole frame */
  float *even_shares,
      *totals; /* `totals` sums the weights, with the residual's */
  Voice voices[VOICES];
};

SmNoiseAllocation *
sm_noise_allocation_new (
    int voices, int n_bins, float bin_hz, float hop_seconds)
{
  SmNoiseAllocation *self = g_new0 (SmNoiseAllocation, 1);

  self->n_voices = voices;
  self->n_bins = n_bins;
  self->bin_hz = bin_hz;
  self->hop_seconds = hop_seconds;
  self->totals = g_new0 (float, n_bins);
  self->even_shares = g_new (float, n_bins);
  for (int k = 0; k < n_bins; k++)
    self->even_shares[k] = EVEN_SHARE +
        RUMBLE_EVEN_SHARE * sm_fall_off ((float) k * bin_hz / RUMBLE_HZ);
  for (Voice *voice = self->voices; voice < self->voices + voices; voice++) {
    voice->usual_harmonics = g_new0 (float, n_bins);
    voice->usual_noise = g_new0 (float, n_bins);
    voice->weights = g_new0 (float, n_bins);
  }
  return self;
}

void
sm_noise_allocation_free (SmNoiseAllocation *self)
{
  for (int v = 0; v < self->n_voices; v++) {
    g_free (self->voices[v].usual_harmonics);
    g_free (self->voices[v].usual_noise);
    g_free (self->voices[v].weights);
  }
  g_free (self->even_shares);
  g_free (self->totals);
  g_free (self);
}

static void
weigh_voices (SmNoiseAllocation *self, const SmScene *scene)
{
  float total = 1e-9f;

  for (int v = 0; v < self->n_voices; v++) {
    Voice *voice = &self->voices[v];
    float presence = 0;

    for (int i = 0; i < scene->n_notes; i++)
      presence += scene->notes[i].voice == v ? scene->notes[i].presence : 0;
    voice->voicing = sm_minf (presence, 1);
    voice->nearness = expf (-scene->distance[v] / NEARNESS_SECONDS) *
        (1 - voice->voicing / 2);
    total += voice->nearness;
  }
  for (int v = 0; v < self->n_voices; v++)
    self->voices[v].nearness /= total;
}

static void
weigh_bins (SmNoiseAllocation *self, Voice *voice, float distance, float level,
    const float *harmonics)
{
  const float edge = (1 - voice->voicing) * expf (-distance / EDGE_SECONDS);
  const float near =
      (1 - voice->voicing) * expf (-distance / CONSONANT_SECONDS);
  const float flat = near * FLAT_WEIGHT * self->usual_power * self->bin_hz;
  const float *usual_harmonics = voice->usual_harmonics,
              *usual_noise = voice->usual_noise;
  float *weights = voice->weights, *totals = self->totals;
  const int n = self->n_bins;

#pragma omp simd
  for (int k = 0; k < n; k++) {
    weights[k] = HARMONIC_WEIGHT * level * harmonics[k] +
        edge * EDGE_WEIGHT * usual_harmonics[k] +
        near * NOISE_WEIGHT * usual_noise[k] + flat;
    totals[k] += weights[k];
  }
}

/* Gives the voice its share. Only noise that is surely its own teaches it. */
static void
take_share (SmNoiseAllocation *self, Voice *voice, float level,
    float residual_weight, const float *floor, float *noise)
{
  const float rate =
      (1 - voice->voicing) * self->hop_seconds / NOISE_MEMORY_SECONDS;
  const float *weights = voice->weights, *totals = self->totals,
              *even_shares = self->even_shares, nearness = voice->nearness;
  float *usual = voice->usual_noise;
  const int n = self->n_bins;

#pragma omp simd
  for (int k = 0; k < n; k++) {
    float scale = 1 / totals[k], voiced_share = 1 - residual_weight * scale;
    float share = (1 - even_shares[k]) * weights[k] * scale +
        even_shares[k] * voiced_share * nearness;

    noise[k] += share * floor[k];
    usual[k] += rate * share * share * (level * floor[k] - usual[k]);
  }
}

static void
learn_harmonics (
    SmNoiseAllocation *self, Voice *voice, float level, const float *harmonics)
{
  const float seconds = voice->voicing * self->hop_seconds;

  if (seconds == 0)
    return;
  voice->seconds = sm_minf (voice->seconds + seconds, HARMONIC_MEMORY_SECONDS);

  const float rate = seconds / voice->seconds;
  const int n = self->n_bins;
  float *usual = voice->usual_harmonics;
#pragma omp simd
  for (int k = 0; k < n; k++)
    usual[k] += rate * (level * harmonics[k] - usual[k]);
}

void
sm_noise_allocation_share (SmNoiseAllocation *self, const SmScene *scene,
    double level, float *const *harmonics, const float *floor,
    float *const *noises)
{
  float *totals = self->totals, *residual = noises[self->n_voices];
  const int n = self->n_bins;

  self->usual_power += ((float) (level * n) - self->usual_power) *
      self->hop_seconds / LEVEL_MEMORY_SECONDS;

  const float residual_weight =
      RESIDUAL_WEIGHT * self->usual_power * self->bin_hz + 1e-35f;
#pragma omp simd
  for (int k = 0; k < n; k++)
    totals[k] = residual_weight;
  weigh_voices (self, scene);
  for (int v = 0; v < self->n_voices; v++)
    weigh_bins (self, &self->voices[v], scene->distance[v], (float) level,
        harmonics[v]);
  for (int v = 0; v < self->n_voices; v++) {
    take_share (self, &self->voices[v], (float) level, residual_weight, floor,
        noises[v]);
    learn_harmonics (self, &self->voices[v], (float) level, harmonics[v]);
  }
#pragma omp simd
  for (int k = 0; k < n; k++)
    residual[k] += floor[k] * (residual_weight / totals[k]);
}
