/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Loops over the points of one baseband. `bins` are that baseband's part of a
 * residual. */
#pragma once

#include "partials/fit/coupling.h"

typedef struct {
  /* Sets the carrier of a term that has its base, magnitude and phase. Gives
   * back to the bins what it had taken, and takes it as it now is. */
  void (*draw) (
      SmTerm *term, float complex *bins, const SmBasebandTables *tables);

  /* The moments of conj (carrier) times the points that the bins stand for. */
  void (*project) (SmMoments *moments, const SmBaseband *carrier,
      const float complex *bins, const SmProjection *projection,
      const SmBasebandTables *tables);

  /* Writes the blocks of a row, which belongs to terms[0]. */
  void (*couple) (SmBlockRow *row, SmTerm *const *terms, SmMirrors mirrors,
      const SmBasebandTables *tables);
} SmBasebandKernels;

SM_KERNELS_DECLARE (SmBasebandKernels, sm_baseband_kernels);
