/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Short vectors, for the shapes of loop that compilers do not vectorise by
 * themselves. They work on any processor. */
#pragma once

#include <glib.h>

#define SM_LANES 8

typedef float SmLanes
    __attribute__ ((vector_size (SM_LANES * sizeof (float)), aligned (32)));
typedef float SmFour __attribute__ ((vector_size (4 * sizeof (float))));

/* g_new0() for a type that holds SmLanes. Free with g_aligned_free(). */
#define sm_lanes_new(Type, n) \
  ((Type *) g_aligned_alloc0 (n, sizeof (Type), sizeof (SmLanes)))
