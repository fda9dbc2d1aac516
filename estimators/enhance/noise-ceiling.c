/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "enhance/noise-ceiling.h"

#include "dsp/fft.h"

/* The long window is this many usual ones, and so is its hop. */
#define ZOOM 4
#define FINE_BLUR 0.25f
#define MARGIN 10.0f /* from the valleys of noise to well above its mean */

struct SmNoiseCeiling {
  SmGrid grid, fine;
  int channels, hop;
  gint64 frames;
  SmFft *fft;
  float *window;
  float *history; /* a long window for each channel */
  float *rows[3]; /* on the fine grid */
  float *ceiling;
};

SmNoiseCeiling *
sm_noise_ceiling_new (const SmGrid *grid, int channels)
{
  SmNoiseCeiling *self = g_new0 (SmNoiseCeiling, 1);
  int size = 2 * (grid->bins - 1);

  self->grid = self->fine = *grid;
  self->fine.bins = ZOOM * size / 2 + 1;
  self->channels = channels;
  self->hop = size / SM_STFT_OVERLAP;
  self->fft = sm_fft_new (ZOOM * size);
  self->window = sm_window_new (&sm_window_hann, ZOOM * size);
  self->history =
      sm_grid_new_values (grid, (size_t) channels * self->fft->size);
  for (size_t i = 0; i < G_N_ELEMENTS (self->rows); i++)
    self->rows[i] = sm_grid_new_row (&self->fine);
  self->ceiling = sm_grid_new_row (grid);
  sm_noise_ceiling_reset (self);
  return self;
}

void
sm_noise_ceiling_free (SmNoiseCeiling *self)
{
  sm_fft_free (self->fft);
  g_free (self->window);
  g_free (self);
}

void
sm_noise_ceiling_reset (SmNoiseCeiling *self)
{
  self->frames = 0;
  for (int k = 0; k < self->grid.bins; k++)
    self->ceiling[k] = G_MAXFLOAT;
}

static void
measure_power (SmNoiseCeiling *self, float *power)
{
  const float *window = self->window;
  float *time = self->fft->time;
  int size = self->fft->size;

  memset (power, 0, self->fine.bins * sizeof (float));
  for (size_t c = 0; c < (size_t) self->channels; c++) {
    const float *samples = self->history + c * size;
#pragma omp simd
    for (int i = 0; i < size; i++)
      time[i] = window[i] * samples[i];
    sm_fft_forward (self->fft);
    sm_grid_add_power (
        &self->fine, self->fft->spectrum, 1 / (float) self->channels, power);
  }
}

static void
update (SmNoiseCeiling *self)
{
  float *a = self->rows[0], *b = self->rows[1], *scratch = self->rows[2];

  measure_power (self, a);
  sm_grid_blur (&self->fine, a, b, FINE_BLUR);
  sm_grid_erode (&self->fine, b, a, scratch);
  sm_grid_dilate (&self->fine, a, b, scratch);
  for (int k = 0; k < self->grid.bins; k++)
    a[k] = MARGIN * ZOOM * b[ZOOM * k] + SM_LEAST_POWER;
  sm_grid_smooth (&self->grid, a, self->ceiling, scratch, 1, 4);
}

const float *
sm_noise_ceiling_push (SmNoiseCeiling *self, SmStft *stft)
{
  size_t size = self->fft->size, hop = self->hop, stride = ZOOM * hop;
  size_t phase = self->frames % ZOOM;

  for (int c = 0; c < self->channels; c++) {
    float *samples = self->history + c * size;

    if (phase == 0)
      memmove (samples, samples + stride, (size - stride) * sizeof (float));
    memcpy (samples + size - stride + phase * hop,
        sm_stft_peek (stft, c) + (SM_STFT_OVERLAP - 1) * hop,
        hop * sizeof (float));
  }
  self->frames++;
  if (phase == ZOOM - 1 && (size_t) self->frames >= size / hop)
    update (self);
  return self->ceiling;
}
