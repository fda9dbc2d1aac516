/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/harmonic/flux.h"

#include "pitch/onset.h"

/* Chosen. With fewer periods in the short window, its levels would swing with
 * each one, so the middle window is used. */
#define LEAST_PERIODS 3

struct SmPitchFlux {
  const SmSpectraShape *shape;
  SmRing history; /* the levels of the middle window, then of the short one */
  int stride;     /* frames from one that is kept to the next */
  int countdown;
};

SmPitchFlux *
sm_pitch_flux_new (const SmSpectraShape *shape)
{
  SmPitchFlux *self = g_new0 (SmPitchFlux, 1);
  const int stride = (int) MAX (lround (SM_NOMINAL_STEP / shape->step), 1);
  const int lag = (int) MAX (lround (SM_ONSET_LAG / shape->step / stride), 1);

  self->shape = shape;
  self->stride = stride;
  sm_ring_init (&self->history,
      (shape->n_bins + shape->n_bins / SM_SHORT_BIN) * sizeof (float), lag + 1);
  sm_pitch_flux_reset (self);
  return self;
}

void
sm_pitch_flux_free (SmPitchFlux *self)
{
  sm_ring_clear (&self->history);
  g_free (self);
}

/* Before the stream there was silence. */
void
sm_pitch_flux_reset (SmPitchFlux *self)
{
  const int n_bins = self->shape->n_bins;

  sm_ring_reset (&self->history);
  self->countdown = 0;
  for (int i = 0; i < self->history.capacity; i++) {
    float *levels = sm_ring_push (&self->history);

    for (int k = 0; k < n_bins + n_bins / SM_SHORT_BIN; k++)
      levels[k] = SM_SILENT_DB;
  }
}

void
sm_pitch_flux_advance (SmPitchFlux *self, const SmSpectra *spectra)
{
  const int n_bins = self->shape->n_bins;

  if (self->countdown-- > 0)
    return;
  self->countdown = self->stride - 1;

  float *levels = sm_ring_push (&self->history);
  memcpy (levels, spectra->levels[SM_MIDDLE], n_bins * sizeof (float));
  memcpy (levels + n_bins, spectra->levels[SM_SHORT],
      n_bins / SM_SHORT_BIN * sizeof (float));
}

float
sm_pitch_flux_measure (const SmPitchFlux *self, const SmSpectra *spectra,
    const SmCandidate *candidate)
{
  const SmSpectraShape *shape = self->shape;
  const float *before = sm_ring_get (&self->history, self->history.first);
  const bool is_short =
      candidate->frequency * (float) shape->lengths[SM_SHORT] >
      LEAST_PERIODS * shape->rate;
  const int width = is_short ? SM_SHORT_BIN : 1;
  const SmSpectrumPair pair = {
    .before = before + (is_short ? shape->n_bins : 0),
    .now = spectra->levels[is_short ? SM_SHORT : SM_MIDDLE],
    .n_bins = shape->n_bins / width,
    .bin_hz = shape->bin_hz * (float) width,
    .lag = (float) SM_ONSET_LAG * shape->nominal_bin_hz / shape->bin_hz,
  };

  return sm_onset_measure (&pair, candidate);
}
