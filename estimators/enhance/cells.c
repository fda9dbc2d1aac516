/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "enhance/cells.h"

#include <math.h>
#include <string.h>

/* Chosen: the bin spacing of a 64 ms window. */
#define NARROWEST_HZ 15.625
/* Chosen: a window is shortened to a size that transforms quickly, by up to
 * this share. Cells then follow the bins, so that no partial is blurred. */
#define MOST_STRETCH 0.04

/* In narrowest widths, and the cell at which each ends. */
static const struct {
  int width, end;
} octaves[] = { { 1, 128 }, { 2, 192 }, { 4, 224 }, { 8, 240 }, { 32, 248 },
  { 64, SM_CELLS } };

void
sm_cells_init (SmCells *self, int rate, int size)
{
  const double spacing = (double) rate / size;
  const double unit =
      fabs (spacing / NARROWEST_HZ - 1) < MOST_STRETCH ? spacing : NARROWEST_HZ;
  double edge = -0.5; /* in units; cell 0 is centred on 0 Hz, as bin 0 is */
  int count = 0;

  self->bins = size / 2 + 1;
  self->overlaps = g_new (SmCellOverlap, self->bins + SM_CELLS);
  for (int cell = 0, octave = 0; cell < SM_CELLS; cell++) {
    octave += cell == octaves[octave].end;
    double next = edge + octaves[octave].width;
    /* In bins, such that bin k spans [k, k + 1). */
    double low = cell == 0 ? 0 : edge * (unit / spacing) + 0.5;
    double high =
        cell == SM_CELLS - 1 ? self->bins : next * (unit / spacing) + 0.5;

    self->edges[cell] = (float) (edge * unit);
    self->starts[cell] = count;
    for (int bin = (int) low; bin < high && bin < self->bins; bin++)
      self->overlaps[count++] = (SmCellOverlap){ bin,
        (float) (MIN (high, bin + 1) - MAX (low, bin)) };
    edge = next;
  }
  self->edges[SM_CELLS] = (float) (edge * unit);
  self->starts[SM_CELLS] = count;
}

void
sm_cells_clear (SmCells *self)
{
  g_clear_pointer (&self->overlaps, g_free);
}

void
sm_cells_to_bins (const SmCells *self, const float *cells, float *bins)
{
  memset (bins, 0, self->bins * sizeof *bins);
  for (int cell = 0; cell < SM_CELLS; cell++) {
    for (int i = self->starts[cell]; i < self->starts[cell + 1]; i++)
      bins[self->overlaps[i].bin] += self->overlaps[i].share * cells[cell];
  }
}
