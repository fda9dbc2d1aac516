/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The gain network's frequency axis and features. */
#include "dsp/maths.h"
#include "enhance/frame-features.h"
#include "support/signals.h"

enum {
  RATE = 16000,
  HOP = 256,
  BINS = SM_STFT_OVERLAP * HOP / 2 + 1
};

static void
test_cells_cover_every_bin (void)
{
  static const int rates[] = { 8000, 11025, 44100, 192000 };
  float ones[SM_CELLS];

  for (int cell = 0; cell < SM_CELLS; cell++)
    ones[cell] = 1;
  for (size_t i = 0; i < G_N_ELEMENTS (rates); i++) {
    for (int ms = 16; ms <= 128; ms += 8) {
      SmCells cells;

      sm_cells_init (&cells, rates[i], 4 * (rates[i] * ms / 4000));
      g_autofree float *bins = g_new (float, cells.bins);
      sm_cells_to_bins (&cells, ones, bins);
      for (int k = 0; k < cells.bins; k++)
        assert_near (bins[k], 1, 1e-5);
      assert_near (cells.edges[128], 2000, 100);
      sm_cells_clear (&cells);
    }
  }
}

static void
describe_at (SmCpuLevel level, float features[SM_FEATURES][SM_CELLS])
{
  const SmFeatureKernels *kernels = sm_feature_kernels_at (level);
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  float complex spectra[3][BINS] = { 0 };
  float rows[SM_PRODUCTS * BINS] = { 0 };
  SmCellProducts products;
  const float *power = products.rows[SM_POWER];
  const SmFeatureFrame frame = { &products, power, power, { power, power }, 3,
    { 0.1f, 0.2f, 0.3f, 0.4f, 0.5f } };
  SmCellMemory memory = { 0 };
  SmCells cells;

  for (int i = 0; i < 3; i++)
    add_noise ((float *) spectra[i], (size_t) 2 * BINS, 1, random);
  sm_cells_init (&cells, RATE, SM_STFT_OVERLAP * HOP);
  kernels->add_products (spectra[0], spectra[1], spectra[2], BINS, rows);
  kernels->pool (&cells, rows, &products);
  for (int twice = 0; twice < 2; twice++)
    kernels->describe (&frame, &memory, features, features[SM_FEATURE_COMB]);
  sm_cells_clear (&cells);
}

static void
test_levels_agree (void)
{
  float plain[SM_FEATURES][SM_CELLS], other[SM_FEATURES][SM_CELLS];

  describe_at (SM_CPU_PLAIN, plain);
  for (SmCpuLevel level = 1; level <= sm_cpu_get_highest_level (); level++) {
    describe_at (level, other);
    for (int i = 0; i < SM_FEATURES; i++) {
      for (int cell = 0; cell < SM_CELLS; cell++)
        assert_near (other[i][cell], plain[i][cell],
            1e-4 * (1 + fabsf (plain[i][cell])));
    }
  }
}

/* Those of the last frame. */
static SmFeatures *
describe (const float *samples, size_t n)
{
  SmFeatures *features = g_new0 (SmFeatures, 1);
  g_autoptr (SmStft) stft = sm_stft_new (HOP, 1);
  SmEnhancerConfig config;

  sm_enhancer_config_init (&config);
  config.rate = RATE;
  SmFeatureExtractor *extractor = sm_feature_extractor_new (&config, HOP);
  sm_stft_set_window (stft, &sm_window_hann);
  sm_stft_push (stft, samples, n);
  while (sm_stft_peek (stft, 0))
    sm_feature_extractor_push (extractor, stft, features);
  sm_feature_extractor_free (extractor);
  return features;
}

static float
get_feature (const SmFeatures *features, SmFeature which, double hz)
{
  long cell = lround (hz * SM_STFT_OVERLAP * HOP / RATE);

  return features->bands[cell / SM_BAND_CELLS][which][cell % SM_BAND_CELLS];
}

/* A lasting tone in noise, and a voice that has just come in. */
static void
test_features_mean_what_they_say (void)
{
  const size_t n = (size_t) 5 * RATE, voice = RATE / 4;
  const double tone = 1628; /* Hz: a fifth of a bin over bin 104 */
  g_autoptr (GRand) random = g_rand_new_with_seed (2);
  g_autofree float *samples = g_new0 (float, n);

  add_noise (samples, n, 0.003, random);
  add_chirp (samples, n, RATE, 0, (Chirp){ tone, 0.05 });
  add_voice (samples + n - voice, voice, RATE, 250, 0.1, 5, 0);
  SmFeatures *found = describe (samples, n);

  assert_near (200 * exp2f (found->conditions[SM_CONDITION_PITCH]), 250, 5);
  g_assert_cmpfloat (get_feature (found, SM_FEATURE_COMB, 750), >, 1.5);
  g_assert_cmpfloat (get_feature (found, SM_FEATURE_COMB, 875), <, -1.5);
  g_assert_cmpfloat (get_feature (found, SM_FEATURE_OVER_FLOOR, 750), >, 2);
  assert_near (get_feature (found, SM_FEATURE_OVER_FLOOR, tone), -0.5, 0.2);
  assert_near (get_feature (found, SM_FEATURE_LONG_COHERENCE, tone), 3.5, 0.2);
  g_assert_cmpfloat (
      get_feature (found, SM_FEATURE_LONG_COHERENCE, 1900), <, 1);
  assert_near (get_feature (found, SM_FEATURE_ADVANCE_IM, tone),
      2 * sin (SM_TWO_PI * (tone - 1625) * HOP / RATE), 0.03);
  g_free (found);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/enhancer/cells", test_cells_cover_every_bin);
  g_test_add_func ("/enhancer/levels-agree", test_levels_agree);
  g_test_add_func ("/enhancer/features", test_features_mean_what_they_say);
  return g_test_run ();
}
