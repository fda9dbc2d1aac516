/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The bins and frames on which the harmonic method works, and filters that run
 * along a row of bins. Levels here are natural logarithms of power.
 *
 * The constants of the comb, the noise tracker and the gain rule were fitted
 * together; docs/enhancement.md says how. */
#pragma once

#include <complex.h>
#include <stdbool.h>

#include "dsp/cpu.h"
#include "dsp/maths.h"

/* Added to every power, so that ratios are finite: -200 dB. */
#define SM_LEAST_POWER 1e-20f

/* The frames that start before the stream does. */
#define SM_PARTIAL_FRAMES 3

typedef struct {
  int bins;      /* more than 64, which the widest filter needs */
  float spacing; /* Hz */
  float hop;     /* seconds */
  SmCpuLevel cpu;
  GPtrArray *rows; /* all that were made on it, or on a copy of it */
} SmGrid;

/* For the frames of an SmStft with this hop. */
void sm_grid_init (SmGrid *grid, int rate, int hop);
void sm_grid_clear (SmGrid *grid);

/* Zeros, aligned for vectors, that last until the grid is cleared: n of them,
 * or one for each bin. */
float *sm_grid_new_values (const SmGrid *grid, size_t n);
float *sm_grid_new_row (const SmGrid *grid);

/* The number of bins below a frequency. */
int sm_grid_count_bins (const SmGrid *grid, float hz);

/* The share of the way that an average with this memory moves in a frame. */
float sm_grid_get_rate (const SmGrid *grid, float seconds);

float sm_grid_get_mean (
    const SmGrid *grid, const float *row, float low_hz, float high_hz);

/* Adds a share of the spectrum's power, scaled so that a sinusoid's does not
 * depend on the size of the transform. */
void sm_grid_add_power (const SmGrid *grid, const float complex *spectrum,
    float share, float *power);

/* What these gains leave out of a spectrum. */
void sm_grid_take_rest (const SmGrid *grid, const float complex *spectrum,
    const float *gains, float complex *rest);

/* out = ln (above / below + knee) */
void sm_grid_log_ratio (const SmGrid *grid, const float *above,
    const float *below, float knee, float *out);

/* In the filters below the rows must differ, and their ends act as mirrors. */

/* Each neighbour gets the weight `side`. */
void sm_grid_blur (const SmGrid *grid, const float *in, float *out, float side);

/* Averages under a triangle that reaches `to` bins each way. If `in` is such an
 * average already, `from` is its reach, and otherwise 1. Both are powers of
 * two, up to 64. */
void sm_grid_smooth (const SmGrid *grid, const float *in, float *out,
    float *scratch, int from, int to);

/* The least or the greatest value within five bins: enough to reach from a
 * partial's peak into the valley beside it. */
void sm_grid_erode (
    const SmGrid *grid, const float *in, float *out, float *scratch);
void sm_grid_dilate (
    const SmGrid *grid, const float *in, float *out, float *scratch);
