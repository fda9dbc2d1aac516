/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/voice-features.h"

#include "dsp/maths.h"
#include "dsp/periodogram.h"
#include "separate/position.h"

/* All constants are chosen, and the network is trained with them. */

/* Long enough to resolve the harmonics of most voices. */
#define WINDOW_SECONDS 0.04

/* The bands are even below the knee, and logarithmic above. */
#define KNEE_HZ 600.0f
#define TOP_HZ 7400.0f
static const float position_tops[SM_POSITION_BANDS] = { 250, 500, 800, 1200,
  2000, TOP_HZ };

#define DEEPEST 1e-7f /* power, relative to the whole */
#define LEAST_POWER 1e-24f

/* Another pitch's harmonic hides one that lies this far from it, unless its
 * number is this many times higher, and so likely to be weaker. */
#define HIDING_HZ 40.0f
#define HIDING_ORDER 2.0f

/* Two players are never so well in tune as a pitch and its overtone. */
#define LOCKED 0.006f
#define DUPLICATE_SEMITONES 1.5f

/* Time constants, in seconds. */
#define USUAL_SECONDS 3.0f
#define PEAK_SECONDS 0.3f
#define TRACKLET_SECONDS 0.08f

/* What is remembered of a tracklet. */
typedef struct {
  float seconds;
  float level, unsteadiness, sureness, overtone, undertone; /* running means */
} History;

/* Sums over one pitch's harmonics. */
typedef struct {
  float power, clear, peak;
  float bands[SM_TIMBRE_BANDS], valleys[SM_TIMBRE_BANDS];
  float clear_bands[SM_TIMBRE_BANDS];
  float low[SM_LOW_HARMONICS], low_valleys[SM_LOW_HARMONICS];
  SmPosition positions[SM_POSITION_BANDS];
} Harmonics;

struct SmVoiceAnalyser {
  int voices, n_bins;
  float bin_hz, step;
  float band_edges[SM_TIMBRE_BANDS + 1];
  SmPeriodogram *periodograms[2];

  const float complex *spectra[2];
  SmPosition *bins;
  float *peaks; /* of each bin's power, fading */
  float power, usual_power, seconds;
  History histories[SM_SEPARATOR_MAX_VOICES];
};

SmVoiceAnalyser *
sm_voice_analyser_new (const SmSeparatorConfig *config, double step)
{
  SmVoiceAnalyser *self = g_new0 (SmVoiceAnalyser, 1);
  const int length = 2 * (int) (config->rate * WINDOW_SECONDS / 2);
  const int size = sm_fft_good_size (length);

  self->voices = config->voices;
  self->bin_hz = (float) config->rate / (float) size;
  self->n_bins = MIN (size / 2, (int) (TOP_HZ / self->bin_hz)) + 1;
  self->step = (float) step;
  for (int b = 0; b <= SM_TIMBRE_BANDS; b++)
    self->band_edges[b] = KNEE_HZ *
        (powf (1 + TOP_HZ / KNEE_HZ, (float) b / SM_TIMBRE_BANDS) - 1);
  for (int side = 0; side < 2; side++)
    self->periodograms[side] =
        sm_periodogram_new (&sm_window_hann, length, size);
  self->bins = g_new0 (SmPosition, self->n_bins);
  self->peaks = g_new0 (float, self->n_bins);
  return self;
}

void
sm_voice_analyser_free (SmVoiceAnalyser *self)
{
  for (int side = 0; side < 2; side++)
    sm_periodogram_free (self->periodograms[side]);
  g_free (self->bins);
  g_free (self->peaks);
  g_free (self);
}

void
sm_voice_analyser_reset (SmVoiceAnalyser *self)
{
  memset (self->peaks, 0, self->n_bins * sizeof *self->peaks);
  self->seconds = 0;
}

int
sm_voice_analyser_get_half_span (const SmVoiceAnalyser *self)
{
  return self->periodograms[0]->length / 2;
}

