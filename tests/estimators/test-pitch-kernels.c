/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Every level of the pitch kernels gives what the plain one does. */
#include "pitch/pitch-kernels.h"
#include "pitch/sieve-kernels.h"
#include "support/signals.h"

#define N 203 /* not a multiple of any vector's width */
#define SIZE 4096

typedef void (*Exercise) (SmCpuLevel level, const float *in, float *out);

static void
exercise_filters (SmCpuLevel level, const float *in, float *out)
{
  const SmPitchKernels *kernels = sm_pitch_kernels_at (level);
  const int shifts[] = { 0, 48, 76, 96, 111, 124, 135, 144 };

  out[0] = kernels->dot (in, in + 1, N);
  out[1] = kernels->correlate (in, N, 17.3f);
  kernels->resample (in, 0.3137, 2.756, in + 1000, 10, 24, N, out + 10);
  kernels->layer (in, 13, in + 100, 32, out + 300);
  kernels->taper (in, in + 300, N, out + 600);
  kernels->comb (in, shifts, in + 500, 8, N, out + 900);
}

static void
exercise_levels (SmCpuLevel level, const float *in, float *out)
{
  const SmPitchKernels *kernels = sm_pitch_kernels_at (level);
  float *levels = out + 10;

  out[0] = kernels->to_levels ((const float complex *) in, N, levels);
  assert_near (levels[1], 10 * log10f (in[2] * in[2] + in[3] * in[3]), 1e-3);
  out[1] = kernels->highest_above (in, in + 300, 2, N);
  kernels->track_floor (levels, -10, 0.1f, 0.5f, 15, N, out + 300);
  kernels->locate_peaks (in + 1, N, out + 600);
  kernels->add_prominence (levels, in, in + 300, N, out + 900);
}

static void
exercise_demodulation (SmCpuLevel level, const float *in, float *out)
{
  float scratch[7 * (N + 16)];

  sm_pitch_kernels_at (level)->demodulate (in + N, N - 0.4f, 0.03f, 1e-5f, 8,
      scratch, (float complex (*)[SM_FIT_WINDOWS]) out);
}

static void
exercise_sieve (SmCpuLevel level, const float *in, float *out)
{
  const SmSieveKernels *kernels = sm_sieve_kernels_at (level);
  float complex sum = kernels->transform (in, 5, N, 7, 198);

  memcpy (out + 500, in + 500, sizeof (float) * 2 * N);
  kernels->add_sample (out, out + 500, in, 0.7f, -1, N);
  kernels->read_powers (in, N, 8.3f, 23, out + 1000, out + 1300);
  kernels->synthesise (sum, 7, 198, N, out + 1400);
}

static void
compare_levels (Exercise exercise)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  float in[SIZE] = { 0 }, plain[SIZE] = { 0 };

  add_noise (in, SIZE, 1, random);
  exercise (SM_CPU_PLAIN, in, plain);
  g_assert_cmpfloat (rms (plain, SIZE), >, 0.1);
  for (SmCpuLevel level = SM_CPU_VECTOR; level <= sm_cpu_get_highest_level ();
       level++) {
    float out[SIZE] = { 0 };

    exercise (level, in, out);
    for (int i = 0; i < SIZE; i++)
      assert_near (out[i], plain[i], 1e-3 * (1 + fabsf (plain[i])));
  }
}

static void
test_harmonic (void)
{
  compare_levels (exercise_filters);
  compare_levels (exercise_levels);
  compare_levels (exercise_demodulation);
}

static void
test_sieve (void)
{
  compare_levels (exercise_sieve);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/pitch-kernels/harmonic", test_harmonic);
  g_test_add_func ("/pitch-kernels/sieve", test_sieve);
  return g_test_run ();
}
