/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The window spans a whole number of periods, at least three. Every harmonic
 * then falls on a zero of the others' transforms, and a steady tone is read
 * without bias however low it is. */
#include "pitch/harmonic/f0-refine.h"

#include "pitch/harmonic/harmonic-kernels.h"

/* Chosen, to bound the cost and the change. */
#define N_ROUNDS 2
#define LEAST_PERIODS 3
#define MOST_CHANGE 0.03f /* of the frequency */

/* Chosen. What an error leaves after a round falls with the square of the
 * periods. */
#define SETTLED 0.0004f

/* A fundamental in cycles a window, and its change over the window. */
typedef struct {
  float cycles, sweep;
} Error;

struct SmF0Refiner {
  float rate, longest;
  float *scratch;
};

SmF0Refiner *
sm_f0_refiner_new (double rate, int longest)
{
  SmF0Refiner *self = g_new (SmF0Refiner, 1);

  *self = (SmF0Refiner){ (float) rate, (float) longest,
    sm_aligned_new (float, SM_FIT_SCRATCH ((gsize) longest)) };
  return self;
}

void
sm_f0_refiner_free (SmF0Refiner *self)
{
  g_aligned_free (self->scratch);
  g_free (self);
}

/* For a harmonic that is off by v cycles and sweeps by c more, the odd window
 * over the Hann one is 2 j v, and the even one -3 j c / (4 pi). */
static Error
find_error (const float *weights, float complex (*sums)[SM_FIT_WINDOWS],
    int n_harmonics)
{
  float total = 1e-30f, strongest = 1e-30f, powers[SM_REFINE_HARMONICS];
  Error error = { 0, 0 };

  for (int h = 0; h < n_harmonics; h++) {
    powers[h] = crealf (sums[h][0]) * crealf (sums[h][0]) +
        cimagf (sums[h][0]) * cimagf (sums[h][0]) + 1e-36f;
    strongest = sm_maxf (strongest, powers[h]);
  }
  for (int h = 0; h < n_harmonics; h++) {
    float order = (float) (h + 1), share = powers[h] / strongest;
    float re = crealf (sums[h][0]) / powers[h];
    float im = cimagf (sums[h][0]) / powers[h];
    float off = (cimagf (sums[h][1]) * re - crealf (sums[h][1]) * im) / 2;
    float sweep = (cimagf (sums[h][2]) * re - crealf (sums[h][2]) * im) *
        (float) (-4 * G_PI / 3);
    float misfit = 1 + 4 * off * off + 0.1f * sweep * sweep;
    float weight = share / sqrtf (share + 1e-3f) * (weights ? weights[h] : 1) /
        (misfit * misfit);

    error.cycles += weight * off;
    error.sweep += weight * sweep;
    total += weight * order;
  }
  return (Error){ error.cycles / total, error.sweep / total };
}

void
sm_f0_refine (SmF0Refiner *self, const float *centre, float span,
    const float *weights, SmCandidate *candidate)
{
  float rate = self->rate;
  float first = candidate->frequency / rate, frequency = first, slope = 0;
  float periods = sm_maxf (sm_roundf (span * first), LEAST_PERIODS);
  int n_harmonics = (int) sm_minf (0.48f / first, SM_REFINE_HARMONICS);
  float complex sums[SM_REFINE_HARMONICS][SM_FIT_WINDOWS];

  if (periods > self->longest * first * (1 + MOST_CHANGE))
    return;
  for (int round = 0; round < N_ROUNDS && n_harmonics > 0; round++) {
    float length = sm_minf (periods / frequency, self->longest);

    if (round == 0)
      sm_pitch_kernels ()->demodulate_steady (
          centre, length, frequency, n_harmonics, self->scratch, sums);
    else
      sm_pitch_kernels ()->demodulate (
          centre, length, frequency, slope, n_harmonics, self->scratch, sums);

    Error error = find_error (weights, sums, n_harmonics);
    frequency = sm_clampf (frequency + error.cycles / length,
        first * (1 - MOST_CHANGE), first * (1 + MOST_CHANGE));
    slope += error.sweep / (length * length);
    if (fabsf (error.cycles) + fabsf (error.sweep) / 8 <
        SETTLED * periods * sm_minf (periods, 12))
      break;
  }
  candidate->frequency = frequency * rate;
  candidate->slope = slope * rate * rate;
}
