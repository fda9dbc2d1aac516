/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/harmonic/history.h"

#include "pitch/onset.h"

struct SmPitchHistory {
  const SmSpectraShape *shape;
  SmRing frames; /* each laid out as SmSpectra's `earlier` is */
  int stride;    /* frames from one that is kept to the next */
  int countdown;
};

SmPitchHistory *
sm_pitch_history_new (const SmSpectraShape *shape)
{
  SmPitchHistory *self = g_new0 (SmPitchHistory, 1);
  const int stride = (int) MAX (lround (SM_NOMINAL_STEP / shape->step), 1);
  const int lag = (int) MAX (lround (SM_ONSET_LAG / shape->step / stride), 1);

  self->shape = shape;
  self->stride = stride;
  sm_ring_init (&self->frames,
      (2 * shape->n_bins + shape->n_bins / SM_SHORT_BIN) * sizeof (float),
      lag + 1);
  sm_pitch_history_reset (self);
  return self;
}

void
sm_pitch_history_free (SmPitchHistory *self)
{
  sm_ring_clear (&self->frames);
  g_free (self);
}

/* Before the stream there was silence. */
void
sm_pitch_history_reset (SmPitchHistory *self)
{
  sm_ring_reset (&self->frames);
  self->countdown = 0;
  for (int i = 0; i < self->frames.capacity; i++) {
    float *values = sm_ring_push (&self->frames);

    for (size_t k = 0; k < self->frames.item_size / sizeof (float); k++)
      values[k] = SM_SILENT_DB;
  }
}

void
sm_pitch_history_advance (SmPitchHistory *self, SmSpectra *spectra)
{
  const ptrdiff_t n_bins = self->shape->n_bins;
  const size_t size = n_bins * sizeof (float);

  spectra->on_grid = self->countdown-- == 0;
  if (spectra->on_grid) {
    float *values = sm_ring_push (&self->frames);

    self->countdown = self->stride - 1;
    memcpy (values, spectra->peaks[SM_LONG], size);
    memcpy (values + n_bins, spectra->levels[SM_MIDDLE], size);
    memcpy (
        values + 2 * n_bins, spectra->levels[SM_SHORT], size / SM_SHORT_BIN);
  }
  memcpy (spectra->earlier.peaks,
      sm_ring_get (&self->frames, self->frames.first), self->frames.item_size);
}
