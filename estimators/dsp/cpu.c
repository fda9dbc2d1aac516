/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/cpu.h"

#ifdef __x86_64__
#include <xmmintrin.h>
#define FLUSH_AND_READ_AS_ZERO 0x8040 /* MXCSR bits FTZ and DAZ */
#endif

static SmCpuLevel
detect_level (void)
{
  const char *wanted = g_getenv ("SINEMODEL_CPU");

  if (g_strcmp0 (wanted, "plain") == 0)
    return SM_CPU_PLAIN;
  if (g_strcmp0 (wanted, "vector") == 0)
    return SM_CPU_VECTOR;
  if (wanted && *wanted && !g_str_equal (wanted, "avx2"))
    g_message ("Ignoring SINEMODEL_CPU=%s: use plain, vector or avx2", wanted);
#ifdef __x86_64__
  if (__builtin_cpu_supports ("avx2") && __builtin_cpu_supports ("fma"))
    return SM_CPU_AVX2;
#endif
  return SM_CPU_VECTOR;
}

SmCpuLevel
sm_cpu_get_level (void)
{
  static gint known = -1;
  gint level = g_atomic_int_get (&known);

  if (level < 0) {
    level = (gint) detect_level ();
    g_atomic_int_set (&known, level);
  }
  return (SmCpuLevel) level;
}

guint
sm_cpu_ignore_denormals (void)
{
#ifdef __x86_64__
  guint saved = _mm_getcsr ();
  _mm_setcsr (saved | FLUSH_AND_READ_AS_ZERO);
  return saved;
#else
  return 0;
#endif
}

void
sm_cpu_restore_denormals (guint saved)
{
#ifdef __x86_64__
  _mm_setcsr (saved);
#else
  (void) saved;
#endif
}
