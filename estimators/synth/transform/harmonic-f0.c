/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/harmonic-f0.h"

#include "dsp/maths.h"

#define LOWEST_F0 45.0f    /* Hz */
#define HIGHEST_VOTER 6000 /* Hz: harmonics above it are too often mistuned */
#define MAX_VOTERS 128
/* Candidates are the strongest partials, divided by small numbers. */
#define N_SEEDS 4
#define MAX_DIVISOR 10
#define LOYALTY 1.1f  /* the previous f0's advantage */
#define TOLERANCE 0.2 /* how far a harmonic may be off, as a share of f0 */
#define MAX_HARMONIC 500

typedef struct {
  int n;
  float frequency[MAX_VOTERS], weight[MAX_VOTERS];
} Voters;

/* Each partial votes for the series that it lies on and against those that it
 * lies between. Harmonic h counts h^(-1/4), so that f0 beats f0 / 2. */
static float
count_votes (const Voters *voters, float f0)
{
  const float period = 1 / f0;
  float sum = 0;

#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < voters->n; i++)
    sum += voters->weight[i] *
        sm_cos_turns (sm_maxf (voters->frequency[i] * period, 0.5f));
  return sum * sqrtf (sqrtf (f0));
}

/* The heaviest voter that is lighter than `ceiling`, or -1. */
static int
find_seed (const Voters *voters, float ceiling)
{
  int seed = -1;

  for (int i = 0; i < voters->n; i++) {
    if (voters->weight[i] < ceiling &&
        (seed < 0 || voters->weight[i] > voters->weight[seed]))
      seed = i;
  }
  return seed;
}

static double
elect (const Voters *voters, double previous)
{
  float best = 0, most = 0, ceiling = INFINITY;

  for (int k = 0, seed;
       k < N_SEEDS && (seed = find_seed (voters, ceiling)) >= 0; k++) {
    ceiling = voters->weight[seed];
    for (int divisor = 1; divisor <= MAX_DIVISOR; divisor++) {
      float f0 = voters->frequency[seed] / (float) divisor;
      if (f0 < LOWEST_F0)
        break;

      float votes = count_votes (voters, f0);
      if (fabs (f0 - previous) < 0.06 * previous)
        votes *= LOYALTY;
      if (votes > most) {
        most = votes;
        best = f0;
      }
    }
  }
  return best;
}

int
sm_series_get_harmonic (const SmSeries *series, double frequency)
{
  if (!(frequency < MAX_HARMONIC * series->f0))
    return 0;

  double ratio = frequency / series->f0, harmonic = sm_round (ratio);
  return fabs (ratio - harmonic) < TOLERANCE ? (int) harmonic : 0;
}

/* Least squares on the frequencies, weighted by power. */
static void
refine (SmSeries *series, const SmPartial *partials, guint n)
{
  double moment = 0, inertia = 0, on = 0, all = 0;

  for (guint i = 0; i < n; i++) {
    double power = sm_square (partials[i].amplitude);
    int harmonic = sm_series_get_harmonic (series, partials[i].frequency);

    moment += power * harmonic * partials[i].frequency;
    inertia += power * harmonic * harmonic;
    on += harmonic > 0 ? power : 0;
    all += power;
  }
  if (inertia > 0)
    *series = (SmSeries){ .f0 = moment / inertia, .share = on / all };
}

SmSeries
sm_series_find (const SmPartial *partials, guint n, double previous)
{
  Voters voters = { 0 };
  double loudest = 0;

  for (guint i = 0; i < n; i++)
    loudest = MAX (loudest, partials[i].amplitude);
  for (guint i = 0; i < n && voters.n < MAX_VOTERS; i++) {
    float frequency = (float) partials[i].frequency;

    if (frequency >= LOWEST_F0 && frequency < HIGHEST_VOTER &&
        partials[i].amplitude > 0.01 * loudest) {
      voters.frequency[voters.n] = frequency;
      voters.weight[voters.n++] =
          (float) (partials[i].amplitude / loudest) / sqrtf (sqrtf (frequency));
    }
  }

  SmSeries series = { .f0 = elect (&voters, previous) };
  refine (&series, partials, n);
  refine (&series, partials, n);
  return series;
}
