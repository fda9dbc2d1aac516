/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/harmonic-f0.h"

#include "dsp/maths.h"

/* Chosen, to bound the search. */
#define LOWEST_F0 45.0f   /* Hz */
#define HIGHEST_PEAK 6000 /* Hz: harmonics above it are too often mistuned */
#define MAX_PEAKS 128
/* Candidates are the strongest partials, divided by small numbers. */
#define N_SEEDS 4
#define MAX_DIVISOR 10
#define HYSTERESIS 1.1f /* the previous f0's advantage */
#define TOLERANCE 0.2   /* how far a harmonic may be off, as a share of f0 */
#define MAX_HARMONIC 500

typedef struct {
  int n;
  float frequency[MAX_PEAKS], weight[MAX_PEAKS];
} Peaks;

/* Harmonic summation with a cosine comb: a partial counts for an f0 whose
 * harmonic it is, and against one whose harmonics it lies between. Harmonic h
 * counts h^(-1/4), so that f0 beats f0 / 2. */
static float
get_salience (const Peaks *peaks, float f0)
{
  const float period = 1 / f0;
  float sum = 0;

#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < peaks->n; i++)
    sum += peaks->weight[i] *
        sm_cos_turns (sm_maxf (peaks->frequency[i] * period, 0.5f));
  return sum * sqrtf (sqrtf (f0));
}

/* The peak of the highest weight under `ceiling`, or -1. */
static int
find_seed (const Peaks *peaks, float ceiling)
{
  int seed = -1;

  for (int i = 0; i < peaks->n; i++) {
    if (peaks->weight[i] < ceiling &&
        (seed < 0 || peaks->weight[i] > peaks->weight[seed]))
      seed = i;
  }
  return seed;
}

static double
find_most_salient (const Peaks *peaks, double previous)
{
  float best = 0, most = 0, ceiling = INFINITY;

  for (int k = 0, seed; k < N_SEEDS && (seed = find_seed (peaks, ceiling)) >= 0;
       k++) {
    ceiling = peaks->weight[seed];
    for (int divisor = 1; divisor <= MAX_DIVISOR; divisor++) {
      float f0 = peaks->frequency[seed] / (float) divisor;
      if (f0 < LOWEST_F0)
        break;

      float salience = get_salience (peaks, f0);
      if (fabs (f0 - previous) < 0.06 * previous)
        salience *= HYSTERESIS;
      if (salience > most) {
        most = salience;
        best = f0;
      }
    }
  }
  return best;
}

/* The number of the harmonic at this frequency, or 0 if it lies between. */
static int
get_harmonic (const SmHarmonicF0 *fundamental, double frequency)
{
  if (!(frequency < MAX_HARMONIC * fundamental->f0))
    return 0;

  double ratio = frequency / fundamental->f0, harmonic = sm_round (ratio);
  return fabs (ratio - harmonic) < TOLERANCE ? (int) harmonic : 0;
}

/* Least squares on the frequencies, weighted by power. */
static void
refine (SmHarmonicF0 *fundamental, const SmPartial *partials, guint n)
{
  double moment = 0, inertia = 0, on = 0, all = 0;

  for (guint i = 0; i < n; i++) {
    double power = sm_square (partials[i].amplitude);
    int harmonic = get_harmonic (fundamental, partials[i].frequency);

    moment += power * harmonic * partials[i].frequency;
    inertia += power * harmonic * harmonic;
    on += harmonic > 0 ? power : 0;
    all += power;
  }
  if (inertia > 0)
    *fundamental = (SmHarmonicF0){ .f0 = moment / inertia, .share = on / all };
}

SmHarmonicF0
sm_harmonic_f0_find (const SmPartial *partials, guint n, double previous)
{
  Peaks peaks = { 0 };
  double loudest = 0;

  for (guint i = 0; i < n; i++)
    loudest = MAX (loudest, partials[i].amplitude);
  for (guint i = 0; i < n && peaks.n < MAX_PEAKS; i++) {
    float frequency = (float) partials[i].frequency;

    if (frequency >= LOWEST_F0 && frequency < HIGHEST_PEAK &&
        partials[i].amplitude > 0.01 * loudest) {
      peaks.frequency[peaks.n] = frequency;
      peaks.weight[peaks.n++] =
          (float) (partials[i].amplitude / loudest) / sqrtf (sqrtf (frequency));
    }
  }

  SmHarmonicF0 fundamental = { .f0 = find_most_salient (&peaks, previous) };
  refine (&fundamental, partials, n);
  refine (&fundamental, partials, n);
  return fundamental;
}
