/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The frequency axis of the gain network, which is the same for every rate and
 * window. A cell is 15.6 Hz wide up to 2 kHz, as a bin of the default window
 * is, and wider above; the last one takes all that is over 19 kHz. A band is
 * eight neighbouring cells. */
#pragma once

#include <glib.h>

#define SM_CELLS 256
#define SM_BAND_CELLS 8
#define SM_BANDS (SM_CELLS / SM_BAND_CELLS)

/* The part of a bin that lies in a cell. */
typedef struct {
  int bin;
  float share;
} SmCellOverlap;

typedef struct {
  int bins;
  float edges[SM_CELLS + 1]; /* Hz */
  int starts[SM_CELLS + 1];  /* of each cell's overlaps */
  SmCellOverlap *overlaps;
} SmCells;

/* For the spectra of frames of `size` samples. */
void sm_cells_init (SmCells *self, int rate, int size);
void sm_cells_clear (SmCells *self);

static inline float
sm_cells_get_width (const SmCells *self, int cell)
{
  return self->edges[cell + 1] - self->edges[cell];
}

/* Gives each bin the mean of the cells that it overlaps. */
void sm_cells_to_bins (const SmCells *self, const float *cells, float *bins);
