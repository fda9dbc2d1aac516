/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The separator's kernels, at every level. */
#include "support/signals.h"
#include "separate/band-kernels.h"

#define N_BINS 64
#define N_HARMONICS 13
#define SPACING 4 /* bins, so that the lobes overlap */
#define NOISE 0.5f

typedef struct {
  float complex spectrum[N_BINS], explained[N_BINS];
  float powers[SM_SKIRT_BINS];
  SmProfileFit fit;
} Result;

static void
fill (float *values, size_t n, GRand *random)
{
  for (size_t i = 0; i < n; i++)
    values[i] = (float) g_rand_double_range (random, -0.5, 0.5);
}

/* Solves C y = x, and then rebuilds x as C y from the lobes. */
static Result
run (const SmBandKernels *kernels)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  SmLobe lobes[N_HARMONICS][SM_LOBE_ORDERS], transform[SM_NOTE_POINTS];
  SmLobe band[N_BINS + SM_LOBE_BINS] = { 0 };
  float turns[SM_NOTE_POINTS], shapes[SM_LOBE_ORDERS * SM_NOTE_POINTS];
  float re[N_BINS + SM_LOBE_BINS] = { 0 }, im[N_BINS + SM_LOBE_BINS] = { 0 };
  float skirt[SM_SKIRT_BINS];
  Result result = { 0 };

  for (int q = 0; q < SM_NOTE_POINTS; q++) {
    fill (transform[q].re, SM_LOBE_BINS, random);
    fill (transform[q].im, SM_LOBE_BINS, random);
  }
  for (size_t h = 0; h < N_HARMONICS; h++) {
    fill (turns, G_N_ELEMENTS (turns), random);
    fill (shapes, G_N_ELEMENTS (shapes), random);
    kernels->make_lobes (lobes[h], turns, shapes, transform);
    kernels->add_covariance (band + h * SPACING, lobes[h], (float) h);
  }
  fill (re, N_BINS, random);
  fill (im, N_BINS, random);
  for (int k = 0; k < N_BINS; k++) {
    result.spectrum[k] = __builtin_complex (re[k], im[k]);
    band[k].re[0] += NOISE;
  }
  kernels->factor (band, N_BINS);
  kernels->solve (band, N_BINS, re, im);
  for (int k = 0; k < N_BINS; k++)
    result.explained[k] = NOISE * __builtin_complex (re[k], im[k]);
  for (size_t h = 0; h < N_HARMONICS; h++)
    kernels->project (lobes[h], (float) h, re + h * SPACING, im + h * SPACING,
        result.explained + h * SPACING);

  kernels->make_skirt (skirt, -10, 0.4f, 0.5f);
  kernels->add_profile (result.powers, skirt, 6);
  result.fit = kernels->fit_profile (skirt, re, im);
  return result;
}

static void
test_levels (void)
{
  const Result plain = run (sm_band_kernels_at (SM_CPU_PLAIN));

  for (SmCpuLevel level = SM_CPU_PLAIN; level <= sm_cpu_get_highest_level ();
       level++) {
    const Result result = run (sm_band_kernels_at (level));
    double total = 0;

    for (int k = 0; k < N_BINS; k++)
      assert_near (cabsf (result.explained[k] - result.spectrum[k]), 0, 1e-4);
    for (int k = 0; k < SM_SKIRT_BINS; k++) {
      assert_near (result.powers[k], plain.powers[k], 1e-6);
      total += result.powers[k];
    }
    assert_near (total, 3, 1e-5);
    assert_near (result.fit.gain, plain.fit.gain, 1e-5);
    assert_near (result.fit.share, plain.fit.share, 1e-6);
  }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/band-kernels/levels", test_levels);
  return g_test_run ();
}
