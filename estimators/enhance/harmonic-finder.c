/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The default method: one gain for each bin, shared by all channels, from a
 * tracked noise spectrum and a harmonic comb. */
#include "enhance/density.h"
#include "enhance/gain-rule.h"
#include "enhance/noise-ceiling.h"
#include "enhance/noise-finder.h"
#include "enhance/noise-tracker.h"
#include "enhance/opening.h"

/* A constant offset is not heard, so it passes, while rumble in the same bins
 * does not. Under the Hann window it lies in the real parts of two bins. */
#define OFFSET_BINS 2
#define OFFSET_SECONDS 4.0f
/* Times what is there now, so that none outlives a pause. */
#define MOST_OFFSET 4

/* From the frame before the one being filtered to the newest. */
#define HISTORY (SM_COMB_MAX_DELAY + 2)

typedef struct {
  SmNoiseFinder finder;
  SmGrid grid;
  int channels;
  gint64 frames;
  SmNoiseCeiling *noise_ceiling;
  SmNoiseTracker *noise_tracker;
  SmCombTracker *comb_tracker;
  SmGainRule *gain_rule;
  SmDensity *density;
  SmOpening opening;
  float *offsets, *scratch;
  float complex *spectra[HISTORY]; /* of every channel */
  float *powers[HISTORY];          /* the mean of the channels */
} HarmonicFinder;

/* The place in the history of the frame `age` before the newest. The first
 * frame stands in for those before it. */
static int
get_slot (const HarmonicFinder *self, int age)
{
  return (int) (MAX (self->frames - age, 0) % HISTORY);
}

static void
remove_offsets (HarmonicFinder *self, float complex *spectra)
{
  float whole_frames = (float) MAX (self->frames - SM_PARTIAL_FRAMES, 0);
  float rate = sm_maxf (
      sm_grid_get_rate (&self->grid, OFFSET_SECONDS), 1 / (whole_frames + 1));

  for (size_t c = 0; c < (size_t) self->channels; c++) {
    float complex *bins = spectra + c * self->grid.bins;
    float most = MOST_OFFSET * (cabsf (bins[0]) + cabsf (bins[1]));

    for (int k = 0; k < OFFSET_BINS; k++) {
      float *offset = &self->offsets[c * OFFSET_BINS + k];

      *offset = sm_clampf (
          (1 - rate) * *offset + rate * crealf (bins[k]), -most, most);
      bins[k] -= *offset;
    }
  }
}

static void
measure_power (HarmonicFinder *self, const float complex *spectra, float *power)
{
  size_t bins = self->grid.bins;

#pragma omp simd
  for (size_t k = 0; k < bins; k++)
    power[k] = SM_LEAST_POWER;
  for (int c = 0; c < self->channels; c++)
    sm_grid_add_power (
        &self->grid, spectra + c * bins, 1 / (float) self->channels, power);
}

static void
find (SmNoiseFinder *finder, SmStft *stft, float complex *noise)
{
  HarmonicFinder *self = (HarmonicFinder *) finder;
  const SmComb *comb = sm_comb_tracker_get (self->comb_tracker);
  int newest = get_slot (self, 0), delay = finder->delay;
  size_t bins = self->grid.bins;

  const float *ceiling = sm_noise_ceiling_push (self->noise_ceiling, stft);
  sm_stft_next (stft, self->spectra[newest]);
  remove_offsets (self, self->spectra[newest]);
  measure_power (self, self->spectra[newest], self->powers[newest]);

  bool stroke = sm_opening_push (
      &self->opening, &self->grid, self->powers[newest], self->scratch);
  if (stroke)
    sm_noise_tracker_lower (self->noise_tracker, self->powers[newest]);

  const float *noise_power = sm_noise_tracker_push (
      self->noise_tracker, self->powers[newest], ceiling, comb);
  sm_comb_tracker_push (self->comb_tracker, self->powers[newest], noise_power);
  float density =
      sm_density_push (self->density, self->powers[newest], noise_power);

  const float *const around[3] = {
    self->powers[get_slot (self, delay + 1)],
    self->powers[get_slot (self, delay)],
    self->powers[get_slot (self, MAX (delay - 1, 0))],
  };
  const float *gains = sm_gain_rule_push (
      self->gain_rule, around, noise_power, comb, stroke ? 1 : density);
  const float complex *spectra = self->spectra[get_slot (self, delay)];

  for (size_t c = 0; c < (size_t) self->channels; c++)
    sm_grid_take_rest (
        &self->grid, spectra + c * bins, gains, noise + c * bins);
  self->frames++;
}

static void
reset (SmNoiseFinder *finder)
{
  HarmonicFinder *self = (HarmonicFinder *) finder;

  sm_noise_ceiling_reset (self->noise_ceiling);
  sm_noise_tracker_reset (self->noise_tracker);
  sm_comb_tracker_reset (self->comb_tracker);
  sm_gain_rule_reset (self->gain_rule);
  sm_density_reset (self->density);
  self->opening = (SmOpening){ 0 };
  self->frames = 0;
}

static void
free_finder (SmNoiseFinder *finder)
{
  HarmonicFinder *self = (HarmonicFinder *) finder;

  sm_noise_ceiling_free (self->noise_ceiling);
  sm_noise_tracker_free (self->noise_tracker);
  sm_comb_tracker_free (self->comb_tracker);
  sm_gain_rule_free (self->gain_rule);
  sm_density_free (self->density);
  for (int i = 0; i < HISTORY; i++)
    g_free (self->spectra[i]);
  sm_grid_clear (&self->grid);
  g_free (self);
}

SmNoiseFinder *
sm_harmonic_noise_finder_new (
    const SmEnhancerConfig *config, int hop, GError **error)
{
  HarmonicFinder *self = g_new0 (HarmonicFinder, 1);
  int delay = SM_COMB_MAX_DELAY;
  size_t channels = config->channels;

  if (config->lookahead_ms >= 0)
    delay =
        MIN (delay, (int) (config->lookahead_ms * config->rate / 1000 / hop));
  self->finder = (SmNoiseFinder){ find, reset, free_finder, delay };
  sm_grid_init (&self->grid, config->rate, hop);
  self->channels = config->channels;
  self->noise_ceiling = sm_noise_ceiling_new (&self->grid, config->channels);
  self->noise_tracker = sm_noise_tracker_new (&self->grid);
  self->comb_tracker = sm_comb_tracker_new (
      &self->grid, config->min_frequency, config->max_frequency, delay);
  self->gain_rule = sm_gain_rule_new (&self->grid);
  self->density = sm_density_new (&self->grid);
  self->scratch = sm_grid_new_row (&self->grid);
  self->offsets = sm_grid_new_values (&self->grid, channels * OFFSET_BINS);
  for (int i = 0; i < HISTORY; i++) {
    self->spectra[i] = g_new (float complex, channels * self->grid.bins);
    self->powers[i] = sm_grid_new_row (&self->grid);
  }
  return &self->finder;
}