static void
transform (SmVoiceAnalyser *self, const float *const centres[2])
{
  const float kept = 1 - self->step / PEAK_SECONDS;

  self->spectra[0] = self->spectra[1] =
      sm_periodogram_transform (self->periodograms[0], centres[0]);
  if (centres[1] != centres[0])
    self->spectra[1] =
        sm_periodogram_transform (self->periodograms[1], centres[1]);

  self->power = LEAST_POWER;
  for (int k = 0; k < self->n_bins; k++) {
    self->bins[k] =
        sm_position_of_bin (self->spectra[0][k], self->spectra[1][k]);
    self->peaks[k] = sm_maxf (kept * self->peaks[k], self->bins[k].power);
    self->power += self->bins[k].power;
  }
}

static float
get_clarity (const SmPitchObservation *observation, float order,
    const SmPitchObservation *all, int n)
{
  const float frequency = order * observation->frequency;
  float clarity = 1;

  for (const SmPitchObservation *other = all; other < all + n; other++) {
    if (other == observation)
      continue;

    float nearest = sm_maxf (sm_roundf (frequency / other->frequency), 1);
    clarity *= 1 -
        other->confidence *
            sm_fall_off ((frequency - nearest * other->frequency) / HIDING_HZ) *
            sm_fall_off (nearest / order / HIDING_ORDER);
  }
  return clarity;
}

/* A harmonic's power is spread over the hertz that are nearest to it. */
static Harmonics
sum_harmonics (const SmVoiceAnalyser *self,
    const SmPitchObservation *observation, const SmPitchObservation *all, int n)
{
  const float f0 = observation->frequency, *edges = self->band_edges;
  Harmonics sums = { .power = LEAST_POWER, .peak = LEAST_POWER };

  for (int h = 1, band = 0, place = 0;; h++) {
    const float hz = (float) h * f0;
    const int bin = (int) (hz / self->bin_hz);

    if (bin + 1 >= self->n_bins)
      return sums;

    const float clarity = get_clarity (observation, (float) h, all, n);
    const float power = self->bins[bin].power + self->bins[bin + 1].power;
    const float valley =
        2 * self->bins[(int) ((hz - f0 / 2) / self->bin_hz + 0.5f)].power;
    const float from = h == 1 ? 0 : hz - f0 / 2, to = hz + f0 / 2;

    sums.power += power;
    sums.clear += power * clarity;
    sums.peak += self->peaks[bin] + self->peaks[bin + 1];
    if (h <= SM_LOW_HARMONICS) {
      sums.low[h - 1] = power;
      sums.low_valleys[h - 1] = valley;
    }
    while (edges[band + 1] < from)
      band++;
    for (int b = band; b < SM_TIMBRE_BANDS && edges[b] < to; b++) {
      float share =
          (sm_minf (to, edges[b + 1]) - sm_maxf (from, edges[b])) / (to - from);

      sums.bands[b] += share * power;
      sums.valleys[b] += share * valley;
      sums.clear_bands[b] += share * power * clarity;
    }
    while (position_tops[place] < hz)
      place++;
    for (int k = bin; k <= bin + 1; k++)
      sm_position_add (&sums.positions[place], &self->bins[k], clarity);
  }
}

/* In units of 20 dB. */
static float
compare (float power, float reference, float floor)
{
  return sm_power_to_db ((power + floor) / (reference + floor)) / 20;
}

static void
describe_spectrum (const Harmonics *sums, SmVoiceFeatures *out)
{
  const float floor = DEEPEST * sums->power, usual = sums->power / 500;

  for (int b = 0; b < SM_TIMBRE_BANDS; b++) {
    out->levels[b] = compare (sums->bands[b], usual, floor);
    out->contrasts[b] = compare (sums->bands[b], sums->valleys[b], floor);
    out->clarities[b] =
        (sums->clear_bands[b] + floor) / (sums->bands[b] + floor) - 1;
  }
  for (int h = 0; h < SM_LOW_HARMONICS; h++) {
    out->low_levels[h] = 2 * compare (sums->low[h], sums->power / 20, floor);
    out->low_contrasts[h] = compare (sums->low[h], sums->low_valleys[h], floor);
  }
  for (int b = 0; b < SM_POSITION_BANDS; b++) {
    const SmPosition *position = &sums->positions[b];

    for (int i = 0; i < 3; i++)
      out->positions[b][i] = 2 *
          (position->vector[i] - (i == 1 ? position->power : 0)) /
          (position->power + floor);
  }
  out->clarity = sums->clear / sums->power;
}

