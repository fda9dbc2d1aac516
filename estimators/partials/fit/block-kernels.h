/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Solves the normal equations of a fit. They are a band of small blocks, one
 * for each pair of coupled sinusoids. A call to OpenBLAS costs more than such a
 * block does, and blocks of a fixed size stay in registers. */
#pragma once

#include <stdbool.h>

#include "dsp/cpu.h"
#include "dsp/vector.h"

/* Derived: the parameters of a moving sinusoid and of a steady one, and the
 * other partials in a band of stft-fit. */
#define SM_BLOCK_SIZE 6
#define SM_SMALL_BLOCK_SIZE 3
#define SM_MAX_NEIGHBOURS 11

/* The lanes past the last column are never read back. */
typedef struct {
  SmLanes rows[SM_BLOCK_SIZE];
} SmBlock;

/* One row of blocks of a symmetric matrix, from its diagonal on. */
typedef struct {
  SmBlock *blocks;
  int n_neighbours; /* blocks after the first; the band's edge never recedes */
  /* Diagonal loading. An infinite value holds its unknown at 0. */
  float loading[SM_BLOCK_SIZE];
  SmLanes side; /* becomes the solution */
} SmBlockRow;

/* Destroys the blocks. Returns false, and destroys the sides too, if the matrix
 * is not positive definite. */
typedef bool SmBlockSolve (SmBlockRow *rows, int n);

typedef struct {
  SmBlockSolve *solve;
  SmBlockSolve *solve_small; /* for blocks of SM_SMALL_BLOCK_SIZE */
} SmBlockKernels;

SM_KERNELS_DECLARE (SmBlockKernels, sm_block_kernels);
