/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps a voice or an instrument and lowers the noise around it. All channels
 * are filtered alike, so a stereo image stays where it is. */
#pragma once

#include <sinemodel/pitch.h>

G_BEGIN_DECLS

#define SM_ENHANCER_MIN_WINDOW_MS 16.0
#define SM_ENHANCER_MAX_WINDOW_MS 128.0
#define SM_ENHANCER_MAX_REDUCTION 100.0

typedef enum {
  SM_ENHANCER_HARMONIC, /* a harmonic model and a tracked noise spectrum */
  SM_ENHANCER_SIEVE,    /* Ohnishi, Kazama and Tohyama's resynthesis */
} SmEnhancerMethod;

typedef struct {
  int rate; /* Hz */
  int channels;
  SmEnhancerMethod method;
  int sieve_harmonics; /* how many harmonics the sieve sums and keeps */
  double reduction;    /* dB: the most by which anything is lowered */

  /* The latency is at most the sum of these two. */
  double window_ms;    /* 0 lets the method choose */
  double lookahead_ms; /* -1 lets the method choose */

  double min_frequency, max_frequency; /* Hz, of the fundamental */

  gpointer _reserved[8];
} SmEnhancerConfig;

typedef struct SmEnhancer SmEnhancer;

/* The defaults, for mono at 44.1 kHz. */
SM_API void sm_enhancer_config_init (SmEnhancerConfig *config);

SM_API SmEnhancer *sm_enhancer_new (
    const SmEnhancerConfig *config, GError **error);

/* Takes n_samples of every channel, interleaved. */
SM_API void sm_enhancer_push (
    SmEnhancer *self, const float *samples, size_t n_samples);

/* Subtracts the noise of the next n_samples from `samples`: give it the input
 * for those instants to have it enhanced, or zeros to get the change alone.
 * Returns how many it could do, which is all but the latency's worth of those
 * pushed, or more. */
SM_API size_t sm_enhancer_pull (
    SmEnhancer *self, float *samples, size_t n_samples);

/* Ends the stream, so that the rest can be pulled. Reset before pushing more.
 */
SM_API void sm_enhancer_drain (SmEnhancer *self);

/* In dB, from the next sample pulled, with a fade of at most 10 ms. At 0 the
 * samples stay exactly as they are. */
SM_API void sm_enhancer_set_reduction (SmEnhancer *self, double reduction);

/* In samples. */
SM_API gint64 sm_enhancer_get_latency (const SmEnhancer *self);

SM_API void sm_enhancer_reset (SmEnhancer *self);
SM_API void sm_enhancer_free (SmEnhancer *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmEnhancer, sm_enhancer_free)

G_END_DECLS
