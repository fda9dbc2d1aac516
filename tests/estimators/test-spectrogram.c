/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <sinemodel/spectrogram.h>

#include "support/signals.h"

#define RATE 16000
#define ROWS 200

static const SmSpectrogramConfig usual = { RATE, 1, SM_DOWNMIX, 40, 7.3,
  { ROWS, true, 50, 8000 } };

/* All the levels of one second, pushed `cut` samples at a time. */
static GArray *
run (const SmSpectrogramConfig *config, const float *samples, size_t cut)
{
  g_autoptr (SmSpectrogram) engine = sm_spectrogram_new (config, NULL);
  GArray *levels = g_array_new (FALSE, FALSE, sizeof (float));
  const double hop = config->hop_ms * RATE / 1000;
  const float *column;

  for (size_t at = 0; at < RATE; at += cut) {
    sm_spectrogram_push (engine, samples + at, cut);
    while ((column = sm_spectrogram_pull (engine)))
      g_array_append_vals (levels, column, ROWS);

    gint64 due = (gint64) (at + cut) - sm_spectrogram_get_latency (engine);
    g_assert_cmpint (levels->len / ROWS, >=, floor ((double) due / hop));
  }
  sm_spectrogram_drain (engine);
  while ((column = sm_spectrogram_pull (engine)))
    g_array_append_vals (levels, column, ROWS);
  g_assert_cmpint (levels->len / ROWS, ==, ceil (RATE / hop));
  return levels;
}

static int
find_highest (const float *values, int n, int stride)
{
  int best = 0;

  for (int i = 1; i < n; i++)
    best = values[i * stride] > values[best * stride] ? i : best;
  return best;
}

static void
test_tone_has_its_row_and_level (void)
{
  for (int i = 0; i < 8; i++) {
    SmSpectrogramConfig config = usual;
    Chirp tone = { .frequency = 613.0 * (i + 1), .amplitude = 0.1 };
    g_autofree float *samples = g_new0 (float, RATE);

    config.axis.logarithmic = i % 2;
    add_chirp (samples, RATE, RATE, 0, tone);
    g_autoptr (GArray) levels = run (&config, samples, RATE);
    const float *column = &g_array_index (levels, float, 50 * ROWS);
    int row = find_highest (column, ROWS, 1);
    double place = sm_frequency_axis_get_place (&config.axis, tone.frequency);

    assert_near (row + 0.5, place, 0.8);
    assert_near (column[row], -20, 0.2);
    assert_near (sm_frequency_axis_get_frequency (&config.axis, place),
        tone.frequency, 1e-6);
    g_assert_cmpfloat (column[row - 40 * (row > 40 ? 1 : -1)], <, -90);
  }
}

/* Even where a column is much longer than the window. */
static void
test_click_has_its_column (void)
{
  static const double hops_ms[] = { 3.1, 170 };

  for (int i = 0; i < 12; i++) {
    SmSpectrogramConfig config = usual;
    g_autofree float *samples = g_new0 (float, RATE);
    int at = 3000 + 411 * i;

    config.hop_ms = hops_ms[i % 2];
    samples[at] = 1;
    g_autoptr (GArray) levels = run (&config, samples, RATE);
    const float *row = &g_array_index (levels, float, ROWS / 2);
    int column = find_highest (row, (int) levels->len / ROWS, ROWS);

    assert_near (column + 0.5, at * 1000.0 / RATE / config.hop_ms, 0.55);
    assert_near (row[column * ROWS], 20 * log10 (2 / (0.42 * 640)), 2.5);
    assert_near (row[0], -200, 0.01);
  }
}

static void
test_cuts_do_not_matter (void)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  g_autofree float *samples = g_new0 (float, RATE);
  SmSpectrogramConfig config = usual;

  config.hop_ms = 0.37;
  add_noise (samples, RATE, 0.1, random);
  samples[99] = NAN;
  g_autoptr (GArray) whole = run (&config, samples, RATE);
  g_autoptr (GArray) cut = run (&config, samples, 1);
  g_assert_cmpmem (whole->data, whole->len * sizeof (float), cut->data,
      cut->len * sizeof (float));
  for (guint i = 0; i < whole->len; i++)
    assert_near (g_array_index (whole, float, i), -70, 60);
}

static void
test_errors_name_the_setting (void)
{
  static const char *const names[] = { "channel", "window-ms", "hop-ms", "rows",
    "min-frequency" };
  SmSpectrogramConfig configs[] = { usual, usual, usual, usual, usual };

  configs[0].channel = 1;
  configs[1].window_ms = NAN;
  configs[2].hop_ms = 0;
  configs[3].axis.rows = 0;
  configs[4].axis.min_frequency = 0;
  for (size_t i = 0; i < G_N_ELEMENTS (configs); i++) {
    g_autoptr (GError) error = NULL;

    g_assert_null (sm_spectrogram_new (&configs[i], &error));
    g_assert_true (g_str_has_prefix (error->message, names[i]));
  }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/spectrogram/tone", test_tone_has_its_row_and_level);
  g_test_add_func ("/spectrogram/click", test_click_has_its_column);
  g_test_add_func ("/spectrogram/cuts", test_cuts_do_not_matter);
  g_test_add_func ("/spectrogram/errors", test_errors_name_the_setting);
  return g_test_run ();
}
