/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/cpu.h"

#ifdef __x86_64__
#include <xmmintrin.h>
#define FLUSH_AND_READ_AS_ZERO 0x8040 /* MXCSR bits FTZ and DAZ */
#endif

static const char *const level_names[] = { "plain", "vector", "avx2",
  "avx512" };

SmCpuLevel
sm_cpu_get_highest_level (void)
{
#ifdef __x86_64__
  if (__builtin_cpu_supports ("avx2") && __builtin_cpu_supports ("fma"))
    return __builtin_cpu_supports ("avx512f") ? SM_CPU_AVX512 : SM_CPU_AVX2;
#endif
  return SM_CPU_VECTOR;
}

static SmCpuLevel
choose_level (void)
{
  const char *wanted = g_getenv ("SINEMODEL_CPU");
  const SmCpuLevel highest = sm_cpu_get_highest_level ();

  for (SmCpuLevel level = SM_CPU_PLAIN; level <= highest; level++) {
    if (g_strcmp0 (wanted, level_names[level]) == 0)
      return level;
  }
  if (wanted && *wanted)
    g_message ("Ignoring SINEMODEL_CPU=%s: the levels are plain, vector, avx2 "
               "and avx512, and this processor goes up to %s",
        wanted, level_names[highest]);
  return highest;
}

SmCpuLevel
sm_cpu_get_level (void)
{
  static gsize known; /* the level + 1 */

  if (g_once_init_enter (&known))
    g_once_init_leave (&known, choose_level () + 1);
  return (SmCpuLevel) (known - 1);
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
