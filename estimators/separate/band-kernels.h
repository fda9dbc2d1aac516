/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Loops over short spans of complex bins, and over the Hermitian band matrix
 * that is their covariance. */
#pragma once

#include <complex.h>

#include "dsp/cpu.h"

/* Chosen, as whole vectors. */
#define SM_LOBE_BINS 16   /* the bins over which a harmonic is coherent */
#define SM_SKIRT_BINS 48  /* and those over which its power spreads */
#define SM_NOTE_POINTS 32 /* the instants at which a frame's model is read */
#define SM_LOBE_ORDERS 3  /* terms of a harmonic's complex amplitude */

typedef struct {
  float re[SM_LOBE_BINS], im[SM_LOBE_BINS];
} SmLobe;

typedef struct {
  float gain;  /* the sum of profile * ratio */
  float share; /* the sum of profile^2 * inverse */
} SmProfileFit;

/* Column k of a band matrix is the lobe of its entries (k + 0...15, k).
 * Matrices have SM_LOBE_BINS spare columns after the last, and vectors as many
 * zeros. */
typedef struct {
  /* lobes[p] = sum over q of shapes[p][q] e^(j 2 pi turns[q]) transform[q] */
  void (*make_lobes) (SmLobe *lobes, const float *turns, const float *shapes,
      const SmLobe *transform);
  /* Adds variance * l l^H for each of a harmonic's lobes, from `columns` on. */
  void (*add_covariance) (SmLobe *columns, const SmLobe *lobes, float variance);
  /* In place, to L D L^H, with 1 / D where L has its unit diagonal. */
  void (*factor) (SmLobe *columns, int n);
  /* In place, with the factored matrix. */
  void (*solve) (const SmLobe *columns, int n, float *re, float *im);
  /* Adds variance * l l^H y to `out`, for each of a harmonic's lobes. */
  void (*project) (const SmLobe *lobes, float variance, const float *re,
      const float *im, float complex *out);

  /* Over SM_SKIRT_BINS. */
  void (*add_profile) (float *bins, const float *profile, float power);
  SmProfileFit (*fit_profile) (
      const float *profile, const float *ratio, const float *inverse);
  /* A bell with a slow fall, over x = start + k * step, with the sum `total`.
   */
  void (*make_skirt) (float *skirt, float start, float step, float total);
} SmBandKernels;

SM_KERNELS_DECLARE (SmBandKernels, sm_band_kernels);
