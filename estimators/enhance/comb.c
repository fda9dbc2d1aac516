/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "enhance/comb.h"

#include "dsp/vector.h"
#include "network/network-kernels.h"

/* All chosen. The network is trained on the result, so a change needs a new
 * training. */
#define PITCHES_PER_OCTAVE 64
#define COMB_CELLS 192 /* up to 4 kHz; a glide smears higher harmonics */
#define TOP_HZ 4000.0
#define CORNER_HZ 1000.0f /* cells above it count ever less */
#define GLIDE_STEPS 2     /* of pitch, from one frame to the next */
#define MEMORY 0.5f       /* the share of the last frame's salience */
#define SHARPNESS 1.0f    /* of the softmax */
#define MIDDLE_HZ 200.0

struct SmCombTracker {
  int pitches, padded; /* their number, and that in whole blocks */
  float lowest_octave;
  float *templates; /* a row of pitches for each cell, with a norm of 1 */
  float *combs;     /* a row of cells for each pitch */
  float *saliences, *last, *shares;
  SmComb comb;
};

/* The mean of cos (2 pi f / pitch) over a cell, from the first harmonic up. */
static float
get_tooth (const SmCells *cells, int cell, float pitch)
{
  float low = sm_maxf (cells->edges[cell] / pitch, 0.25f);
  float high = sm_maxf (cells->edges[cell + 1] / pitch, 0.25f);

  return (sm_sin_turns (high) - sm_sin_turns (low)) * pitch /
      ((float) SM_TWO_PI * sm_cells_get_width (cells, cell));
}

static void
tabulate (SmCombTracker *self, const SmCells *cells, int index, float pitch)
{
  float *comb = self->combs + (ptrdiff_t) index * COMB_CELLS;
  float taper[COMB_CELLS], row[COMB_CELLS];

  for (int cell = 0; cell < COMB_CELLS; cell++) {
    comb[cell] = get_tooth (cells, cell, pitch);
    taper[cell] = 1 / (1 + cells->edges[cell + 1] / CORNER_HZ);
  }
  /* With a sum of zero, a frame's overall height favours no pitch. */
  float mean = sm_dot (comb, taper, COMB_CELLS), total = 0;
  for (int cell = 0; cell < COMB_CELLS; cell++)
    total += taper[cell];
  for (int cell = 0; cell < COMB_CELLS; cell++)
    row[cell] = taper[cell] * (comb[cell] - mean / total);

  float norm = sqrtf (sm_dot (row, row, COMB_CELLS)) + 1e-3f;
  for (int cell = 0; cell < COMB_CELLS; cell++)
    self->templates[cell * self->padded + index] = row[cell] / norm;
}

SmCombTracker *
sm_comb_tracker_new (
    const SmCells *cells, double min_frequency, double max_frequency)
{
  SmCombTracker *self = g_new0 (SmCombTracker, 1);
  double lowest = MIN (min_frequency, TOP_HZ);
  double octaves = log2 (MIN (max_frequency, TOP_HZ) / lowest);

  self->pitches = 1 + (int) (PITCHES_PER_OCTAVE * octaves);
  self->padded =
      (self->pitches + SM_LAYER_BLOCK - 1) / SM_LAYER_BLOCK * SM_LAYER_BLOCK;
  self->lowest_octave = (float) log2 (lowest / MIDDLE_HZ);
  self->templates = sm_aligned_new (float, (size_t) self->padded *COMB_CELLS);
  self->combs = sm_aligned_new (float, (size_t) self->padded *COMB_CELLS);
  self->saliences = sm_aligned_new (float, self->padded);
  self->shares = sm_aligned_new (float, self->padded);
  self->last = sm_aligned_new (float, self->padded + 2 * GLIDE_STEPS);
  for (int i = 0; i < self->pitches; i++)
    tabulate (self, cells, i,
        (float) (lowest * exp2 ((double) i / PITCHES_PER_OCTAVE)));
  return self;
}

void
sm_comb_tracker_free (SmCombTracker *self)
{
  g_aligned_free (self->templates);
  g_aligned_free (self->combs);
  g_aligned_free (self->saliences);
  g_aligned_free (self->shares);
  g_aligned_free (self->last);
  g_free (self);
}

void
sm_comb_tracker_reset (SmCombTracker *self)
{
  memset (self->last, 0, (self->padded + 2 * GLIDE_STEPS) * sizeof (float));
}

const SmComb *
sm_comb_tracker_push (SmCombTracker *self, const float *heights)
{
  const SmNetworkKernels *kernels = sm_network_kernels ();
  const float *last = self->last;
  float *saliences = self->saliences, *shares = self->shares;
  const int pitches = self->pitches, padded = self->padded;
  float best = 0, total = 0, moment = 0;

#pragma omp simd
  for (int i = 0; i < padded; i++) {
    float near = 0;

#pragma GCC unroll 8
    for (int step = 0; step <= 2 * GLIDE_STEPS; step++)
      near = sm_maxf (near, last[i + step]);
    saliences[i] = MEMORY * near;
  }
  kernels->multiply_add (
      heights, 1, COMB_CELLS, self->templates, padded, saliences);
  memcpy (self->last + GLIDE_STEPS, saliences, pitches * sizeof (float));

  for (int i = 0; i < pitches; i++)
    best = sm_maxf (best, saliences[i]);
#pragma omp simd
  for (int i = 0; i < pitches; i++)
    shares[i] = sm_expf (sm_maxf (SHARPNESS * (saliences[i] - best), -30));
  for (int i = 0; i < pitches; i++) {
    total += shares[i];
    moment += shares[i] * (float) i;
  }
#pragma omp simd
  for (int i = 0; i < pitches; i++)
    shares[i] /= total;

  memset (self->comb.teeth, 0, sizeof self->comb.teeth);
  kernels->multiply_add (
      shares, 1, padded, self->combs, COMB_CELLS, self->comb.teeth);
  self->comb.salience = best;
  self->comb.octave =
      self->lowest_octave + moment / (total * PITCHES_PER_OCTAVE);
  return &self->comb;
}
