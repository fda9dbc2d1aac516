/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Run-time choice of vector kernels.
 *
 * A file named *-kernels.c holds plain C loops and is compiled once for each
 * level. It defines its table with SM_KERNELS_DEFINE, and its header declares
 * it with SM_KERNELS_DECLARE (Type, name), which gives name () for the chosen
 * table and name_at (level) for tests. */
#pragma once

#include <glib.h>

typedef enum {
  SM_CPU_PLAIN,  /* not vectorised: the reference */
  SM_CPU_VECTOR, /* the architecture's baseline, such as SSE2 or NEON */
  SM_CPU_AVX2,   /* with FMA */
  SM_CPU_AVX512, /* the same as AVX2, but for kernels that gain from it */
} SmCpuLevel;

SmCpuLevel sm_cpu_get_highest_level (void);

/* The one that SINEMODEL_CPU names, or else the highest. */
SmCpuLevel sm_cpu_get_level (void);

/* Denormal floats are a hundred times slower on some processors. Between
 * these two calls the thread treats them as zero. */
guint sm_cpu_ignore_denormals (void);
void sm_cpu_restore_denormals (guint saved);

#ifdef __x86_64__
#define SM_WIDER_KERNELS(name, top) &name##_avx2, &name##_##top
#else
#define SM_WIDER_KERNELS(name, top)
#endif

/* NOLINTBEGIN(bugprone-macro-parentheses): Type is a type */
#define SM_KERNELS_DECLARE(Type, name) \
  SM_KERNELS_DECLARE_UP_TO (Type, name, avx2)
#define SM_KERNELS_DECLARE_UP_TO(Type, name, top) \
  extern const Type name##_plain, name##_vector, name##_avx2, name##_avx512; \
  static inline const Type *name##_at (SmCpuLevel level) \
  { \
    static const Type *const tables[] = { &name##_plain, &name##_vector, \
      SM_WIDER_KERNELS (name, top) }; \
    return tables[level]; \
  } \
  static inline const Type *name (void) \
  { \
    return name##_at (sm_cpu_get_level ()); \
  } \
  struct name##_wants_a_semicolon

#define SM_KERNELS_DEFINE(Type, name) const Type G_PASTE (name##_, SM_LEVEL)
/* NOLINTEND(bugprone-macro-parentheses) */
