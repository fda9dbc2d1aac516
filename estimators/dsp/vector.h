/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The width and alignment of vectors, and short vectors for the shapes of loop
 * that compilers do not vectorise by themselves. They work on any processor. */
#pragma once

#include "dsp/maths.h"

/* Chosen: the floats in a vector of AVX2. It fixes the order of sums, so it is
 * the same on every processor. */
#define SM_LANES 8

/* Chosen: the bytes in a cache line, so that no vector straddles two. */
#define SM_ALIGNMENT 64

typedef float SmLanes
    __attribute__ ((vector_size (SM_LANES * sizeof (float)), aligned (32)));
typedef float SmFour __attribute__ ((vector_size (4 * sizeof (float))));

/* g_new0(), aligned to SM_ALIGNMENT. Free with g_aligned_free(). */
#define sm_aligned_new(Type, n) \
  ((Type *) g_aligned_alloc0 (n, sizeof (Type), SM_ALIGNMENT))

/* Rounds a size in bytes up to SM_ALIGNMENT. */
static inline size_t
sm_align (size_t size)
{
  return (size + SM_ALIGNMENT - 1) / SM_ALIGNMENT * SM_ALIGNMENT;
}

/* An initialiser would clear memory, though the sums stay in registers. */
SM_INLINE void
sm_lanes_clear (float *lanes)
{
#pragma omp simd
  for (int k = 0; k < SM_LANES; k++)
    lanes[k] = 0;
}

/* Adds in a tree. GCC ends an OpenMP reduction with a chain of scalar
 * additions, which takes as long as a short loop. */
SM_INLINE float
sm_lanes_sum (const float *lanes)
{
  float halves[SM_LANES / 2];

#pragma omp simd
  for (int k = 0; k < SM_LANES / 2; k++)
    halves[k] = lanes[k] + lanes[SM_LANES / 2 + k];
  return (halves[0] + halves[2]) + (halves[1] + halves[3]);
}

/* For use inside kernels. Other code calls it through sample-kernels.h. */
SM_INLINE float
sm_dot (const float *a, const float *b, int n)
{
  float even[SM_LANES] = { 0 }, odd[SM_LANES] = { 0 }, sum = 0;
  int i = 0;

  for (; i + 2 * SM_LANES <= n; i += 2 * SM_LANES) {
#pragma omp simd
    for (int k = 0; k < SM_LANES; k++) {
      even[k] += a[i + k] * b[i + k];
      odd[k] += a[i + SM_LANES + k] * b[i + SM_LANES + k];
    }
  }
  for (; i < n; i++)
    sum += a[i] * b[i];
#pragma omp simd
  for (int k = 0; k < SM_LANES; k++)
    even[k] += odd[k];
  return sum + sm_lanes_sum (even);
}

/* Chosen: sums that a loop keeps apart, so that an addition need not wait for
 * the last. */
#define SM_CHAINS 4
