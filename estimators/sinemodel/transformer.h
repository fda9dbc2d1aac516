/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Resynthesis with changes: it takes audio and its frames of partials, and
 * plays the partials moved in frequency and time, mixed with the residual.
 *
 * Push some samples, then the frames centred in them. Pull the output for all
 * but the last `latency` samples pushed, or for all of them after a drain;
 * sm_transformer_locate() says how much that is. With the default transform
 * the output is SmSynth's. */
#pragma once

#include <sinemodel/frame.h>

G_BEGIN_DECLS

#define SM_MAX_TRANSPOSE 48.0
#define SM_MAX_FREQUENCY_SHIFT 20000.0
#define SM_MIN_STRETCH 0.1
#define SM_MAX_STRETCH 10.0
#define SM_MAX_GAIN 10.0

typedef struct {
  double transpose;       /* semitones */
  bool keep_formants;     /* leave the spectral envelope where it is */
  double frequency_shift; /* Hz, added after transposing */
  double stretch;         /* output's length over input's */
  double sines_gain;      /* linear */
  double residual_gain;   /* linear; the residual is stretched, not moved */

  gpointer _reserved[8];
} SmTransform;

typedef struct {
  int rate; /* Hz */
  int channels;

  gpointer _reserved[8];
} SmTransformerConfig;

typedef struct SmTransformer SmTransformer;

/* The sines alone, unchanged. */
SM_API void sm_transform_init (SmTransform *transform);

SM_API SmTransformer *sm_transformer_new (
    const SmTransformerConfig *config, GError **error);

/* For the samples pushed from now on. The sound glides to it, except at the
 * start of a stream. */
SM_API bool sm_transformer_set (
    SmTransformer *self, const SmTransform *transform, GError **error);

/* In samples. The transform is read at each multiple of this in the input. */
SM_API int sm_transformer_get_step (const SmTransformer *self);

/* In seconds: the longest usual distance between frames. */
SM_API void sm_transformer_set_hop (SmTransformer *self, double hop);

/* n_samples counts per channel; they are interleaved. */
SM_API void sm_transformer_push (
    SmTransformer *self, const float *samples, size_t n_samples);

/* Copies the frame. Its time counts from the first sample pushed. */
SM_API void sm_transformer_push_frame (
    SmTransformer *self, const SmFrame *frame);

/* Ends the stream. Reset before pushing again. */
SM_API void sm_transformer_drain (SmTransformer *self);

/* The place in the output of a place in the input whose output has not been
 * pulled yet. Both are in samples. */
SM_API gint64 sm_transformer_locate (
    const SmTransformer *self, gint64 position);

/* Writes the next n_samples of every channel, interleaved.
 *
 * A caller that has the input at more than a float's precision passes
 * input_gain, and adds that much of the input to the samples. It is 0 once the
 * sound has been moved. Others pass NULL. */
SM_API void sm_transformer_pull (
    SmTransformer *self, float *samples, size_t n_samples, double *input_gain);

/* In input samples. It grows with the hop, and when stretching begins. */
SM_API gint64 sm_transformer_get_latency (const SmTransformer *self);

/* Starts a new stream, with the same transform and hop. */
SM_API void sm_transformer_reset (SmTransformer *self);
SM_API void sm_transformer_free (SmTransformer *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmTransformer, sm_transformer_free)

G_END_DECLS
