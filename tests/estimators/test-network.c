/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "network/layers.h"
#include "network/network-kernels.h"
#include "support/signals.h"

enum {
  SIZE = 4096
};

static void
fill (float *values, guint32 seed)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (seed);

  for (int i = 0; i < SIZE; i++)
    values[i] = (float) g_rand_double_range (random, -1, 1);
}

static void
test_product_takes_any_number_of_rows (void)
{
  const int n_in = 12, n_out = 32;
  float in[SIZE], weights[SIZE], start[SIZE], out[SIZE];

  fill (in, 1);
  fill (weights, 2);
  fill (start, 3);
  for (SmCpuLevel level = 0; level <= sm_cpu_get_highest_level (); level++) {
    for (int n_rows = 0; n_rows <= 15; n_rows++) {
      memcpy (out, start, sizeof out);
      sm_network_kernels_at (level)->multiply_add (
          in, n_rows, n_in, weights, n_out, out);
      for (int i = 0; i < SIZE; i++) {
        double sum = start[i];

        for (int k = 0; k < n_in && i < n_rows * n_out; k++)
          sum += in[i / n_out * n_in + k] * weights[k * n_out + i % n_out];
        assert_near (out[i], sum, 1e-5);
      }
    }
  }
}

static void
test_gru (void)
{
  const int n_rows = 3, n = 16;
  float x[SIZE], y[SIZE], old[SIZE], state[SIZE];

  fill (x, 1);
  fill (y, 2);
  fill (old, 3);
  for (SmCpuLevel level = 0; level <= sm_cpu_get_highest_level (); level++) {
    memcpy (state, old, sizeof state);
    sm_network_kernels_at (level)->update_gru (x, y, n_rows, n, state);
    for (int i = 0; i < n_rows * n; i++) {
      int at = i / n * 3 * n + i % n;
      double reset = 1 / (1 + exp (-(double) x[at] - y[at]));
      double update = 1 / (1 + exp (-(double) x[at + n] - y[at + n]));
      double candidate = tanh (x[at + 2 * n] + reset * y[at + 2 * n]);

      assert_near (state[i], (1 - update) * old[i] + update * candidate, 1e-5);
    }
  }
}

static void
test_convolution (void)
{
  const int rows = 5, inputs = 4, units = 16;
  float in[SIZE], weights[SIZE], out[SIZE];
  const SmLayer layer = { 3 * inputs, units, weights };

  fill (in, 1);
  fill (weights, 2);
  sm_layer_convolve (&layer, in, rows, out);
  for (int i = 0; i < rows * units; i++) {
    double sum = 0;

    for (int k = 0; k < 3 * inputs; k++) {
      int at = (i / units - 1) * inputs + k;

      if (at >= 0 && at < rows * inputs)
        sum += in[at] * weights[k * units + i % units];
    }
    assert_near (out[i], sum, 1e-5);
  }
}

static void
test_weight_file (void)
{
  static const char bytes[] =
      "SMW1"
      "a.half\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"
      "\2\0\0\0\2\0\0\0\2\0\0\0"
      "\x00\x3c\x00\xc1\x01\x00\xff\x7b"
      "a.single\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"
      "\1\0\0\0\1\0\0\0\4\0\0\0"
      "\x00\x00\x40\xbf";
  const float halves[] = { 1, -2.5f, 0x1p-24f, 65504 };
  g_autoptr (SmWeights) weights = sm_weights_new (
      &(SmWeightFile){ (const guint8 *) bytes, sizeof bytes - 1 });
  const SmMatrix *half = sm_weights_find (weights, "a", "half");

  g_assert_cmpint (half->rows, ==, 2);
  g_assert_cmpmem (half->values, sizeof halves, halves, sizeof halves);
  g_assert_cmpfloat (
      sm_weights_find (weights, "a", "single")->values[0], ==, -0.75f);
  g_assert_null (sm_weights_find (weights, "a", "double"));
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/network/product", test_product_takes_any_number_of_rows);
  g_test_add_func ("/network/gru", test_gru);
  g_test_add_func ("/network/convolution", test_convolution);
  g_test_add_func ("/network/weight-file", test_weight_file);
  return g_test_run ();
}
