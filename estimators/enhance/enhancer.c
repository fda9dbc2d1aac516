/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <sinemodel/enhancer.h>

#include "dsp/config.h"
#include "dsp/cpu.h"
#include "dsp/maths.h"
#include "enhance/noise-finder.h"

#define FADE_SECONDS 0.01

static const struct {
  SmNoiseFinder *(*create) (const SmEnhancerConfig *, int hop, GError **);
  double window_ms;
} methods[] = {
  [SM_ENHANCER_HARMONIC] = { sm_harmonic_noise_finder_new, 64 },
  [SM_ENHANCER_SIEVE] = { sm_sieve_noise_finder_new, 40 },
};

struct SmEnhancer {
  int hop, channels;
  SmStft *stft;
  SmNoiseFinder *finder;
  SmOverlapAdd *overlap_add;
  float complex *spectra; /* of one frame's noise */
  float *noise;           /* a hop of it, interleaved */
  gint64 frames, pulled;

  /* The share of the noise that is taken away. */
  float depth, wanted_depth, depth_step;
};

void
sm_enhancer_config_init (SmEnhancerConfig *config)
{
  *config = (SmEnhancerConfig){
    .rate = 44100,
    .channels = 1,
    .sieve_harmonics = 8,
    .reduction = 24,
    .lookahead_ms = -1,
    .min_frequency = 50,
    .max_frequency = 1200,
  };
}

static bool
check_config (const SmEnhancerConfig *config, GError **error)
{
  return sm_check_stream (config->rate, config->channels, error) &&
      sm_check_range ("method", config->method, 0, SM_ENHANCER_SIEVE, error) &&
      sm_check_range ("keep", config->keep, 0, SM_ENHANCER_KEEP_MUSIC, error) &&
      sm_check_range ("sieve-harmonics", config->sieve_harmonics, 1,
          SM_MAX_SIEVE_HARMONICS, error) &&
      sm_check_range ("reduction", config->reduction, 0,
          SM_ENHANCER_MAX_REDUCTION, error) &&
      (config->window_ms == 0 ||
          sm_check_range ("window-ms", config->window_ms,
              SM_ENHANCER_MIN_WINDOW_MS, SM_ENHANCER_MAX_WINDOW_MS, error)) &&
      sm_check_range ("lookahead-ms", config->lookahead_ms, -1,
          SM_MAX_LOOKAHEAD_MS, error) &&
      sm_check_range ("min-frequency", config->min_frequency,
          SM_MIN_PITCH_FREQUENCY, SM_MAX_RATE / 2.0, error) &&
      sm_check_frequencies (
          config->min_frequency, config->max_frequency, config->rate, error);
}

static bool
has_small_factors (int n)
{
  for (int factor = 2; factor <= 7; factor++)
    while (n % factor == 0)
      n /= factor;
  return n == 1;
}

/* The longest that the window allows and that transforms quickly. */
static int
choose_hop (const SmEnhancerConfig *config)
{
  double ms = config->window_ms > 0 ? config->window_ms
                                    : methods[config->method].window_ms;
  int hop = (int) (ms * config->rate / (1000 * SM_STFT_OVERLAP));

  while (!has_small_factors (hop))
    hop--;
  return hop;
}

SmEnhancer *
sm_enhancer_new (const SmEnhancerConfig *config, GError **error)
{
  if (!check_config (config, error))
    return NULL;

  int hop = choose_hop (config);
  SmNoiseFinder *finder = methods[config->method].create (config, hop, error);
  if (!finder)
    return NULL;

  SmEnhancer *self = g_new0 (SmEnhancer, 1);
  size_t channels = config->channels;

  self->hop = hop;
  self->channels = config->channels;
  self->finder = finder;
  self->stft = sm_stft_new (hop, config->channels);
  self->overlap_add = sm_overlap_add_new (hop, config->channels);
  sm_stft_set_window (self->stft, &sm_window_hann);
  sm_overlap_add_set_window (self->overlap_add, &sm_window_hann);
  self->spectra =
      g_new (float complex, channels *(SM_STFT_OVERLAP * hop / 2 + 1));
  self->noise = g_new (float, channels *hop);
  self->depth_step = (float) (1 / (FADE_SECONDS * config->rate));
  sm_enhancer_set_reduction (self, config->reduction);
  sm_enhancer_reset (self);
  return self;
}

