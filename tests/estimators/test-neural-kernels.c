/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/neural/neural-kernels.h"
#include "support/signals.h"

#define BLOCKS 2
#define UNITS (BLOCKS * SM_LANES)
#define SLOTS (2 * (UNITS + SM_NEURAL_RADIUS))

/* Nothing but floats. */
typedef struct {
  SmNeuralUnits units[BLOCKS];
  SmNeuralLocal networks[BLOCKS];
  SmNeuralSeed seed;
  SmNeuralLobe lobe;
  float target[2][SLOTS], error[2][SLOTS];
} State;

#define N_FLOATS (sizeof (State) / sizeof (float))

static SmNeuralTaps
find_taps (float parts[2][SLOTS])
{
  SmNeuralTaps taps;

  for (int t = 0; t < SM_NEURAL_TAPS; t++) {
    taps.re[t] = parts[0] + t % 2 * (SLOTS / 2) + t / 2;
    taps.im[t] = parts[1] + t % 2 * (SLOTS / 2) + t / 2;
  }
  return taps;
}

/* One whole iteration from a random state. */
static float *
iterate (SmCpuLevel level)
{
  const SmNeuralKernels *kernels = sm_neural_kernels_at (level);
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  float *floats = g_new (float, N_FLOATS);
  State *s = (State *) floats;
  SmNeuralTaps target = find_taps (s->target), error = find_taps (s->error);

  for (size_t i = 0; i < N_FLOATS; i++)
    floats[i] = (float) g_rand_double_range (random, -0.2, 0.2);
  for (int p = 0; p < UNITS; p++)
    s->units[p / SM_LANES].scale[p % SM_LANES] += 0.5f;

  kernels->present (s->networks, s->units, UNITS, &target, &s->seed);
  kernels->synthesise (s->units, UNITS, &s->lobe, &error);
  kernels->weight (s->error[0], s->error[1], s->target[0], s->target[1], SLOTS);
  kernels->back_propagate (s->units, UNITS, &error, 0.5f);
  kernels->learn (s->networks, s->units, UNITS);
  return floats;
}

static void
test_levels_agree (void)
{
  g_autofree float *plain = iterate (SM_CPU_PLAIN);

  for (SmCpuLevel level = SM_CPU_VECTOR; level <= sm_cpu_get_highest_level ();
       level++) {
    g_autofree float *quick = iterate (level);
    for (size_t i = 0; i < N_FLOATS; i++)
      assert_near (quick[i], plain[i], 1e-5);
  }
}

static void
test_sigmoid_slope (void)
{
  for (int i = -20; i < 20; i++) {
    float x = 0.3f * ((float) i + 0.5f);
    assert_near (sm_neural_sigmoid_slope (sm_neural_sigmoid (x)),
        (sm_neural_sigmoid (x + 0.01f) - sm_neural_sigmoid (x - 0.01f)) / 0.02,
        1e-4);
  }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/neural-kernels/levels-agree", test_levels_agree);
  g_test_add_func ("/neural-kernels/sigmoid-slope", test_sigmoid_slope);
  return g_test_run ();
}