/* In turns, at the frame's centre. */
static float
read_phase (const SmVoiceAnalyser *self, float hz)
{
  const int bin = MIN ((int) (hz / self->bin_hz + 0.5f), self->n_bins - 1);
  const float complex value = self->spectra[0][bin] + self->spectra[1][bin];

  return sm_atan2f (cimagf (value), crealf (value)) / (float) SM_TWO_PI;
}

static void
describe_phases (const SmVoiceAnalyser *self, float f0, SmVoiceFeatures *out)
{
  const float first = read_phase (self, f0);
  float below = first;

  for (int h = 2; h <= SM_LOW_HARMONICS; h++) {
    const float phase = read_phase (self, (float) h * f0);

    out->phases[h - 2][0] = sm_cos_turns (phase - below - first);
    out->phases[h - 2][1] = sm_sin_turns (phase - below - first);
    below = phase;
  }
}

static void
describe_rivals (const SmPitchObservation *observation,
    const SmPitchObservation *all, int n, SmVoiceFeatures *out)
{
  out->overtone = out->undertone = out->duplicate = out->competition = 0;
  for (const SmPitchObservation *other = all; other < all + n; other++) {
    if (other == observation)
      continue;

    const float interval = observation->frequency / other->frequency;
    const float ratio = sm_maxf (interval, 1 / interval);
    float *locked = interval > 1 ? &out->overtone : &out->undertone;

    *locked += other->confidence *
        sm_fall_off ((ratio / sm_maxf (sm_roundf (ratio), 2) - 1) / LOCKED);
    out->duplicate += other->confidence *
        sm_fall_off ((observation->pitch - other->pitch) / DUPLICATE_SEMITONES);
    out->competition += other->confidence;
  }
}

static float
follow (float *mean, float value, float share)
{
  return *mean += share * (value - *mean);
}

static void
describe_history (
    History *history, float step, float level, SmVoiceFeatures *out)
{
  history->seconds = sm_minf (history->seconds + step, 1);

  const float share = step / sm_minf (history->seconds, TRACKLET_SECONDS);
  out->age = 1 + sm_logf (history->seconds) / 2;
  out->rise = 4 * (level - follow (&history->level, level, share));
  out->unsteadiness =
      follow (&history->unsteadiness, fabsf (out->slope), share);
  out->sureness = follow (&history->sureness, out->confidence, share);
  out->overtone = follow (&history->overtone, out->overtone, share);
  out->undertone = follow (&history->undertone, out->undertone, share);
}

void
sm_voice_analyser_measure (SmVoiceAnalyser *self, const float *const centres[2],
    const SmPitchObservation *observations, int n, SmVoiceFeatures *features)
{
  History histories[SM_SEPARATOR_MAX_VOICES] = { 0 };

  transform (self, centres);
  if (n == 0)
    return;
  self->seconds = sm_minf (self->seconds + self->step, USUAL_SECONDS);
  follow (&self->usual_power, self->power, self->step / self->seconds);

  for (int i = 0; i < n; i++) {
    const SmPitchObservation *observation = &observations[i];
    const Harmonics sums = sum_harmonics (self, observation, observations, n);
    SmVoiceFeatures *out = &features[i];

    out->pitch = 2 * sm_log2f (observation->frequency / 180);
    out->slope = asinhf (observation->slope / 10) / 2;
    out->confidence = 4 * observation->confidence - 3;
    out->level = 2 *
        compare (sums.power, self->usual_power,
            DEEPEST * self->usual_power + LEAST_POWER);
    out->share = 3 * compare (sums.power, self->power, DEEPEST * self->power);
    out->decay = 3 * compare (sums.power, sums.peak, DEEPEST * sums.peak);
    out->inverse_voices = 1 / (float) self->voices;
    describe_spectrum (&sums, out);
    describe_phases (self, observation->frequency, out);
    describe_rivals (observation, observations, n, out);
    if (observation->previous >= 0)
      histories[i] = self->histories[observation->previous];
    describe_history (
        &histories[i], self->step, compare (sums.power, 1, 0), out);
  }
  memcpy (self->histories, histories, sizeof histories);
}
