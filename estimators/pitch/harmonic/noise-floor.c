/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/harmonic/noise-floor.h"

#include "pitch/harmonic/harmonic-kernels.h"

/* Chosen: the width of the blocks in the local mean of the spectrum. */
#define BLOCK_HZ 62.5f

/* Chosen. Nominal seconds that the floors take to rise and to fall. */
#define QUICK_RISE 0.3f
#define QUICK_FALL 0.1f
#define SLOW_RISE 0.7f
#define SLOW_FALL 0.12f

/* Chosen: what counts as a new sound, and as an audible one. */
#define ONSET_MARGIN 15.0f  /* dB over the quick floor: a new sound */
#define ONSET_DEPTH 10.0f   /* dB: one this near the top is foreground */
#define LOUDEST_DECAY 3.0f  /* dB/s */
#define AUDIBLE_DEPTH 42.0f /* dB: weaker peaks suggest no pitch */

/* The floors and the rest are described in SmSpectra. */
struct SmPitchNoiseFloor {
  int n_bins;
  float *quick_floor;
  float *slow_floors[SM_N_WINDOWS]; /* not for the short window */
  float loudest, loudest_novelty, age;
  float *scratch;
};

SmPitchNoiseFloor *
sm_pitch_noise_floor_new (const SmSpectraShape *shape)
{
  SmPitchNoiseFloor *self = g_new0 (SmPitchNoiseFloor, 1);

  self->n_bins = shape->n_bins;
  self->quick_floor = sm_aligned_new (float, self->n_bins);
  for (int w = SM_MIDDLE; w <= SM_LONG; w++)
    self->slow_floors[w] = sm_aligned_new (float, self->n_bins);
  self->scratch = sm_aligned_new (float, self->n_bins);
  sm_pitch_noise_floor_reset (self);
  return self;
}

void
sm_pitch_noise_floor_free (SmPitchNoiseFloor *self)
{
  g_aligned_free (self->quick_floor);
  for (int w = SM_MIDDLE; w <= SM_LONG; w++)
    g_aligned_free (self->slow_floors[w]);
  g_aligned_free (self->scratch);
  g_free (self);
}

void
sm_pitch_noise_floor_reset (SmPitchNoiseFloor *self)
{
  self->age = 0;
  self->loudest = self->loudest_novelty = SM_SILENT_DB;
  for (int k = 0; k < self->n_bins; k++)
    self->quick_floor[k] = self->slow_floors[SM_MIDDLE][k] =
        self->slow_floors[SM_LONG][k] = SM_SILENT_DB;
}

static bool
has_onset (const SmPitchNoiseFloor *self, const SmSpectra *spectra)
{
  return sm_pitch_kernels ()->highest_above (spectra->levels[SM_MIDDLE],
             self->quick_floor, ONSET_MARGIN,
             self->n_bins) > spectra->highest[SM_MIDDLE] - ONSET_DEPTH;
}

/* A hum and a held note differ only in that other sounds come and go over the
 * hum. So the slow floor rises to a clear peak only while they do. */
static void
track (SmPitchNoiseFloor *self, const SmSpectra *spectra)
{
  const SmPitchKernels *kernels = sm_pitch_kernels ();
  const SmSpectraShape *shape = spectra->shape;
  float least = spectra->highest[SM_LONG] - SM_DYNAMIC_RANGE,
        step = shape->step;
  /* Until the window has left the zeros before the stream, the floors are the
   * levels themselves. */
  float filling = (float) shape->model->windows[SM_LONG] / SM_NOMINAL_RATE / 2;
  float share = self->age <= filling + step ? 1 : 0;
  float max_rise =
      share > 0 || has_onset (self, spectra) ? G_MAXFLOAT : SM_NOVELTY_MARGIN;
  float decay = LOUDEST_DECAY * step;

  kernels->track_floor (spectra->levels[SM_MIDDLE], least,
      sm_clampf (step / QUICK_RISE, share, 1),
      sm_clampf (step / QUICK_FALL, share, 1), G_MAXFLOAT, self->n_bins,
      self->quick_floor);
  for (int w = SM_MIDDLE; w <= SM_LONG; w++)
    kernels->track_floor (spectra->levels[w], least,
        sm_clampf (step / SLOW_RISE, share, 1),
        sm_clampf (step / SLOW_FALL, share, 1), max_rise, self->n_bins,
        self->slow_floors[w]);

  self->loudest = sm_maxf (self->loudest - decay, spectra->highest[SM_MIDDLE]);
  self->loudest_novelty = sm_maxf (self->loudest_novelty - decay,
      kernels->highest_above (spectra->levels[SM_LONG],
          self->slow_floors[SM_LONG], SM_NOVELTY_MARGIN, self->n_bins));
  self->age = sm_minf (self->age + step, 10);
}

void
sm_pitch_noise_floor_advance (SmPitchNoiseFloor *self, SmSpectra *spectra)
{
  size_t size = self->n_bins * sizeof (float);
  int width = (int) (BLOCK_HZ / spectra->shape->nominal_bin_hz + 0.5f);

  track (self, spectra);
  if (!spectra->audible)
    return;

  memcpy (spectra->quick_floor, self->quick_floor, size);
  memcpy (spectra->slow_floor, self->slow_floors[SM_LONG], size);
  spectra->loudest = self->loudest;
  spectra->loudest_novelty = self->loudest_novelty;
  spectra->age = self->age;
  memset (spectra->prominence, 0, size);
  for (int w = SM_MIDDLE; w <= SM_LONG; w++)
    sm_pitch_kernels ()->add_prominence (spectra->levels[w],
        self->slow_floors[w], spectra->highest[w] - AUDIBLE_DEPTH, width,
        self->n_bins, self->scratch, spectra->prominence);
}
