/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "support/enhancing.h"

#include <string.h>

#define HALF_TAPS 400

SmEnhancerConfig
enhancer_config (int rate)
{
  SmEnhancerConfig config;

  sm_enhancer_config_init (&config);
  config.rate = rate;
  return config;
}

float *
enhance (SmEnhancerConfig config, const float *samples, size_t n)
{
  g_autoptr (SmEnhancer) enhancer = sm_enhancer_new (&config, NULL);
  float *out = g_memdup2 (samples, n * config.channels * sizeof (float));

  sm_enhancer_push (enhancer, samples, n);
  sm_enhancer_drain (enhancer);
  g_assert_cmpuint (sm_enhancer_pull (enhancer, out, n + 100), ==, n);
  return out;
}

float *
new_silence (size_t n)
{
  return g_new0 (float, n);
}

float *
with_noise (const float *clean, size_t n, double deviation)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  float *noisy = g_memdup2 (clean, n * sizeof (float));

  add_noise (noisy, n, deviation, random);
  return noisy;
}

/* A windowed sinc of 2 half + 1 taps. The edges are in turns a sample. */
static void
filter (float *samples, size_t n, int half, double low, double high)
{
  g_autofree float *padded = g_new0 (float, n + (size_t) 2 * half);

  memcpy (padded + half, samples, n * sizeof *samples);
  memset (samples, 0, n * sizeof *samples);
  for (int k = -half; k <= half; k++) {
    const float *from = padded + half + k;
    double ideal = k == 0
        ? 2 * (high - low)
        : (sin (2 * G_PI * high * k) - sin (2 * G_PI * low * k)) / (G_PI * k);
    float tap = (float) (ideal * (0.5 + 0.5 * cos (G_PI * k / half)));

#pragma omp simd
    for (size_t i = 0; i < n; i++)
      samples[i] += tap * from[i];
  }
}

void
keep_band (float *samples, size_t n, int rate, double low, double high)
{
  filter (samples, n, HALF_TAPS, low / rate, high / rate);
}

float *
read_talk (int rate, size_t *n)
{
  static const char *const names[] = { "alsa/Front_Center.wav",
    "alsa/Rear_Left.wav", "alsa/Side_Right.wav" };
  GArray *talk = g_array_new (FALSE, TRUE, sizeof (float));

  g_array_set_size (talk, rate);
  for (size_t i = 0; i < G_N_ELEMENTS (names); i++) {
    size_t length;
    int own_rate;
    g_autofree float *words = read_recording (names[i], &length, &own_rate);
    const double step = (double) own_rate / rate;

    if (rate < own_rate)
      filter (words, length, HALF_TAPS / 10, 0, 0.47 / step);
    for (size_t k = 0; k < (size_t) ((double) (length - 1) / step); k++) {
      size_t left = (size_t) ((double) k * step);
      float part = (float) ((double) k * step - (double) left);
      float sample = words[left] + part * (words[left + 1] - words[left]);

      g_array_append_val (talk, sample);
    }
  }
  g_array_set_size (talk, talk->len + rate);
  *n = talk->len;
  return (float *) g_array_free (talk, FALSE);
}

double
level_db (const float *samples, const float *reference, size_t from, size_t to)
{
  return 20 *
      log10 (
          rms (samples + from, to - from) / rms (reference + from, to - from));
}

double
gain_db (SmEnhancerConfig config, const float *clean, size_t from, size_t n)
{
  g_autofree float *noisy = with_noise (clean, n, rms (clean, n));
  g_autofree float *out = enhance (config, noisy, n);
  double gain = snr_db (clean + from, out + from, n - from) -
      snr_db (clean + from, noisy + from, n - from);

  g_test_message ("gain %.1f dB", gain);
  return gain;
}
