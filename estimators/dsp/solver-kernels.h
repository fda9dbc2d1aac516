/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Banded systems too narrow to repay a call to OpenBLAS for each row. */
#pragma once

#include <stdbool.h>

#include "dsp/cpu.h"

#define SM_NARROW_BAND 24 /* the most values in a row */

typedef struct {
  /* As sm_solve_banded(), with width + 1 a multiple of 4. */
  bool (*solve_narrow) (double *band, int n, int width, double *b);
} SmSolverKernels;

SM_KERNELS_DECLARE (SmSolverKernels, sm_solver_kernels);
