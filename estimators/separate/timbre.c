/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/timbre.h"

#include "dsp/maths.h"
#include "dsp/periodogram.h"

/* Chosen: long enough to resolve the harmonics of most voices. */
#define WINDOW_SECONDS 0.038
#define SIZE SM_TIMBRE_SIZE

/* A timbre is the power of the harmonics in these bands, and then that of the
 * first few harmonics, less part of the level. */
static const float band_tops[] = { 300, 500, 750, 1050, 1400, 1800, 2300, 2900,
  3600, 4500, 5600, 7000 };
#define N_BANDS ((int) G_N_ELEMENTS (band_tops))
#define LEVEL_SHARE 0.7f
#define DEEPEST 1e-6f /* power, relative to the whole */

/* Chosen. Another pitch's harmonic hides one that lies this many bins from it,
 * unless its number is this many times higher, and so likely to be weaker. A
 * hidden harmonic keeps a share of its power. */
#define HIDING_BINS 1.5f
#define HIDING_ORDER 2.0f
#define HIDDEN_SHARE 0.3f

/* Chosen. This far under the loudest pitch, a weight is halved. */
#define FAINT_DB 15.0f

struct SmTimbreAnalyser {
  float bin_hz;
  SmPeriodogram *periodogram;
};

SmTimbreAnalyser *
sm_timbre_analyser_new (int rate)
{
  SmTimbreAnalyser *self = g_new0 (SmTimbreAnalyser, 1);
  const int size = sm_fft_good_size ((int) (rate * WINDOW_SECONDS));

  self->bin_hz = (float) rate / (float) size;
  self->periodogram =
      sm_periodogram_new_with_gain (&sm_window_hann, size, size, 1);
  return self;
}

void
sm_timbre_analyser_free (SmTimbreAnalyser *self)
{
  sm_periodogram_free (self->periodogram);
  g_free (self);
}

int
sm_timbre_analyser_get_half_span (const SmTimbreAnalyser *self)
{
  return self->periodogram->size / 2;
}

static float
read_power (const SmTimbreAnalyser *self, float frequency)
{
  const int bin = (int) (frequency / self->bin_hz);
  float power = 0;

  for (int k = bin; k <= MIN (bin + 1, self->periodogram->size / 2); k++) {
    float complex value = self->periodogram->spectrum[k];

    power += crealf (value) * crealf (value) + cimagf (value) * cimagf (value);
  }
  return power;
}

static float
get_clarity (const SmTimbreAnalyser *self,
    const SmPitchObservation *observation, float order,
    const SmPitchObservation *all, int n)
{
  const float frequency = order * observation->frequency;
  float clarity = 1;

  for (const SmPitchObservation *other = all; other < all + n; other++) {
    if (other == observation)
      continue;

    float nearest = sm_maxf (sm_roundf (frequency / other->frequency), 1);
    float bins = (frequency - nearest * other->frequency) / self->bin_hz;
    clarity *= 1 -
        other->confidence * sm_fall_off (bins / HIDING_BINS) *
            sm_fall_off (nearest / order / HIDING_ORDER);
  }
  return clarity;
}

static float
get_kept_share (float clarity)
{
  return HIDDEN_SHARE + (1 - HIDDEN_SHARE) * clarity;
}

/* A harmonic's power is spread over the hertz that are nearest to it. */
static void
add_to_bands (float *bands, float from, float to, float power)
{
  float bottom = 0;

  for (int b = 0; b < N_BANDS && bottom < to; bottom = band_tops[b++]) {
    float overlap = sm_minf (to, band_tops[b]) - sm_maxf (from, bottom);

    bands[b] += power * sm_maxf (overlap, 0) / (to - from);
  }
}

static void
measure (const SmTimbreAnalyser *self, SmPitchObservation *observation,
    const SmPitchObservation *all, int n)
{
  const float f0 = observation->frequency;
  float powers[SIZE] = { 0 }, total = 1e-24f, clear = 0;

  for (int h = 1; h == 1 || (float) h * f0 < band_tops[N_BANDS - 1]; h++) {
    float order = (float) h;
    float clarity = get_clarity (self, observation, order, all, n);
    float power = read_power (self, order * f0) * get_kept_share (clarity);

    add_to_bands (
        powers, h == 1 ? 0 : (order - 0.5f) * f0, (order + 0.5f) * f0, power);
    if (h <= SIZE - N_BANDS)
      powers[N_BANDS + h - 1] = power;
    total += power;
    clear += power * clarity;
  }
  observation->level = sm_power_to_db (total);
  observation->clarity = clear / total;
  for (int i = 0; i < SIZE; i++)
    observation->timbre[i] = sm_power_to_db (powers[i] + DEEPEST * total) -
        LEVEL_SHARE * observation->level;
}

/* An echo of the last note is faint, and a false octave has no harmonics of its
 * own. */
static void
weigh (SmPitchObservation *observations, int n)
{
  float loudest = -INFINITY;

  for (int i = 0; i < n; i++)
    loudest = sm_maxf (loudest, observations[i].level);
  for (int i = 0; i < n; i++) {
    SmPitchObservation *observation = &observations[i];

    observation->weight = observation->confidence * observation->confidence *
        sm_fall_off ((loudest - observation->level) / FAINT_DB) *
        get_kept_share (observation->clarity);
  }
}

void
sm_timbre_analyser_measure (SmTimbreAnalyser *self, const float *centre,
    SmPitchObservation *observations, int n)
{
  if (n == 0)
    return;
  sm_periodogram_transform (self->periodogram, centre);
  for (int i = 0; i < n; i++)
    measure (self, &observations[i], observations, n);
  weigh (observations, n);
}
