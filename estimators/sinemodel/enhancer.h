/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps a voice or an instrument and lowers the noise around it. All channels
 * are filtered alike, so a stereo image stays where it is. */
#pragma once

#include <sinemodel/pitch.h>

G_BEGIN_DECLS

#define SM_ENHANCER_MIN_WINDOW_MS 16.0
#define SM_ENHANCER_MAX_WINDOW_MS 128.0
#define SM_ENHANCER_MAX_REDUCTION 100.0

/**
 * SmEnhancerMethod:
 * @SM_ENHANCER_HARMONIC: a harmonic model and a small trained network
 * @SM_ENHANCER_SIEVE: Ohnishi, Kazama and Tohyama's resynthesis
 *
 * How the noise is found. docs/enhancement.md describes the methods.
 */
typedef enum {
  SM_ENHANCER_HARMONIC,
  SM_ENHANCER_SIEVE,
} SmEnhancerMethod;

/**
 * SmEnhancerKeep:
 * @SM_ENHANCER_KEEP_ANY: speech and music
 * @SM_ENHANCER_KEEP_SPEECH: speech; instruments are noise
 * @SM_ENHANCER_KEEP_MUSIC: singing and instruments; talk is noise
 *
 * The sounds that %SM_ENHANCER_HARMONIC keeps.
 *
 * Since: 0.2
 */
typedef enum {
  SM_ENHANCER_KEEP_ANY,
  SM_ENHANCER_KEEP_SPEECH,
  SM_ENHANCER_KEEP_MUSIC,
} SmEnhancerKeep;

/**
 * SmEnhancerConfig:
 * @rate: in Hz
 * @channels: how many are interleaved
 * @method: how the noise is found
 * @sieve_harmonics: how many harmonics the sieve sums and keeps
 * @reduction: the most by which anything is lowered, in dB
 * @window_ms: the longest span of a frame; 0 lets the method choose
 * @lookahead_ms: how long a frame may wait; -1 lets the method choose
 * @min_frequency: the lowest f0, in Hz
 * @max_frequency: the highest f0, in Hz
 * @keep: which sounds are not noise. Since: 0.2
 *
 * The settings of an enhancer. Its latency is at most @window_ms plus
 * @lookahead_ms.
 */
typedef struct {
  int rate;
  int channels;
  SmEnhancerMethod method;
  int sieve_harmonics;
  double reduction;
  double window_ms;
  double lookahead_ms;
  double min_frequency, max_frequency;
  SmEnhancerKeep keep;

  /*< private >*/
  gpointer _reserved[7];
} SmEnhancerConfig;

/**
 * SmEnhancer:
 *
 * An engine that lowers noise.
 */
typedef struct SmEnhancer SmEnhancer;

/**
 * sm_enhancer_config_init:
 * @config: the settings to fill
 *
 * Sets the defaults, for mono at 44.1 kHz.
 */
SM_API void sm_enhancer_config_init (SmEnhancerConfig *config);

/**
 * sm_enhancer_new:
 * @config: the settings
 * @error: where to say which setting is wrong
 *
 * Makes an enhancer.
 *
 * Returns: (nullable): the enhancer, or %NULL on an error
 */
SM_API SmEnhancer *sm_enhancer_new (
    const SmEnhancerConfig *config, GError **error);

/**
 * sm_enhancer_push:
 * @self: an enhancer
 * @samples: the channels, interleaved
 * @n_samples: of each channel
 *
 * Takes more input.
 */
SM_API void sm_enhancer_push (
    SmEnhancer *self, const float *samples, size_t n_samples);

/**
 * sm_enhancer_pull:
 * @self: an enhancer
 * @samples: the input for those instants to have it enhanced, or zeros to get
 *   the change alone
 * @n_samples: of each channel
 *
 * Subtracts the noise of the next @n_samples from @samples.
 *
 * Returns: how many it could do, which is all but the latency's worth of those
 *   pushed, or more
 */
SM_API size_t sm_enhancer_pull (
    SmEnhancer *self, float *samples, size_t n_samples);

/**
 * sm_enhancer_drain:
 * @self: an enhancer
 *
 * Ends the stream, so that the rest can be pulled. Reset before pushing more.
 */
SM_API void sm_enhancer_drain (SmEnhancer *self);

/**
 * sm_enhancer_set_reduction:
 * @self: an enhancer
 * @reduction: in dB
 *
 * Applies from the next sample pulled, with a fade of at most 10 ms. At 0 the
 * samples stay exactly as they are.
 */
SM_API void sm_enhancer_set_reduction (SmEnhancer *self, double reduction);

/**
 * sm_enhancer_get_latency:
 * @self: an enhancer
 *
 * Tells how far the output is behind the input.
 *
 * Returns: the latency, in samples
 */
SM_API gint64 sm_enhancer_get_latency (const SmEnhancer *self);

/**
 * sm_enhancer_reset:
 * @self: an enhancer
 *
 * Forgets the stream, and starts a new one.
 */
SM_API void sm_enhancer_reset (SmEnhancer *self);

/**
 * sm_enhancer_free:
 * @self: (nullable): an enhancer
 *
 * Frees it.
 */
SM_API void sm_enhancer_free (SmEnhancer *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmEnhancer, sm_enhancer_free)

G_END_DECLS
