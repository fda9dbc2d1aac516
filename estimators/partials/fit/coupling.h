/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The block of the normal equations that couples two terms.
 *
 * A small change in a parameter adds to a sinusoid a multiple of its carrier
 * times a power of t, and times j for those of the phase. So the inner product
 * of two changes is a moment of the carriers' overlap. */
#pragma once

#include "partials/fit/block-kernels.h"
#include "partials/fit/term.h"

G_STATIC_ASSERT (SM_N_PARAMETERS == SM_BLOCK_SIZE);

static const struct {
  int power;
  bool imaginary;
} sm_changes[SM_N_PARAMETERS] = {
  [SM_MAGNITUDE] = { 0, false },
  [SM_PHASE] = { 0, true },
  [SM_FREQUENCY] = { 1, true },
  [SM_GROWTH] = { 1, false },
  [SM_SLOPE] = { 2, true },
  [SM_CURVATURE] = { 3, true },
};

/* A term is also coupled to another's mirror images about 0 and about half the
 * rate, if the sum of their bases is within `range` of 0 or of `length`. */
typedef struct {
  int length, range;
} SmMirrors;

/* Sets the block from the moments of conj (a) b, or adds to it for an `image`
 * of b from those of a b. */
SM_INLINE void
sm_coupling_write (
    SmBlock *block, int size, const SmMoments *moments, bool image)
{
  const float sign = image ? -1 : 1;
  /* By whether the row's change is imaginary, and then the column's. */
  const SmLanes products[2][2] = {
    { moments->re, -moments->im },
    { sign * moments->im, sign * moments->re },
  };

#define PRODUCT(q) \
  products[sm_changes[p].imaginary][sm_changes[(q) % size].imaginary] \
          [sm_changes[p].power + sm_changes[(q) % size].power]
#pragma GCC unroll 6
  for (int p = 0; p < size; p++) {
    const SmLanes row = { PRODUCT (0), PRODUCT (1), PRODUCT (2), PRODUCT (3),
      PRODUCT (4), PRODUCT (5), PRODUCT (6), PRODUCT (7) };

    block->rows[p] = image ? block->rows[p] + row : row;
  }
#undef PRODUCT
}
