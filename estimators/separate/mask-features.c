/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/mask-features.h"

#include "dsp/maths.h"
#include "dsp/spectrum-kernels.h"
#include "dsp/stft.h"

#define VOICES SM_SEPARATOR_MAX_VOICES
#define CELLS SM_MASK_CELLS

/* All constants are chosen, and the network is trained with them. */

/* The cells are even below the knee, and logarithmic above. */
#define KNEE_HZ 535.0
#define TOP_HZ 7800.0

#define DEEPEST 1e-6f /* power, relative to the usual */
#define LEAST_POWER 1e-30f

/* Time constants, in seconds. */
#define USUAL_SECONDS 3.0f
#define RECENT_SECONDS 0.1f
#define JUST_SECONDS 0.1f
#define LATELY_SECONDS 0.5f

/* A voice gets no sound this long after a note. */
#define NEAR_SECONDS 1.5f

/* A voice's harmonics, or the remainder. Powers are a cell's mean. */
typedef struct {
  float power[CELLS], usual[CELLS], recent[CELLS];
  float seconds; /* behind the usual powers */

  /* Of a voice. */
  const SmNote *note; /* its main one in this frame, or NULL */
  float rested;       /* seconds since the last */
  SmVoiceActivity activity;
  float comb[CELLS];
} Part;

struct SmMaskAnalyser {
  int voices, channels, n_bins;
  float bin_hz, hop_seconds;
  int edges[CELLS + 1];
  SmPositionModel *positions;

  Part parts[VOICES + 1]; /* the remainder follows the last voice */
  float power[CELLS], last_power[CELLS], steadiness[CELLS];
  float usual_power, seconds;

  /* Over the bins. */
  float complex *remainder;
  float *bin_power, *phases, *advances; /* in turns, of the first channel */
};

SmMaskAnalyser *
sm_mask_analyser_new (const SmSeparatorConfig *config, int size)
{
  SmMaskAnalyser *self = g_new0 (SmMaskAnalyser, 1);

  self->voices = config->voices;
  self->channels = config->channels;
  self->n_bins = size / 2 + 1;
  self->bin_hz = (float) config->rate / (float) size;
  self->hop_seconds = 1 / (SM_STFT_OVERLAP * self->bin_hz);
  for (int c = 1; c <= CELLS; c++) {
    double hz = KNEE_HZ * (pow (1 + TOP_HZ / KNEE_HZ, (double) c / CELLS) - 1);
    int bin = MAX ((int) (hz / self->bin_hz + 0.5), self->edges[c - 1] + 1);

    self->edges[c] = MIN (bin, self->n_bins);
  }
  self->positions = sm_position_model_new (config, self->hop_seconds);
  self->remainder = g_new (float complex, self->n_bins);
  self->bin_power = g_new (float, self->n_bins);
  self->phases = g_new0 (float, self->n_bins);
  self->advances = g_new0 (float, self->n_bins);
  sm_mask_analyser_reset (self);
  return self;
}

void
sm_mask_analyser_free (SmMaskAnalyser *self)
{
  sm_position_model_free (self->positions);
  g_free (self->remainder);
  g_free (self->bin_power);
  g_free (self->phases);
  g_free (self->advances);
  g_free (self);
}

void
sm_mask_analyser_reset (SmMaskAnalyser *self)
{
  for (Part *part = self->parts; part <= self->parts + self->voices; part++) {
    memset (part->recent, 0, sizeof part->recent);
    part->rested = INFINITY;
  }
  memset (self->power, 0, sizeof self->power);
  self->seconds = 0;
}

const int *
sm_mask_analyser_get_edges (const SmMaskAnalyser *self)
{
  return self->edges;
}

const SmPositionModel *
sm_mask_analyser_get_positions (const SmMaskAnalyser *self)
{
  return self->positions;
}

/* Adds each cell's mean of the bins' values. */
static void
add_means (const SmMaskAnalyser *self, const float *values, float *cells)
{
  for (int c = 0; c < CELLS; c++) {
    float sum = 0;

    for (int k = self->edges[c]; k < self->edges[c + 1]; k++)
      sum += values[k];
    cells[c] += sum / (float) MAX (self->edges[c + 1] - self->edges[c], 1);
  }
}

static void
add_power (SmMaskAnalyser *self, const float complex *spectrum, float *cells)
{
  sm_spectrum_kernels ()->power (self->bin_power, spectrum, self->edges[CELLS]);
  add_means (self, self->bin_power, cells);
}