void
sm_enhancer_free (SmEnhancer *self)
{
  if (!self)
    return;
  self->finder->free (self->finder);
  sm_stft_free (self->stft);
  sm_overlap_add_free (self->overlap_add);
  g_free (self->spectra);
  g_free (self->noise);
  g_free (self);
}

void
sm_enhancer_reset (SmEnhancer *self)
{
  sm_stft_reset (self->stft);
  sm_overlap_add_reset (self->overlap_add);
  if (self->finder->reset)
    self->finder->reset (self->finder);
  self->frames = self->pulled = 0;
}

void
sm_enhancer_set_reduction (SmEnhancer *self, double reduction)
{
  float db = sm_clampf ((float) reduction, 0, SM_ENHANCER_MAX_REDUCTION);

  self->wanted_depth = (float) (1 - exp (-db / SM_DB_PER_NEPER));
}

gint64
sm_enhancer_get_latency (const SmEnhancer *self)
{
  return (SM_STFT_OVERLAP + self->finder->delay) * self->hop - 1;
}

void
sm_enhancer_push (SmEnhancer *self, const float *samples, size_t n_samples)
{
  sm_stft_push (self->stft, samples, n_samples);
}

void
sm_enhancer_drain (SmEnhancer *self)
{
  sm_stft_drain (self->stft);
}

/* Works until some noise is ready, or the input runs out. */
static bool
find_noise (SmEnhancer *self)
{
  while (sm_overlap_add_get_ready (self->overlap_add) == 0) {
    if (!sm_stft_peek (self->stft, 0))
      return false;
    self->finder->find (self->finder, self->stft, self->spectra);
    if (self->frames++ >= self->finder->delay)
      sm_overlap_add_push (self->overlap_add, self->spectra);
  }
  return true;
}

static void
subtract_noise (SmEnhancer *self, float *samples, size_t n_samples)
{
  size_t channels = self->channels, i = 0;
  const float *noise = self->noise;
  float depth = self->depth, step = self->depth_step;

  for (; i < n_samples && depth != self->wanted_depth; i++) {
    depth = sm_clampf (self->wanted_depth, depth - step, depth + step);
    for (size_t j = i * channels; j < (i + 1) * channels; j++)
      samples[j] -= depth * noise[j];
  }
#pragma omp simd
  for (size_t j = i * channels; j < n_samples * channels; j++)
    samples[j] -= depth * noise[j];
  self->depth = depth;
}

static void
mend (float *samples, size_t n)
{
#pragma omp simd
  for (size_t i = 0; i < n; i++)
    samples[i] = fabsf (samples[i]) <= SM_MAX_SAMPLE ? samples[i] : 0;
}

size_t
sm_enhancer_pull (SmEnhancer *self, float *samples, size_t n_samples)
{
  size_t left = sm_stft_get_length (self->stft) - self->pulled;
  size_t wanted = MIN (n_samples, left), done = 0;
  guint denormals = sm_cpu_ignore_denormals ();

  if (self->pulled == 0)
    self->depth = self->wanted_depth;
  while (done < wanted && find_noise (self)) {
    size_t n = sm_overlap_add_pull (self->overlap_add, self->noise,
        MIN (wanted - done, (size_t) self->hop));
    float *piece = samples + done * self->channels;

    mend (piece, n * self->channels);
    if (self->depth > 0 || self->wanted_depth > 0)
      subtract_noise (self, piece, n);
    done += n;
  }
  sm_cpu_restore_denormals (denormals);
  self->pulled += (gint64) done;
  return done;
}
