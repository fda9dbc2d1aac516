/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Splits a mixture of pitched voices into one stream a voice: push interleaved
 * samples, pull each voice's.
 *
 * The voices line up with the input to the sample, and the input less their sum
 * is the residual. Results do not depend on how the samples are cut into
 * pushes. A separator serves one thread at a time. */
#pragma once

#include <sinemodel/common.h>

G_BEGIN_DECLS

#define SM_SEPARATOR_MAX_VOICES 8
#define SM_SEPARATOR_MAX_CHANNELS 64

typedef enum {
  SM_SEPARATOR_HARMONIC, /* a joint fit of all voices, with their glides */
  SM_SEPARATOR_SIEVE,    /* Ohnishi, Kazama and Tohyama's harmonic sieve */
} SmSeparatorMethod;

/* Hz. All zero is no range. */
typedef struct {
  double min_frequency, max_frequency;
} SmPitchRange;

typedef struct {
  SmSeparatorMethod method;
  int rate; /* Hz */
  int channels;
  int voices;           /* the most that sound at once */
  double min_frequency; /* Hz, of f0 */
  double max_frequency; /* Hz, of f0 */
  double lookahead_ms;  /* how long a note's voice may stay undecided */
  /* A voice with a range takes the notes in it, and no others. */
  SmPitchRange pins[SM_SEPARATOR_MAX_VOICES];

  gpointer _reserved[8];
} SmSeparatorConfig;

typedef struct SmSeparator SmSeparator;

/* The defaults, for two voices in mono at 44.1 kHz. */
SM_API void sm_separator_config_init (SmSeparatorConfig *config);

SM_API SmSeparator *sm_separator_new (
    const SmSeparatorConfig *config, GError **error);

/* n_samples counts per channel. Pull after each push, or the samples pile
 * up. */
SM_API void sm_separator_push (
    SmSeparator *self, const float *samples, size_t n_samples);

/* Writes up to n_samples of every channel, interleaved, to each of
 * voices[0...config.voices - 1], and returns how many. */
SM_API size_t sm_separator_pull (
    SmSeparator *self, float *const *voices, size_t n_samples);

/* Ends the stream, so that the rest can be pulled. Reset before pushing
 * again. */
SM_API void sm_separator_drain (SmSeparator *self);

/* Starts a new stream at sample 0. The voices' registers and timbres are
 * remembered, so that they keep their places after a seek or a gap. */
SM_API void sm_separator_reset (SmSeparator *self);

/* In samples: how far past a sample the input must reach for it. */
SM_API gint64 sm_separator_get_latency (const SmSeparator *self);

SM_API void sm_separator_free (SmSeparator *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmSeparator, sm_separator_free)

G_END_DECLS
