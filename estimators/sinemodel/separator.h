/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Splits a mixture of pitched voices into a stream for each voice: push
 * interleaved samples, pull each voice's.
 *
 * The voices line up with the input to the sample, and the input less their sum
 * is the residual. Results do not depend on how the samples are cut into
 * pushes. A separator serves one thread at a time. */
#pragma once

#include <sinemodel/common.h>

G_BEGIN_DECLS

#define SM_SEPARATOR_MAX_VOICES 8
#define SM_SEPARATOR_MAX_CHANNELS 64

/**
 * SmSeparatorMethod:
 * @SM_SEPARATOR_HARMONIC: a joint fit of all voices, with their glides
 * @SM_SEPARATOR_SIEVE: Ohnishi, Kazama and Tohyama's harmonics sieving
 *
 * How voices are separated. docs/separation.md describes the methods.
 */
typedef enum {
  SM_SEPARATOR_HARMONIC,
  SM_SEPARATOR_SIEVE,
} SmSeparatorMethod;

/**
 * SmPitchRange:
 * @min_frequency: in Hz
 * @max_frequency: in Hz
 *
 * A range of f0. If both bounds are 0, there is no range.
 */
typedef struct {
  double min_frequency, max_frequency;
} SmPitchRange;

/**
 * SmSeparatorConfig:
 * @method: how voices are separated
 * @rate: in Hz
 * @channels: up to %SM_SEPARATOR_MAX_CHANNELS
 * @voices: the most that sound at once, up to %SM_SEPARATOR_MAX_VOICES
 * @min_frequency: the lowest f0, in Hz
 * @max_frequency: the highest f0, in Hz
 * @lookahead_ms: how long a note's voice may stay undecided
 * @pins: a voice with a range takes the notes in that range, and no others
 *
 * The settings of a separator.
 */
typedef struct {
  SmSeparatorMethod method;
  int rate;
  int channels;
  int voices;
  double min_frequency;
  double max_frequency;
  double lookahead_ms;
  SmPitchRange pins[SM_SEPARATOR_MAX_VOICES];

  /*< private >*/
  gpointer _reserved[8];
} SmSeparatorConfig;

/**
 * SmSeparator:
 *
 * Splits a mixture into voices.
 */
typedef struct SmSeparator SmSeparator;

/**
 * sm_separator_config_init:
 * @config: (out caller-allocates): the settings
 *
 * Sets the defaults: two voices, in mono at 44.1 kHz.
 */
SM_API void sm_separator_config_init (SmSeparatorConfig *config);

/**
 * sm_separator_new:
 * @config: the settings, which are copied
 * @error: where to put an error, or %NULL
 *
 * Returns: (transfer full) (nullable): a separator, or %NULL if a setting is
 *   wrong or OpenBLAS cannot be loaded
 */
SM_API SmSeparator *sm_separator_new (
    const SmSeparatorConfig *config, GError **error);

/**
 * sm_separator_push:
 * @self: a separator
 * @samples: interleaved samples, which are copied
 * @n_samples: how many in each channel
 *
 * Pull after each push, or the samples pile up.
 */
SM_API void sm_separator_push (
    SmSeparator *self, const float *samples, size_t n_samples);

/**
 * sm_separator_pull:
 * @self: a separator
 * @voices: an array for each of #SmSeparatorConfig.voices, to be filled with
 *   interleaved samples
 * @n_samples: the most to write in each channel
 *
 * Returns: how many samples were written in each channel
 */
SM_API size_t sm_separator_pull (
    SmSeparator *self, float *const *voices, size_t n_samples);

/**
 * sm_separator_drain:
 * @self: a separator
 *
 * Ends the stream, so that the rest can be pulled. Reset before pushing again.
 */
SM_API void sm_separator_drain (SmSeparator *self);

/**
 * sm_separator_reset:
 * @self: a separator
 *
 * Starts a new stream at sample 0. The voices' registers and timbres are
 * remembered, so that they keep their outputs after a seek or a gap.
 */
SM_API void sm_separator_reset (SmSeparator *self);

/**
 * sm_separator_get_latency:
 * @self: a separator
 *
 * Returns: how many samples past a sample must be pushed before it can be
 *   pulled
 */
SM_API gint64 sm_separator_get_latency (const SmSeparator *self);

/**
 * sm_separator_free:
 * @self: (nullable): a separator
 *
 * Frees the separator.
 */
SM_API void sm_separator_free (SmSeparator *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmSeparator, sm_separator_free)

G_END_DECLS
