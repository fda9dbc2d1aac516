/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/noise-allocation.h"

#include "dsp/maths.h"

#define VOICES SM_SEPARATOR_MAX_VOICES

/* A voice's claim on a bin is a sum of these shares of: its harmonics in this
 * frame; its usual harmonics, which may have been missed at a note's edge; its
 * usual noise; and the mixture's usual power, for each hertz. */
#define HARMONIC_CLAIM 0.05f
#define EDGE_CLAIM 0.33f
#define NOISE_CLAIM 2.0f
#define FLAT_CLAIM 1e-5f
#define RESIDUAL_CLAIM 1e-8f

/* How fast claims fade with the distance to the voice's nearest note. */
#define EDGE_SECONDS 0.04f
#define CONSONANT_SECONDS 0.15f
#define HEDGE_SECONDS 0.3f

/* Claims are often wrong, so this share goes evenly to the voices nearby, and
 * more of the rumble, whose owner nothing tells. */
#define HEDGE 0.15f
#define RUMBLE_HEDGE 0.6f
#define RUMBLE_HZ 80.0f

#define HARMONIC_MEMORY_SECONDS 2.0f
#define NOISE_MEMORY_SECONDS 2.4f
#define LEVEL_MEMORY_SECONDS 1.2f

typedef struct {
  float *usual_harmonics, *usual_noise; /* absolute powers */
  float seconds;                        /* of harmonics heard */
  float *claim;
  float voicing, hedge; /* 0 to 1, in this frame */
} Voice;

struct SmBreath {
  int n_voices, n_bins;
  float bin_hz, hop_seconds;
  float usual_power;      /* of a whole frame */
  float *hedges, *claims; /* `claims` is their sum, with the residual's */
  Voice voices[VOICES];
};

SmBreath *
sm_breath_new (int voices, int n_bins, float bin_hz, float hop_seconds)
{
  SmBreath *self = g_new0 (SmBreath, 1);

  self->n_voices = voices;
  self->n_bins = n_bins;
  self->bin_hz = bin_hz;
  self->hop_seconds = hop_seconds;
  self->claims = g_new0 (float, n_bins);
  self->hedges = g_new (float, n_bins);
  for (int k = 0; k < n_bins; k++)
    self->hedges[k] =
        HEDGE + RUMBLE_HEDGE * sm_fall_off ((float) k * bin_hz / RUMBLE_HZ);
  for (Voice *voice = self->voices; voice < self->voices + voices; voice++) {
    voice->usual_harmonics = g_new0 (float, n_bins);
    voice->usual_noise = g_new0 (float, n_bins);
    voice->claim = g_new0 (float, n_bins);
  }
  return self;
}

void
sm_breath_free (SmBreath *self)
{
  for (int v = 0; v < self->n_voices; v++) {
    g_free (self->voices[v].usual_harmonics);
    g_free (self->voices[v].usual_noise);
    g_free (self->voices[v].claim);
  }
  g_free (self->hedges);
  g_free (self->claims);
  g_free (self);
}

static void
weigh_voices (SmBreath *self, const SmScene *scene)
{
  float total = 1e-9f;

  for (int v = 0; v < self->n_voices; v++) {
    Voice *voice = &self->voices[v];
    float presence = 0;

    for (int i = 0; i < scene->n_notes; i++)
      presence += scene->notes[i].voice == v ? scene->notes[i].presence : 0;
    voice->voicing = sm_minf (presence, 1);
    voice->hedge =
        expf (-scene->distance[v] / HEDGE_SECONDS) * (1 - voice->voicing / 2);
    total += voice->hedge;
  }
  for (int v = 0; v < self->n_voices; v++)
    self->voices[v].hedge /= total;
}

static void
stake_claim (SmBreath *self, Voice *voice, float distance, float level,
    const float *harmonics)
{
  const float edge = (1 - voice->voicing) * expf (-distance / EDGE_SECONDS);
  const float near =
      (1 - voice->voicing) * expf (-distance / CONSONANT_SECONDS);
  const float flat = near * FLAT_CLAIM * self->usual_power * self->bin_hz;
  const float *usual_harmonics = voice->usual_harmonics,
              *usual_noise = voice->usual_noise;
  float *claim = voice->claim, *claims = self->claims;
  const int n = self->n_bins;

#pragma omp simd
  for (int k = 0; k < n; k++) {
    claim[k] = HARMONIC_CLAIM * level * harmonics[k] +
        edge * EDGE_CLAIM * usual_harmonics[k] +
        near * NOISE_CLAIM * usual_noise[k] + flat;
    claims[k] += claim[k];
  }
}

/* Gives the voice its share. Only noise that is surely its own teaches it. */
static void
grant_claim (SmBreath *self, Voice *voice, float level, float unclaimed,
    const float *floor, float *noise)
{
  const float rate =
      (1 - voice->voicing) * self->hop_seconds / NOISE_MEMORY_SECONDS;
  const float *claim = voice->claim, *claims = self->claims,
              *hedges = self->hedges, hedge = voice->hedge;
  float *usual = voice->usual_noise;
  const int n = self->n_bins;

#pragma omp simd
  for (int k = 0; k < n; k++) {
    float scale = 1 / claims[k], claimed = 1 - unclaimed * scale;
    float share =
        (1 - hedges[k]) * claim[k] * scale + hedges[k] * claimed * hedge;

    noise[k] += share * floor[k];
    usual[k] += rate * share * share * (level * floor[k] - usual[k]);
  }
}

static void
learn_harmonics (
    SmBreath *self, Voice *voice, float level, const float *harmonics)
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
sm_breath_share (SmBreath *self, const SmScene *scene, double level,
    float *const *harmonics, const float *floor, float *const *noises)
{
  float *claims = self->claims, *residual = noises[self->n_voices];
  const int n = self->n_bins;

  self->usual_power += ((float) (level * n) - self->usual_power) *
      self->hop_seconds / LEVEL_MEMORY_SECONDS;

  const float unclaimed =
      RESIDUAL_CLAIM * self->usual_power * self->bin_hz + 1e-35f;
#pragma omp simd
  for (int k = 0; k < n; k++)
    claims[k] = unclaimed;
  weigh_voices (self, scene);
  for (int v = 0; v < self->n_voices; v++)
    stake_claim (self, &self->voices[v], scene->distance[v], (float) level,
        harmonics[v]);
  for (int v = 0; v < self->n_voices; v++) {
    grant_claim (
        self, &self->voices[v], (float) level, unclaimed, floor, noises[v]);
    learn_harmonics (self, &self->voices[v], (float) level, harmonics[v]);
  }
#pragma omp simd
  for (int k = 0; k < n; k++)
    residual[k] += floor[k] * (unclaimed / claims[k]);
}
