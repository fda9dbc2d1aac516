/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Every level of the kernels for partials and synthesis, against plain C. */
#include "dsp/cubic.h"
#include "dsp/sample-kernels.h"
#include "dsp/spectrum-kernels.h"
#include "partials/fit/baseband-kernels.h"
#include "partials/fit/steady-kernels.h"
#include "partials/reassign-kernels.h"
#include "support/signals.h"
#include "synth/oscillator-kernels.h"

#define N 203 /* no multiple of a vector */
#define ROOM 2048

/* Runs the kernels of one level on seeded input, and writes all they give. */
typedef void (*Exercise) (SmCpuLevel level, const float *in, float *out);

static void
exercise_samples (SmCpuLevel level, const float *in, float *out)
{
  const SmSampleKernels *kernels = sm_sample_kernels_at (level);
  float broken[N];

  memcpy (broken, in, sizeof broken);
  broken[7] = NAN;
  broken[N - 1] = -INFINITY;
  kernels->mix (out, broken, N, 1, 0.5f);
  kernels->mix (out + N, broken, N / 2, 2, 1);
  out[2 * N] = kernels->find_peak (in, N);
  g_assert_true (kernels->any_broken (broken + 8, N - 8));
  g_assert_false (kernels->any_broken (in, N));
}

static void
exercise_spectrum (SmCpuLevel level, const float *in, float *out)
{
  const SmSpectrumKernels *kernels = sm_spectrum_kernels_at (level);
  int indices[N];

  kernels->power (out, (const float complex *) in, N);
  kernels->log2 (out + N, out, 1e-6f, N);

  int n = kernels->find_maxima (out, 1, N - 1, 0.1f, indices, out + 2 * N);
  float cut = kernels->find_cut (out + 2 * N, n, 10);
  int above = 0;
  for (int i = 0; i < n; i++) {
    out[3 * N + i] = (float) indices[i];
    above += out[2 * N + i] > cut;
  }
  g_assert_cmpint (above, ==, 10);
}

static void
exercise_reassign (SmCpuLevel level, const float *in, float *out)
{
  const SmReassignKernels *kernels = sm_reassign_kernels_at (level);
  SmReassignWindow window = { { 0.375f, 0.5f, 0.125f } };
  g_autofree SmReassignBatch *batch = g_new0 (SmReassignBatch, 1);

  for (int k = 0; k < SM_REASSIGN_POINTS; k++)
    window.points[k] =
        (float) sm_window_at (&sm_window_han2, k / 32.0 - 0.5, 0) / 12;
  /* Noise under a strong peak, since the operators divide by the peak. */
  for (size_t i = 0; i < sizeof batch->plain / sizeof (float); i++) {
    ((float *) batch->plain)[i] = in[i] / 10;
    ((float *) batch->ramped)[i] = in[i + 500] / 100;
  }
  for (int i = 0; i < SM_REASSIGN_BATCH; i++) {
    batch->plain[SM_REASSIGN_RADIUS][0][i] += 3;
    batch->ramped[SM_REASSIGN_RADIUS - 1][1][i] += 0.5f;
    batch->ramped[SM_REASSIGN_RADIUS + 1][1][i] -= 0.5f;
  }
  kernels->reassign (batch, &window);
  memcpy (out, batch->reassigned,
      sizeof *batch - offsetof (SmReassignBatch, reassigned));
  kernels->power (out + 2 * N, in + 8, N, &window);
}

static double
raised_cosine (double t)
{
  return sm_window_at (&sm_window_hann, t, 0);
}

/* Two terms that are coupled to each other and to their images. */
static void
exercise_channel (SmCpuLevel level, const float *in, float *out)
{
  const SmBasebandKernels *gliding = sm_baseband_kernels_at (level);
  const SmSteadyKernels *steady = sm_steady_kernels_at (level);
  const SmBasebandTables *tables = sm_baseband_tables ();
  const SmMirrors mirrors = { 16, 12 };
  float complex *bins = (float complex *) out;
  SmWeighting weighting;

  sm_weighting_init (&weighting, raised_cosine);
  SmSteadyTables *steady_tables = sm_steady_tables_new (&weighting);
  SmTerm a = { .sinusoid = { 2.3, { 1.2f, 1.6f }, 0.5f, 4, -6 },
    .base = 2,
    .magnitude = 2,
    .phase = { 0.6f, 0.8f },
    .weighting = &weighting,
    .steady = steady_tables };
  SmTerm b = a, *terms[] = { &a, &b };
  struct {
    SmMoments moments[2];
    SmBlock blocks[4];
  } results = { 0 };

  b.sinusoid.frequency = 4.6;
  b.base = 5;
  memcpy (out, in, N * sizeof (float));
  gliding->draw (&a, bins, tables);
  gliding->draw (&b, bins + 3, tables);
  gliding->project (
      &results.moments[0], &a.carrier, bins, &weighting.of_residual, tables);
  gliding->couple (&(SmBlockRow){ results.blocks, 1 }, terms, mirrors, tables);
  steady->draw (&b, bins + 3);
  steady->project (&results.moments[1], &b, bins + 3);
  steady->couple (&(SmBlockRow){ results.blocks + 2, 1 }, terms, mirrors);
  memcpy (out + N, &results, sizeof results);
  g_aligned_free (steady_tables);
}

