/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Ohnishi, Kazama and Tohyama's enhancement: a frame is rebuilt from the
 * harmonics that the sieve finds, and all else is noise. The loudest channel
 * gives the fundamental, since a downmix may cancel. */
#include "dsp/maths.h"
#include "dsp/sample-kernels.h"
#include "pitch/sieve/sieve-kernels.h"
#include "pitch/sieve/sieve.h"
#include "enhance/noise-finder.h"

typedef struct {
  SmNoiseFinder finder;
  int channels, length, harmonics;
  SmSieve *sieve;
  float *rest;
} SieveFinder;

static const float *
peek_loudest (const SieveFinder *self, SmStft *stft)
{
  const float *loudest = NULL;
  float most = -1;

  for (int c = 0; c < self->channels; c++) {
    const float *frame = sm_stft_peek (stft, c);
    float energy = sm_sample_kernels ()->dot (frame, frame, self->length);

    if (energy > most) {
      most = energy;
      loudest = frame;
    }
  }
  return loudest;
}

/* Eq. 2, with this channel's own amplitudes and phases. */
static void
subtract_voice (
    SieveFinder *self, const float *frame, const SmSieveVoice *voice)
{
  const SmSieveKernels *kernels = sm_sieve_kernels ();
  int window = voice->window, start = (self->length - window) / 2;

  for (int m = 1; m <= self->harmonics && 2 * m * voice->bin < window; m++) {
    float complex sum = kernels->transform (
        frame, start, start + window, m * voice->bin, window);

    kernels->synthesise (sum * (-2 / (float) window), m * voice->bin, window,
        self->length, self->rest);
  }
}

static void
find (SmNoiseFinder *finder, SmStft *stft, float complex *noise)
{
  SieveFinder *self = (SieveFinder *) finder;
  const SmSieveVoice *voice =
      sm_sieve_run (self->sieve, peek_loudest (self, stft));
  size_t bins = self->length / 2 + 1;

  for (int c = 0; c < self->channels; c++) {
    const float *frame = sm_stft_peek (stft, c);

    memcpy (self->rest, frame, self->length * sizeof (float));
    if (voice->frequency > 0)
      subtract_voice (self, frame, voice);
    sm_stft_transform (stft, self->rest, noise + c * bins);
  }
  sm_stft_skip (stft);
}

static void
free_finder (SmNoiseFinder *finder)
{
  SieveFinder *self = (SieveFinder *) finder;

  sm_sieve_free (self->sieve);
  g_free (self->rest);
  g_free (self);
}

SmNoiseFinder *
sm_sieve_noise_finder_new (
    const SmEnhancerConfig *config, int hop, GError **error)
{
  const SmSieveConfig sieve = {
    .rate = config->rate,
    .length = SM_STFT_OVERLAP * hop,
    .harmonics = config->sieve_harmonics,
    .voices = 1,
    .min_frequency = config->min_frequency,
    .max_frequency = MIN (config->max_frequency, config->rate / 2.0),
    .least_bin = 2,
    .octave_guard = SM_SIEVE_OCTAVE_GUARD,
    .centred = true,
  };

  if (sieve.length > SM_MAX_SIEVE_LENGTH) {
    g_set_error (error, SM_ERROR, SM_ERROR_CONFIG,
        "window-ms is %g, but method=sieve allows at most %d at %d Hz",
        config->window_ms, 1000 * SM_MAX_SIEVE_LENGTH / config->rate,
        config->rate);
    return NULL;
  }

  SieveFinder *self = g_new0 (SieveFinder, 1);
  self->finder = (SmNoiseFinder){ .find = find, .free = free_finder };
  self->channels = config->channels;
  self->length = sieve.length;
  self->harmonics = sieve.harmonics;
  self->sieve = sm_sieve_new (&sieve);
  self->rest = g_new (float, sieve.length);
  return &self->finder;
}