static void
measure_powers (SmMaskAnalyser *self, const float complex *spectra,
    const float complex *harmonics)
{
  const size_t n_bins = self->n_bins, channels = self->channels;
  const int n = self->edges[CELLS];

  memcpy (self->last_power, self->power, sizeof self->power);
  memset (self->power, 0, sizeof self->power);
  for (int v = 0; v <= self->voices; v++)
    memset (self->parts[v].power, 0, sizeof self->power);
  for (size_t c = 0; c < channels; c++) {
    add_power (self, spectra + c * n_bins, self->power);
    memcpy (self->remainder, spectra + c * n_bins, n * sizeof *spectra);
    for (int v = 0; v < self->voices; v++) {
      const float complex *own = harmonics + (v * channels + c) * n_bins;

      add_power (self, own, self->parts[v].power);
#pragma omp simd
      for (int k = 0; k < 2 * n; k++)
        ((float *) self->remainder)[k] -= ((const float *) own)[k];
    }
    add_power (self, self->remainder, self->parts[self->voices].power);
  }

  float total = 0;
  for (int c = 0; c < CELLS; c++)
    total += self->power[c];
  self->seconds = sm_minf (self->seconds + self->hop_seconds, USUAL_SECONDS);
  self->usual_power +=
      (total / CELLS - self->usual_power) * (self->hop_seconds / self->seconds);
}

/* The cosine of the phase's second difference, weighted by power. */
static void
measure_steadiness (SmMaskAnalyser *self, const float complex *spectrum)
{
  float power[CELLS] = { 0 }, steady[CELLS] = { 0 };
  float *values = self->bin_power, *phases = self->phases;
  float *advances = self->advances;
  const float *pairs = (const float *) spectrum;
  const ptrdiff_t n = self->edges[CELLS];

  add_power (self, spectrum, power);
#pragma omp simd
  for (ptrdiff_t k = 0; k < n; k++) {
    float phase =
        sm_atan2f (pairs[2 * k + 1], pairs[2 * k]) / (float) SM_TWO_PI;

    values[k] *= sm_cos_turns (phase - phases[k] - advances[k]);
    advances[k] = phase - phases[k];
    phases[k] = phase;
  }
  add_means (self, values, steady);
  for (int c = 0; c < CELLS; c++)
    self->steadiness[c] =
        steady[c] / (power[c] + DEEPEST * self->usual_power + LEAST_POWER);
}

/* The depth fades where a cell is too wide to resolve the harmonics. */
static void
make_comb (const SmMaskAnalyser *self, Part *voice)
{
  const float period = voice->note ? 1 / voice->note->mean_frequency : 0;

#pragma omp simd
  for (int c = 0; c < CELLS; c++) {
    float centre = (float) (self->edges[c] + self->edges[c + 1] - 1) / 2;
    float width = (float) (self->edges[c + 1] - self->edges[c]) * period;

    voice->comb[c] = voice->activity.presence * sm_maxf (1 - width, 0) *
        sm_cos_turns (sm_maxf (centre * period, 0.5f));
  }
}

static void
follow_voice (SmMaskAnalyser *self, const SmScene *scene, int v)
{
  Part *voice = &self->parts[v];
  float presence = 0;

  for (int i = 0; i < scene->n_notes; i++)
    presence += scene->notes[i].voice == v ? scene->notes[i].presence : 0;
  voice->note = sm_scene_find_main_note (scene, v);
  voice->rested = voice->note ? 0 : voice->rested + self->hop_seconds;
  voice->activity = (SmVoiceActivity){
    .presence = sm_minf (presence, 1),
    .weight = voice->note ? voice->note->weight : 0,
    .just_ended = expf (-voice->rested / JUST_SECONDS),
    .lately_ended = expf (-voice->rested / LATELY_SECONDS),
    .about_to_start = expf (-scene->waits[v] / JUST_SECONDS),
  };
  make_comb (self, voice);
}

static void
remember (const SmMaskAnalyser *self, Part *part, float presence)
{
  const float seconds = presence * self->hop_seconds;
  const float kept = 1 - self->hop_seconds / RECENT_SECONDS;

  part->seconds = sm_minf (part->seconds + seconds, USUAL_SECONDS);

  const float share = seconds / (part->seconds + 1e-9f);
#pragma omp simd
  for (int c = 0; c < CELLS; c++) {
    part->usual[c] += share * (part->power[c] - part->usual[c]);
    part->recent[c] = sm_maxf (kept * part->recent[c], part->power[c]);
  }
}

static void
take_most (SmVoiceActivity *most, const SmVoiceActivity *other)
{
  most->presence = sm_maxf (most->presence, other->presence);
  most->weight = sm_maxf (most->weight, other->weight);
  most->just_ended = sm_maxf (most->just_ended, other->just_ended);
  most->lately_ended = sm_maxf (most->lately_ended, other->lately_ended);
  most->about_to_start = sm_maxf (most->about_to_start, other->about_to_start);
}

/* All voices but one, as one. */
static void
sum_others (const SmMaskAnalyser *self, int voice, Part *sum)
{
  *sum = (Part){ 0 };
  for (int v = 0; v < self->voices; v++) {
    const Part *other = &self->parts[v];

    if (v == voice)
      continue;
    take_most (&sum->activity, &other->activity);
#pragma omp simd
    for (int c = 0; c < CELLS; c++) {
      sum->power[c] += other->power[c];
      sum->usual[c] += other->usual[c];
      sum->recent[c] += other->recent[c];
      sum->comb[c] += other->comb[c];
    }
  }
}

static void
set_feature (SmMaskFeatures *out, SmMaskFeature feature, const float *cells)
{
  for (ptrdiff_t band = 0; band < SM_MASK_BANDS; band++)
    memcpy (out->bands[band][feature], cells + band * SM_MASK_BAND_CELLS,
        sizeof out->bands[band][feature]);
}

