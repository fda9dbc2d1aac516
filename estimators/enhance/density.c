/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "enhance/density.h"

#include "dsp/stft.h"

/* Frames this far apart share no samples. */
#define LAG SM_STFT_OVERLAP
#define RIPPLE_KNEE 0.01f
#define MOST_RIPPLE 1.0f /* or a few strong partials would outvote the rest */
#define MEMORY_SECONDS 2.0f

/* The ripple's correlation over LAG must pass these in the weakest band, and
 * where the floor is strongest. The second finds a narrow noise, such as
 * rumble, under a voice that fills every band. */
#define BAND_LASTING 0.04f
#define FLOOR_LASTING 0.2f
#define COVERED 4.0f /* how much less the floor counts under a loud sound */

/* The floor must also be unsteady, as the mean square of its level about the
 * one that steady noise has. */
#define FLOOR_UNSTEADY 0.45f
#define STEADY_LEVEL (-0.4f)
#define LEAST_LEVEL (-2.0f)
#define MOST_LEVEL 1.0f

/* The correlations needed are doubled when there are only this many frames to
 * go by. */
#define FEW_FRAMES 4.0f
#define SURE_EXCESS 0.125f

#define RISE_SECONDS 0.03f
#define FALL_SECONDS 0.3f

static const float band_edges[] = { 200, 550, 1100, 2100, 4000, 7000 }; /* Hz */

enum {
  BANDS = G_N_ELEMENTS (band_edges) - 1
};

/* The first rows hold the last LAG ripples. */
enum {
  ROW_LEVEL = LAG, /* above the noise */
  ROW_TREND,       /* the same without its ripple */
  ROW_LASTING,     /* the ripple times the one LAG before */
  ROW_SQUARE,      /* and times itself */
  ROWS
};

/* Of two sums whose terms fade. */
typedef struct {
  float above, below;
} Ratio;

typedef struct {
  gint64 frames;
  Ratio bands[BANDS], floor, unsteadiness;
  float density;
} Past;

struct SmDensity {
  SmGrid grid; /* up to the last edge */
  float *rows[ROWS];
  Past past;
};

SmDensity *
sm_density_new (const SmGrid *grid)
{
  SmDensity *self = g_new0 (SmDensity, 1);

  self->grid = *grid;
  self->grid.bins = sm_grid_count_bins (grid, band_edges[BANDS]);
  for (int i = 0; i < ROWS; i++)
    self->rows[i] = sm_grid_new_row (&self->grid);
  return self;
}

void
sm_density_free (SmDensity *self)
{
  g_free (self);
}

void
sm_density_reset (SmDensity *self)
{
  self->past = (Past){ 0 };
}

static void
measure_ripple (SmDensity *self, const float *power, const float *noise)
{
  const SmGrid *grid = &self->grid;
  float *levels = self->rows[ROW_LEVEL], *trend = self->rows[ROW_TREND];
  float *lasting = self->rows[ROW_LASTING];
  float *square = self->rows[ROW_SQUARE];
  float *before = self->rows[self->past.frames % LAG];
  int bins = grid->bins;

  /* The noise is smoothed, as it may have learnt the very ripple. */
  sm_grid_smooth (grid, noise, trend, square, 1, 8);
  sm_grid_log_ratio (grid, power, trend, RIPPLE_KNEE, levels);
  sm_grid_smooth (grid, levels, trend, square, 1, 8);
#pragma omp simd
  for (int k = 0; k < bins; k++) {
    float ripple = sm_clampf (levels[k] - trend[k], -MOST_RIPPLE, MOST_RIPPLE);

    lasting[k] = ripple * before[k];
    square[k] = ripple * ripple;
    before[k] = ripple;
  }
}

static float
follow (const SmDensity *self, Ratio *sums, Ratio terms)
{
  float kept = 1 - sm_grid_get_rate (&self->grid, MEMORY_SECONDS);

  sums->above = kept * sums->above + terms.above;
  sums->below = kept * sums->below + terms.below;
  return sums->above / (sums->below + SM_LEAST_POWER);
}

static Ratio
correlate (const SmDensity *self, float low_hz, float high_hz)
{
  return (Ratio){
    sm_grid_get_mean (&self->grid, self->rows[ROW_LASTING], low_hz, high_hz),
    sm_grid_get_mean (&self->grid, self->rows[ROW_SQUARE], low_hz, high_hz),
  };
}

/* From 0 at the threshold to 1 a little above it. */
static float
judge (float value, float threshold)
{
  return sm_clampf ((value / threshold - 1) / SURE_EXCESS, 0, 1);
}

static float
judge_bands (SmDensity *self, float caution)
{
  const SmGrid *grid = &self->grid;
  float weakest = 1;

  for (int b = 0;
       b < BANDS && sm_grid_count_bins (grid, band_edges[b]) < grid->bins - 1;
       b++)
    weakest = sm_minf (weakest,
        follow (self, &self->past.bands[b],
            correlate (self, band_edges[b], band_edges[b + 1])));
  return judge (weakest, caution * BAND_LASTING);
}

static float
judge_floor (SmDensity *self, const float *noise, float caution)
{
  const float *trend = self->rows[ROW_TREND];
  const float *lasting = self->rows[ROW_LASTING];
  const float *square = self->rows[ROW_SQUARE];
  float lastings = 0, squares = 0, weights = 0, swings = 0, total = 0;
  int bins = self->grid.bins;

#pragma omp simd reduction(+ : lastings, squares, weights, swings, total)
  for (int k = 0; k < bins; k++) {
    float cover = sm_maxf (trend[k], 0);
    float weight = noise[k] / (1 + COVERED * cover * cover);
    float swing = sm_clampf (trend[k], LEAST_LEVEL, MOST_LEVEL) - STEADY_LEVEL;

    lastings += weight * lasting[k];
    squares += weight * square[k];
    weights += weight;
    swings += noise[k] * swing * swing;
    total += noise[k];
  }

  float correlation = follow (self, &self->past.floor,
      (Ratio){ lastings / weights, squares / weights });
  float unsteadiness =
      follow (self, &self->past.unsteadiness, (Ratio){ swings / total, 1 });

  return judge (correlation, caution * FLOOR_LASTING) *
      judge (unsteadiness, FLOOR_UNSTEADY);
}

float
sm_density_push (SmDensity *self, const float *power, const float *noise)
{
  measure_ripple (self, power, noise);

  gint64 frames = ++self->past.frames - LAG - SM_PARTIAL_FRAMES;
  if (frames <= 0)
    return 0;

  float caution = 1 + FEW_FRAMES / (float) frames;
  float density =
      judge_bands (self, caution) * judge_floor (self, noise, caution);

  self->past.density += (density - self->past.density) *
      sm_grid_get_rate (&self->grid,
          density > self->past.density ? RISE_SECONDS : FALL_SECONDS);
  return self->past.density;
}
