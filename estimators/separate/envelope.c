/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/envelope.h"

#include "dsp/maths.h"

/* Chosen. Before anything is learnt: flat up to the knee, then 9 dB an octave
 * down. */
#define KNEE_HZ 500.0f
#define TILT 1.5f

/* Chosen: the envelope's bands, and how fast it learns. */
#define BAND_KNEE_HZ 300.0f /* bands are even below, and logarithmic above */
#define BANDS_PER_OCTAVE 5.0f
#define MEMORY_SECONDS 2.0f
#define PRIOR_SECONDS 0.3f
#define BAND_RATE 0.5f /* orders learn at 1 */

/* Chosen. Only the envelope's shape is learnt, so nothing but this holds its
 * level, in log2 of power. A held note would drive the bands that it has away
 * from the others, by tens of decibels an hour. */
#define MOST_DRIFT 3.0f

/* Chosen. Weights, where a harmonic that is wholly pure has 1 for its own
 * power. */
#define NEIGHBOUR_WEIGHT 0.4f
#define PAST_WEIGHT 1.2f
#define LEAST_PAST_TRUST 0.1f
#define NEIGHBOURS 4 /* on each side */

/* Chosen: when a note is taken to go on. */
#define SAME_NOTE 0.08f /* the largest relative change of f0 in a frame */

static int
get_band (const SmEnvelope *self, const SmHarmonic *harmonic)
{
  float octaves =
      sm_log2f (1 + (float) harmonic->bin * self->bin_hz / BAND_KNEE_HZ);

  return MIN ((int) (BANDS_PER_OCTAVE * octaves), SM_ENVELOPE_BANDS - 1);
}

/* log2 of the power */
static float
get_usual (const SmEnvelope *self, const SmNote *note, int h)
{
  const SmHarmonic *harmonic = &note->harmonics[h];
  const float x = (float) harmonic->bin * self->bin_hz / KNEE_HZ;

  return self->bands[get_band (self, harmonic)].value -
      TILT * sm_log2f (1 + x * x) +
      (h < SM_ENVELOPE_ORDERS ? self->orders[h].value : 0);
}

static float
get_trust (const SmHarmonic *harmonic)
{
  return harmonic->purity * harmonic->purity + 1e-4f;
}

void
sm_envelope_guess (const SmEnvelope *self, SmNote *note, float total)
{
  float sum = 0;

  for (int h = 0; h < note->n_harmonics; h++) {
    note->harmonics[h].power = sm_exp2f (get_usual (self, note, h));
    sum += note->harmonics[h].power;
  }
  for (int h = 0; h < note->n_harmonics; h++)
    note->harmonics[h].power *= total / sum;
}

/* The weighted mean of the values around index h, and the sum of the weights.
 */
static float
average_neighbours (
    const float *values, const float *trusts, int n, int h, float *total)
{
  float sum = 0;

  *total = 1e-9f;
  for (int g = MAX (h - NEIGHBOURS, 0); g < MIN (h + NEIGHBOURS + 1, n); g++) {
    float weight =
        g == h ? 0 : trusts[g] / (1 + 0.5f * (float) ((g - h) * (g - h)));

    sum += weight * values[g];
    *total += weight;
  }
  return sum / *total;
}

void
sm_envelope_correct (const SmEnvelope *self, SmNote *note, double level)
{
  const int n = note->n_harmonics;
  const bool goes_on =
      fabsf (self->last_frequency / note->mean_frequency - 1) < SAME_NOTE;
  const int n_past = goes_on ? MIN (self->n_last, n) : 0;
  const float gain = (float) log2 (level);
  float excess[SM_MAX_HARMONICS], trusts[SM_MAX_HARMONICS];
  float changes[SM_MAX_HARMONICS], change_trusts[SM_MAX_HARMONICS];

  for (int h = 0; h < n; h++) {
    excess[h] =
        gain + sm_log2f (note->harmonics[h].power) - get_usual (self, note, h);
    trusts[h] = get_trust (&note->harmonics[h]);
    changes[h] = excess[h] - self->last[h];
    change_trusts[h] = trusts[h] * self->last_trust[h];
  }
  for (int h = 0; h < n; h++) {
    float support, mean = average_neighbours (excess, trusts, n, h, &support);
    float weight = NEIGHBOUR_WEIGHT * support / (support + 0.3f);
    float correction = weight * (mean - excess[h]), total = trusts[h] + weight;

    /* A voice's harmonics swell and fade together. */
    if (h < n_past) {
      mean = average_neighbours (changes, change_trusts, n_past, h, &support);
      weight = PAST_WEIGHT * self->last_trust[h];
      correction += weight * (mean * support / (support + 0.1f) - changes[h]);
      total += weight;
    }
    note->harmonics[h].power *= sm_exp2f (correction / total);
  }
}

static void
learn_point (SmEnvelopePoint *point, float error, float seconds)
{
  point->seconds = sm_minf (point->seconds + seconds, MEMORY_SECONDS);
  point->value += error * seconds / (point->seconds + PRIOR_SECONDS);
}

/* How far the note's bands lie beyond the limit, on average. */
static float
measure_drift (const SmEnvelope *self, const SmNote *note)
{
  float sum = 0, total = 1e-9f;

  for (int h = 0; h < note->n_harmonics; h++) {
    const SmHarmonic *harmonic = &note->harmonics[h];

    sum += get_trust (harmonic) * self->bands[get_band (self, harmonic)].value;
    total += get_trust (harmonic);
  }
  return sum / total - sm_clampf (sum / total, -MOST_DRIFT, MOST_DRIFT);
}

void
sm_envelope_learn (
    SmEnvelope *self, const SmNote *note, double level, float seconds)
{
  const float gain = (float) log2 (level);
  const float drift = note ? measure_drift (self, note) : 0;
  float sum = 0, total = 1e-9f;

  self->last_frequency = note ? note->mean_frequency : 0;
  self->n_last = note ? note->n_harmonics : 0;
  for (int h = 0; h < self->n_last; h++) {
    float trust = get_trust (&note->harmonics[h]);

    self->last[h] =
        gain + sm_log2f (note->harmonics[h].power) - get_usual (self, note, h);
    self->last_trust[h] = trust + LEAST_PAST_TRUST;
    sum += self->last[h] * trust / (float) (h + 1);
    total += trust / (float) (h + 1);
  }
  for (int h = 0; h < self->n_last; h++) {
    const SmHarmonic *harmonic = &note->harmonics[h];
    float error = self->last[h] - sum / total - drift;
    float evidence = seconds * note->presence * get_trust (harmonic);

    learn_point (
        &self->bands[get_band (self, harmonic)], BAND_RATE * error, evidence);
    if (h < SM_ENVELOPE_ORDERS)
      learn_point (&self->orders[h], error, evidence);
  }
}