/* From -1.5 at 20 dB under the mixture, through 0 at 5 dB under, up to 2.5. */
static void
set_ratio (const SmMaskAnalyser *self, SmMaskFeatures *out,
    SmMaskFeature feature, const float *power)
{
  const float floor = DEEPEST * self->usual_power + LEAST_POWER;
  float cells[CELLS];

#pragma omp simd
  for (int c = 0; c < CELLS; c++)
    cells[c] = sm_minf (power[c] / (self->power[c] + floor), 1000);
  sm_spectrum_kernels ()->log2 (cells, cells, 0.01f, CELLS);
#pragma omp simd
  for (int c = 0; c < CELLS; c++)
    cells[c] = sm_minf (cells[c] * (SM_DB_PER_DOUBLING / 10) + 0.5f, 2.5f);
  set_feature (out, feature, cells);
}

static void
describe_mixture (const SmMaskAnalyser *self, SmMaskFeatures *out)
{
  const Part *remainder = &self->parts[self->voices];
  const float scale = 1 / (self->usual_power + LEAST_POWER);
  float levels[CELLS];

#pragma omp simd
  for (int c = 0; c < CELLS; c++)
    levels[c] = sm_power_to_db (scale * self->power[c] + DEEPEST) / 15 + 1;
  set_feature (out, SM_MASK_LEVEL, levels);
  set_feature (out, SM_MASK_STEADINESS, self->steadiness);
  set_ratio (self, out, SM_MASK_RISE, self->last_power);
  set_ratio (self, out, SM_MASK_REMAINDER, remainder->power);
  set_ratio (self, out, SM_MASK_REMAINDER_USUAL, remainder->usual);
  set_ratio (self, out, SM_MASK_REMAINDER_RECENT, remainder->recent);
  out->conditions.is_lead = self->voices == 1;
  out->conditions.inverse_voices = 1 / (float) self->voices;
}

static void
describe_note (const SmMaskAnalyser *self, int voice, SmMaskFeatures *out)
{
  const SmNote *note = self->parts[voice].note;

  out->conditions.pitch = out->conditions.glide = out->conditions.unison = 0;
  if (!note)
    return;
  out->conditions.pitch = sm_log2f (note->mean_frequency * self->bin_hz / 200);
  out->conditions.glide =
      sm_logf (1 + 400 * note->spread / note->mean_frequency) / 2;
  for (int v = 0; v < self->voices; v++) {
    const SmNote *other = self->parts[v].note;

    if (other && v != voice)
      out->conditions.unison = sm_maxf (out->conditions.unison,
          sm_fall_off (
              10 * (other->mean_frequency / note->mean_frequency - 1)));
  }
}

static void
describe_voice (const SmMaskAnalyser *self, const SmScene *scene, int voice,
    SmMaskFeatures *out)
{
  const Part *own = &self->parts[voice];
  float over_others[CELLS], over_remainder[CELLS];
  Part others;

  sum_others (self, voice, &others);
  set_ratio (self, out, SM_MASK_OWN, own->power);
  set_ratio (self, out, SM_MASK_OWN_USUAL, own->usual);
  set_ratio (self, out, SM_MASK_OWN_RECENT, own->recent);
  set_feature (out, SM_MASK_OWN_COMB, own->comb);
  set_ratio (self, out, SM_MASK_OTHERS, others.power);
  set_ratio (self, out, SM_MASK_OTHERS_USUAL, others.usual);
  set_ratio (self, out, SM_MASK_OTHERS_RECENT, others.recent);
  set_feature (out, SM_MASK_OTHERS_COMB, others.comb);

  sm_position_model_compare (
      self->positions, voice, over_others, over_remainder);
  set_feature (out, SM_MASK_OVER_OTHERS_POSITION, over_others);
  set_feature (out, SM_MASK_OVER_REMAINDER_POSITION, over_remainder);

  out->conditions.own = own->activity;
  out->conditions.others = others.activity;
  out->conditions.is_near =
      own->rested < NEAR_SECONDS || isfinite (scene->waits[voice]);
  describe_note (self, voice, out);
}

void
sm_mask_analyser_measure (SmMaskAnalyser *self, const SmScene *scene,
    const float complex *spectra, const float complex *harmonics,
    SmMaskFeatures *features)
{
  const float *powers[VOICES + 1];

  measure_powers (self, spectra, harmonics);
  measure_steadiness (self, spectra);
  for (int v = 0; v < self->voices; v++)
    follow_voice (self, scene, v);
  for (int v = 0; v <= self->voices; v++)
    powers[v] = self->parts[v].power;
  sm_position_model_update (self->positions, spectra, self->n_bins, self->edges,
      powers, self->usual_power);

  describe_mixture (self, &features[0]);
  for (int v = 0; v < self->voices; v++) {
    if (v > 0)
      features[v] = features[0];
    describe_voice (self, scene, v, &features[v]);
  }
  for (int v = 0; v <= self->voices; v++)
    remember (self, &self->parts[v],
        v < self->voices ? self->parts[v].activity.presence : 1);
}
