/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Every level of the pitch kernels gives what the plain one does. */
#include "dsp/fft.h"
#include "dsp/sample-kernels.h"
#include "pitch/harmonic/harmonic-kernels.h"
#include "pitch/sieve/sieve-kernels.h"
#include "support/signals.h"

#define N 203     /* not a multiple of any vector's width */
#define WHOLE 208 /* for the kernels that take whole vectors */
#define SIZE 4096

typedef void (*Exercise) (SmCpuLevel level, const float *in, float *out);

static void
exercise_filters (SmCpuLevel level, const float *in, float *out)
{
  const SmPitchKernels *kernels = sm_pitch_kernels_at (level);
  const int shifts[] = { 0, 48, 76, 96, 111, 124, 135, 144 };

  out[0] = sm_sample_kernels_at (level)->dot (in, in + 1, N);
  out[1] = kernels->correlate (in, N, 17.3f);
  sm_sample_kernels_at (level)->resample (
      in, 0.3137, 2.756, in + 1000, 10, 24, N, out + 10);
  kernels->taper (in, in + 300, N, out + 600);
  kernels->comb (in, shifts, in + 500, 8, N, out + 900);
}

static void
exercise_levels (SmCpuLevel level, const float *in, float *out)
{
  const SmPitchKernels *kernels = sm_pitch_kernels_at (level);
  float *levels = out + 10, *powers = out + 1200, scratch[2 * WHOLE];

  kernels->to_powers (
      (const float complex *) in, in + 500, WHOLE, scratch, powers);
  out[0] = kernels->to_levels (powers, WHOLE, levels, &out[2]);
  assert_near (levels[1], 10 * log10f (powers[1]), 1e-3);
  out[3] = kernels->highest (in, N);
  out[1] = kernels->highest_above (in, in + 300, 2, N);
  kernels->track_floor (levels, -10, 0.1f, 0.5f, 15, N, out + 300);
  kernels->locate_peaks (in + 1, N, out + 600);
  kernels->add_prominence (levels, in, -5, 16, WHOLE, scratch, out + 900);
}

static void
exercise_demodulation (SmCpuLevel level, const float *in, float *out)
{
  const SmPitchKernels *kernels = sm_pitch_kernels_at (level);
  float complex (*sums)[SM_FIT_WINDOWS] = (void *) out;
  float scratch[SM_FIT_SCRATCH (N)];

  kernels->demodulate (in + N, N - 0.4f, 0.03f, 1e-5f, 8, scratch, sums);
  kernels->demodulate_steady (in + N, N - 0.4f, 0.03f, 8, scratch, sums + 8);
}

static void
exercise_sieve (SmCpuLevel level, const float *in, float *out)
{
  const SmSieveKernels *kernels = sm_sieve_kernels_at (level);
  float complex sum = kernels->transform (in, 5, N, 7, 198);

  kernels->add_sample (out, 3 * SM_SIEVE_BLOCK, 0.7f, cexp (-0.3 * I));
  assert_near (out[151], 0.7 * cos (0.3 * 150), 1e-6);
  kernels->read_powers (in, N, 8.3f, 23, out + 1000, out + 1300);
  kernels->synthesise (sum, 7, 198, N, out + 1400);
}

static void
fill_with_noise (float *in)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);

  memset (in, 0, SIZE * sizeof *in);
  add_noise (in, SIZE, 1, random);
}

static void
compare_levels (Exercise exercise)
{
  float in[SIZE], plain[SIZE] = { 0 };

  fill_with_noise (in);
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
test_a_steady_tone_is_a_glide_without_slope (void)
{
  const SmPitchKernels *kernels = sm_pitch_kernels ();
  float in[SIZE], scratch[SM_FIT_SCRATCH (N)];
  float complex glide[8][SM_FIT_WINDOWS], steady[8][SM_FIT_WINDOWS];

  fill_with_noise (in);
  for (int i = 0; i < 40; i++) {
    float length = N - 4.5f * (float) i,
          frequency = 0.004f + 0.0014f * (float) i;

    kernels->demodulate (in + N, length, frequency, 0, 8, scratch, glide);
    kernels->demodulate_steady (in + N, length, frequency, 8, scratch, steady);
    for (int h = 0; h < 8; h++)
      for (int w = 0; w < SM_FIT_WINDOWS; w++)
        g_assert_cmpfloat (cabsf (steady[h][w] - glide[h][w]), <, 2e-3);
  }
}

static void
test_powers_are_those_of_a_real_transform (void)
{
  SmFft *real = sm_fft_new (2 * WHOLE);
  SmComplexFft *pairs = sm_complex_fft_new (WHOLE);
  float in[SIZE], twiddles[WHOLE], scratch[2 * WHOLE], powers[WHOLE];

  fill_with_noise (in);
  memcpy (real->time, in, sizeof (float) * 2 * WHOLE);
  memcpy (pairs->time, in, sizeof (float) * 2 * WHOLE);
  sm_fft_forward (real);
  sm_complex_fft_forward (pairs);
  for (int k = 0; k < WHOLE / 2; k++) {
    twiddles[k] = (float) cos (G_PI * (k + 1) / WHOLE);
    twiddles[WHOLE / 2 + k] = (float) sin (G_PI * (k + 1) / WHOLE);
  }
  sm_pitch_kernels ()->to_powers (
      pairs->spectrum, twiddles, WHOLE, scratch, powers);
  for (int k = 0; k < WHOLE; k++)
    assert_near (sqrtf (powers[k]), cabsf (real->spectrum[k]), 1e-4);
  sm_fft_free (real);
  sm_complex_fft_free (pairs);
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
  g_test_add_func ("/pitch-kernels/a-steady-tone-is-a-glide-without-slope",
      test_a_steady_tone_is_a_glide_without_slope);
  g_test_add_func ("/pitch-kernels/powers-are-those-of-a-real-transform",
      test_powers_are_those_of_a_real_transform);
  g_test_add_func ("/pitch-kernels/sieve", test_sieve);
  return g_test_run ();
}
