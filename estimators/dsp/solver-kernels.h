/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The loops of sm_solve_banded(). */
#pragma once

#include <stdbool.h>

#include "dsp/cpu.h"

#define SM_NARROW_BAND 24 /* the most values in a row */

typedef struct {

  bool (*solve_narrow) (double *band, int n, int width, double *b);
} SmSolverKernels;

SM_KERNELS_DECLARE (SmSolverKernels, sm_solver_kernels);
