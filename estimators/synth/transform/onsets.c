/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/onsets.h"

#include "dsp/config.h"
#include "dsp/periodogram.h"
#include "dsp/sample-kernels.h"

/* Chosen. The window is four hops long. A frame is compared with those that it
 * hardly overlaps, over a period of the lowest voice. */
#define HOP_MS 2.5
#define NEAREST_PAST 3 /* hops */
#define FURTHEST_PAST 12
/* Chosen: the hops for which a step in amplitude must stay the largest. */
#define PATIENCE 3
/* Chosen: the least time from one onset to the next. */
#define GAP_MS 45.0

/* Chosen. Bands are half an octave wide, but at least two bins. */
#define MAX_BANDS 16
#define HIGHEST_HZ 16000

/* Chosen. Bands 50 dB under the whole, or at -120 dBFS, count for little. */
#define FLOOR_SHARE 1e-5f
#define SILENCE 1e-12f
/* Chosen, in dB: a rise that noise often has, and the flux of an onset. */
#define USUAL_RISE 2
#define LEAST_FLUX 6

struct SmOnsetDetector {
  int channels, hop, gap;
  SmPeriodogram *periodogram;
  float *samples;
  int n_bands, edges[MAX_BANDS + 1]; /* bins */

  gint64 centre;                        /* of the next frame */
  float past[FURTHEST_PAST][MAX_BANDS]; /* powers, the latest first */
  gint64 last_onset, peak;
  float peak_step; /* 0 while there is no peak */
};

SmOnsetDetector *
sm_onset_detector_new (int rate, int channels, gint64 start)
{
  SmOnsetDetector *self = g_new0 (SmOnsetDetector, 1);
  const int hop = sm_ms_to_samples (HOP_MS, rate);
  const int size = sm_fft_good_size (4 * hop);
  const int top = MIN (size / 2, HIGHEST_HZ * size / rate);

  self->channels = channels;
  self->hop = hop;
  self->gap = sm_ms_to_samples (GAP_MS, rate);
  self->centre = start;
  self->last_onset = start - self->gap;
  self->periodogram = sm_periodogram_new (&sm_window_hann, 4 * hop, size);
  self->samples = g_new (float, 4 * (gsize) hop);
  for (int edge = 0; edge < top && self->n_bands < MAX_BANDS;) {
    edge = MIN (MAX (edge + 2, (int) (G_SQRT2 * edge)), top);
    self->edges[++self->n_bands] = edge;
  }
  return self;
}

void
sm_onset_detector_free (SmOnsetDetector *self)
{
  sm_periodogram_free (self->periodogram);
  g_free (self->samples);
  g_free (self);
}

int
sm_onset_detector_get_latency (const SmOnsetDetector *self)
{
  return (PATIENCE + 2) * self->hop;
}

static void
measure_bands (SmOnsetDetector *self, const SmFifo *audio, float *bands)
{
  const int half = 2 * self->hop;

  for (int c = 0; c < self->channels; c++) {
    sm_fifo_read_channel (
        audio, c, self->centre - half, 2 * half, self->samples);

    const float *power =
        sm_periodogram_measure (self->periodogram, self->samples + half);
    for (int b = 0; b < self->n_bands; b++) {
      for (int k = self->edges[b]; k < self->edges[b + 1]; k++)
        bands[b] += power[k];
    }
  }
}

/* Returns the bands' mean rise, in dB. That is high as soon as the window
 * touches an onset. `step` is what their amplitudes have gained in the last
 * hop, which is most when it is centred on the onset. */
static float
measure_flux (const SmOnsetDetector *self, const float *bands, float *step)
{
  float before[MAX_BANDS] = { 0 }, total = 0, flux = 0;

  for (int i = NEAREST_PAST - 1; i < FURTHEST_PAST; i++) {
    for (int b = 0; b < MAX_BANDS; b++)
      before[b] = sm_maxf (self->past[i][b], before[b]);
  }
  for (int b = 0; b < self->n_bands; b++)
    total += bands[b];

  const float least = total * FLOOR_SHARE + SILENCE;
  *step = 0;
  for (int b = 0; b < self->n_bands; b++) {
    const float rise =
        sm_power_to_db ((bands[b] + least) / (before[b] + least));

    if (rise > USUAL_RISE) {
      flux += rise - (float) USUAL_RISE;
      *step += sqrtf (bands[b]) - sqrtf (self->past[0][b]);
    }
  }
  return flux / (float) self->n_bands;
}

bool
sm_onset_detector_next (
    SmOnsetDetector *self, const SmFifo *audio, gint64 *onset)
{
  while (self->centre + 2 * self->hop <= audio->end) {
    const gint64 centre = self->centre;
    float bands[MAX_BANDS] = { 0 }, step;

    measure_bands (self, audio, bands);

    const float flux = measure_flux (self, bands, &step);
    memmove (self->past + 1, self->past, sizeof self->past - sizeof bands);
    memcpy (self->past, bands, sizeof bands);
    self->centre += self->hop;

    if (flux > LEAST_FLUX && step > self->peak_step &&
        centre >= self->last_onset + self->gap) {
      self->peak = centre;
      self->peak_step = step;
    } else if (self->peak_step > 0 &&
        centre >= self->peak + PATIENCE * self->hop) {
      *onset = self->last_onset = self->peak;
      self->peak_step = 0;
      return true;
    }
  }
  return false;
}
