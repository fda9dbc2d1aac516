/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/harmonic/spectra.h"

#include "dsp/config.h"
#include "dsp/resampler.h"

/* Floats between arrays, which may be used a little past both ends. */
#define GAP 16

/* How many times the nominal band it takes to hold the highest pitch's first
 * harmonics. */
static int
count_bands (const SmAnalysisConfig *config, double stretch)
{
  double needed = MIN (2.5 * config->max_frequency, 0.55 * config->rate);
  int bands = 1;

  while (bands * SM_NOMINAL_BAND < needed * stretch &&
      bands * SM_NOMINAL_RATE < 1.1 * config->rate * stretch)
    bands *= 2;
  return bands;
}

SmSpectraShape
sm_spectra_choose_shape (const SmPitchConfig *config)
{
  const SmAnalysisConfig *analysis = &config->analysis;
  SmSpectraShape shape = { sm_pitch_profile_get (config) };
  double stretch = sm_pitch_profile_get_stretch (config);
  int bands = count_bands (analysis, stretch);

  shape.rate = bands * SM_NOMINAL_RATE / stretch;
  shape.size = bands * shape.profile->fft_size;
  shape.n_bins = shape.size / 2;
  for (int w = 0; w < SM_N_WINDOWS; w++)
    shape.lengths[w] = bands * shape.profile->windows[w];
  shape.bin_hz = (float) (shape.rate / shape.size);
  shape.nominal_bin_hz = (float) (shape.bin_hz * stretch);
  shape.step = (float) sm_pitch_profile_get_step (config);
  return shape;
}

typedef struct {
  float *memory; /* NULL when only counting */
  size_t used;
} Arena;

static float *
take (Arena *arena, int before, int after)
{
  size_t origin = arena->used + before;

  arena->used = origin + after + GAP;
  return arena->memory ? arena->memory + origin : NULL;
}

static size_t
lay_out (SmSpectra *self, const SmSpectraShape *shape, float *memory)
{
  Arena arena = { memory };
  int reach = shape->lengths[SM_LONG] / 2 + SM_RESAMPLER_MARGIN;

  self->shape = shape;
  self->centre = take (&arena, reach, reach);
  for (int w = 0; w < SM_N_WINDOWS; w++) {
    int n_bins = shape->n_bins / (w == SM_SHORT ? SM_SHORT_BIN : 1);

    self->powers[w] = take (&arena, 0, n_bins);
    self->levels[w] = take (&arena, 0, n_bins);
    self->peaks[w] = w == SM_SHORT ? NULL : take (&arena, 0, n_bins);
  }
  self->quick_floor = take (&arena, 0, shape->n_bins);
  self->slow_floor = take (&arena, 0, shape->n_bins);
  self->prominence = take (&arena, 0, shape->n_bins);
  return arena.used;
}

size_t
sm_spectra_count_floats (const SmSpectraShape *shape)
{
  SmSpectra unused;

  return lay_out (&unused, shape, NULL);
}

void
sm_spectra_init (SmSpectra *self, const SmSpectraShape *shape, float *memory)
{
  lay_out (self, shape, memory);
}

float
sm_spectra_get_harmonicity (const SmSpectra *self, float frequency)
{
  const float hann_bandwidth = 1.5f;
  const SmSpectraShape *shape = self->shape;
  float bin = frequency / shape->bin_hz, size = (float) shape->size;
  int w =
      bin * (float) shape->lengths[SM_MIDDLE] > 3 * size ? SM_MIDDLE : SM_LONG;
  float harmonic = 0;

  for (int h = 1; (float) h * bin < (float) shape->n_bins - 1; h++)
    harmonic += self->powers[w][(int) ((float) h * bin + 0.5f)];
  harmonic *= hann_bandwidth * size / (float) shape->lengths[w];

  float share = harmonic / (self->total_powers[w] + 1e-36f);
  return sm_clampf (sm_power_to_db (share + 1e-12f), SM_LEAST_HARMONICITY, 0);
}