static void
exercise_oscillator (SmCpuLevel level, const float *in, float *out)
{
  const SmTone tone = { { 0.2, 0.01, 1e-5, -1e-8 }, { 1, -1e-3, 1e-6, 0 } };

  memcpy (out, in, N * sizeof (float));
  sm_oscillator_kernels_at (level)->add_tone (out, N, &tone);
}

static void
compare_levels (gconstpointer data)
{
  const Exercise *exercise = data;
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  g_autofree float *in = g_new0 (float, ROOM);
  g_autofree float *plain = g_new0 (float, ROOM);

  add_noise (in, ROOM, 1, random);
  (*exercise) (SM_CPU_PLAIN, in, plain);
  g_assert_cmpfloat (rms (plain, ROOM), >, 0.01);
  for (SmCpuLevel level = SM_CPU_VECTOR; level <= sm_cpu_get_highest_level ();
       level++) {
    g_autofree float *out = g_new0 (float, ROOM);

    (*exercise) (level, in, out);
    for (int i = 0; i < ROOM; i++)
      assert_near (out[i], plain[i], 1e-4 * (1 + fabsf (plain[i])));
  }
}

/* Against libm, at every length of tail and for the sharpest bends. */
static void
test_oscillator_is_true (void)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);

  for (int n = 1; n <= SM_OSCILLATOR_BLOCK; n++) {
    float out[SM_OSCILLATOR_BLOCK + SM_LANES] = { 0 };
    SmTone tone;

    for (int k = 0; k < 4; k++) {
      tone.turns[k] = g_rand_double_range (random, -3, 3) / pow (n, k);
      tone.amplitude[k] = g_rand_double_range (random, -0.3, 0.3) / pow (n, k);
    }
    tone.turns[1] += g_rand_double_range (random, 0, 0.5);
    sm_oscillator_kernels ()->add_tone (out, n, &tone);
    for (int i = 0; i < n; i++) {
      double turns[4], amplitude[4];

      sm_cubic_shift (turns, tone.turns, i);
      sm_cubic_shift (amplitude, tone.amplitude, i);
      assert_near (out[i], amplitude[0] * cos (SM_TWO_PI * turns[0]), 5e-5);
    }
    g_assert_cmpfloat (rms (out + n, SM_LANES), ==, 0);
  }
}

static void
test_approximations (void)
{
  for (int i = -2000; i <= 2000; i++) {
    float x = (float) i / 613;

    assert_near (sm_cos_turns (x), cos (SM_TWO_PI * x), 1e-6);
    assert_near (sm_exp2f (10 * x) / exp2 ((double) (10 * x)), 1, 1e-6);
    assert_near (sm_log2f (exp2f (x)), x, 1e-6);
    assert_near (sm_wrap_phase (sm_atan2f (sinf (x), cosf (x)) - x), 0, 1e-6);
  }
}

int
main (int argc, char **argv)
{
  static const struct {
    const char *path;
    Exercise exercise;
  } cases[] = {
    { "/kernels/samples", exercise_samples },
    { "/kernels/spectrum", exercise_spectrum },
    { "/kernels/reassign", exercise_reassign },
    { "/kernels/baseband", exercise_channel },
    { "/kernels/oscillator", exercise_oscillator },
  };

  g_test_init (&argc, &argv, NULL);
  for (guint i = 0; i < G_N_ELEMENTS (cases); i++)
    g_test_add_data_func (cases[i].path, &cases[i].exercise, compare_levels);
  g_test_add_func ("/kernels/oscillator-is-true", test_oscillator_is_true);
  g_test_add_func ("/kernels/approximations", test_approximations);
  return g_test_run ();
}
