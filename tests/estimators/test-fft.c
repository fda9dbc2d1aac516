/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Transforms in a host application that uses FFTW itself. This is built twice:
 * plainly, and as a host that links FFTW's OpenMP build. */
#include <fftw3.h>
#include <string.h>

#include "dsp/fft.h"
#include "support/signals.h"

static const int sizes[] = { 320, 1024, 1280, 1323, 4096, 20480 };

/* The checksum of what all three kinds of transform make of seeded noise. */
static char *
sum_transforms (void)
{
  g_autoptr (GChecksum) sum = g_checksum_new (G_CHECKSUM_MD5);
  g_autoptr (GRand) random = g_rand_new_with_seed (1);

  for (gsize i = 0; i < G_N_ELEMENTS (sizes); i++) {
    const int size = sizes[i];
    const gssize bytes = size * (gssize) sizeof (float);
    SmFft *fft = sm_fft_new (size);
    SmComplexFft *complex_fft = sm_complex_fft_new (size);

    add_noise (fft->time, size, 1, random);
    sm_fft_forward (fft);
    g_checksum_update (sum, (guchar *) fft->spectrum, bytes);
    sm_fft_inverse (fft);
    g_checksum_update (sum, (guchar *) fft->time, bytes);
    add_noise ((float *) complex_fft->time, (size_t) 2 * size, 1, random);
    sm_complex_fft_forward (complex_fft);
    g_checksum_update (sum, (guchar *) complex_fft->spectrum, 2 * bytes);
    sm_fft_free (fft);
    sm_complex_fft_free (complex_fft);
  }
  return g_strdup (g_checksum_get_string (sum));
}

static bool
plan_as_host (int size, unsigned flags)
{
  float *time = fftwf_alloc_real (size);
  fftwf_complex *spectrum = fftwf_alloc_complex (size);
  fftwf_plan plan = fftwf_plan_dft_r2c_1d (size, time, spectrum, flags);

  fftwf_destroy_plan (plan);
  fftwf_free (time);
  fftwf_free (spectrum);
  return plan != NULL;
}

/* Wisdom that was found without SIMD is sure to differ from an estimate,
 * however the timings fall. FFTW would apply it to any later estimate. */
static void
test_wisdom (void)
{
  g_autofree char *alone = sum_transforms ();

  fftwf_forget_wisdom ();
  g_assert_true (plan_as_host (320, FFTW_MEASURE | FFTW_NO_SIMD));
  g_assert_true (plan_as_host (1024, FFTW_MEASURE));

  g_autofree char *in_host = sum_transforms ();
  g_assert_cmpstr (in_host, ==, alone);
  g_assert_true (plan_as_host (1024, FFTW_MEASURE | FFTW_WISDOM_ONLY));
}

static void
test_thread_count (void)
{
#ifdef HAVE_FFTWF_PLANNER_NTHREADS
  g_autofree char *alone = sum_transforms ();

  fftwf_plan_with_nthreads (4);

  g_autofree char *in_host = sum_transforms ();
  g_assert_cmpstr (in_host, ==, alone);
  g_assert_cmpint (fftwf_planner_nthreads (), ==, 4);
  fftwf_plan_with_nthreads (1);
#else
  g_test_skip ("This FFTW does not tell its thread count");
#endif
}

static void
check_delay (int size)
{
  SmFft *fft = sm_fft_new (size);

  fft->time[1] = 1;
  sm_fft_forward (fft);
  assert_near (cargf (fft->spectrum[3]), -3 * 2 * G_PI / size, 1e-5);
  sm_fft_inverse (fft);
  assert_near (fft->time[1] / (float) size, 1, 1e-4);
  sm_fft_free (fft);
}

static void
test_long_odd_size (void)
{
  check_delay (3 * 3 * 3 * 3 * 5 * 5 * 5 * 7);
}

static gpointer
plan_many (gpointer seed)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (GPOINTER_TO_UINT (seed));

  for (int trial = 0; trial < 60; trial++)
    check_delay (g_rand_int_range (random, 16, 600));
  return NULL;
}

static void
test_planning_on_threads (void)
{
  GThread *threads[6];

  for (guint i = 0; i < G_N_ELEMENTS (threads); i++)
    threads[i] = g_thread_new (NULL, plan_many, GUINT_TO_POINTER (i + 1));
  for (guint i = 0; i < G_N_ELEMENTS (threads); i++)
    g_thread_join (threads[i]);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_assert_true (fftwf_init_threads ());
  g_test_add_func ("/fft/planning-on-threads", test_planning_on_threads);
  g_test_add_func ("/fft/host-wisdom", test_wisdom);
  g_test_add_func ("/fft/host-thread-count", test_thread_count);
  g_test_add_func ("/fft/long-odd-size", test_long_odd_size);
  return g_test_run ();
}
