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

/**
 * SmResidualMode:
 * @SM_RESIDUAL_STAYS: the input less the partials as they were analysed,
 *   stretched but not moved in frequency
 * @SM_RESIDUAL_FOLLOWS: it is also transposed, unless the formants are kept.
 *   Once the sound has been moved, the partials of a downmix get an amplitude
 *   and a phase for each channel.
 * @SM_RESIDUAL_MODELLED: noise with the envelope that the frames carry takes
 *   its place, and follows in the same way. The input is not used.
 *
 * What is played beside the partials.
 *
 * Since: 0.2
 */
typedef enum {
  SM_RESIDUAL_STAYS,
  SM_RESIDUAL_FOLLOWS,
  SM_RESIDUAL_MODELLED,
} SmResidualMode;

/**
 * SmTransform:
 * @transpose: in semitones, up to %SM_MAX_TRANSPOSE either way
 * @keep_formants: whether the spectral envelope stays where it is
 * @frequency_shift: added after transposing; in Hz, up to
 *   %SM_MAX_FREQUENCY_SHIFT either way
 * @stretch: the output's length over the input's, from %SM_MIN_STRETCH to
 *   %SM_MAX_STRETCH
 * @sines_gain: linear, up to %SM_MAX_GAIN
 * @residual_gain: the same for the residual
 * @residual_mode: what the residual is. Since: 0.2
 *
 * The changes to make to a sound.
 */
typedef struct {
  double transpose;
  bool keep_formants;
  double frequency_shift;
  double stretch;
  double sines_gain;
  double residual_gain;
  SmResidualMode residual_mode;

  /*< private >*/
  guint8 _reserved[8 * sizeof (gpointer) - sizeof (SmResidualMode)];
} SmTransform;

/**
 * SmTransformerConfig:
 * @rate: in Hz
 * @channels: of the input and the output
 *
 * The settings of a transformer that cannot change.
 */
typedef struct {
  int rate;
  int channels;

  /*< private >*/
  gpointer _reserved[8];
} SmTransformerConfig;

/**
 * SmTransformer:
 *
 * Applies an #SmTransform to audio and its partials.
 */
typedef struct SmTransformer SmTransformer;

/**
 * sm_transform_init:
 * @transform: (out caller-allocates): a transform
 *
 * Sets the default: the sines alone, unchanged.
 */
SM_API void sm_transform_init (SmTransform *transform);

/**
 * sm_transformer_new:
 * @config: the settings, which are copied
 * @error: where to put an error, or %NULL
 *
 * Returns: (transfer full) (nullable): a transformer, or %NULL if a setting is
 *   wrong
 */
SM_API SmTransformer *sm_transformer_new (
    const SmTransformerConfig *config, GError **error);

/**
 * sm_transformer_set:
 * @self: a transformer
 * @transform: the changes, which are copied
 * @error: where to put an error, or %NULL
 *
 * Sets the transform for the samples pushed from now on. The sound glides to
 * it, except at the start of a stream.
 *
 * Returns: false if a value is out of range
 */
SM_API bool sm_transformer_set (
    SmTransformer *self, const SmTransform *transform, GError **error);

/**
 * sm_transformer_get_step:
 * @self: a transformer
 *
 * Returns: the interval, in input samples, at whose multiples the transform is
 *   read
 */
SM_API int sm_transformer_get_step (const SmTransformer *self);

/**
 * sm_transformer_set_hop:
 * @self: a transformer
 * @hop: in seconds
 *
 * Sets the longest usual time between frames.
 */
SM_API void sm_transformer_set_hop (SmTransformer *self, double hop);

/**
 * sm_transformer_push:
 * @self: a transformer
 * @samples: interleaved samples, which are copied
 * @n_samples: how many in each channel
 *
 * Adds samples to the input.
 */
SM_API void sm_transformer_push (
    SmTransformer *self, const float *samples, size_t n_samples);

/**
 * sm_transformer_push_frame:
 * @self: a transformer
 * @frame: a frame of partials, which is copied
 *
 * Adds a frame. Its time counts from the first sample pushed.
 */
SM_API void sm_transformer_push_frame (
    SmTransformer *self, const SmFrame *frame);

/**
 * sm_transformer_drain:
 * @self: a transformer
 *
 * Ends the stream. Reset before pushing again.
 */
SM_API void sm_transformer_drain (SmTransformer *self);

/**
 * sm_transformer_locate:
 * @self: a transformer
 * @position: a sample of the input whose output has not been pulled yet
 *
 * Returns: the matching sample of the output
 */
SM_API gint64 sm_transformer_locate (
    const SmTransformer *self, gint64 position);

/**
 * sm_transformer_pull:
 * @self: a transformer
 * @samples: (out caller-allocates): room for every channel, interleaved
 * @n_samples: how many to write in each channel
 * @input_gain: (out) (optional): how much of the input the caller must add
 *
 * Writes the next samples. Most callers pass %NULL for @input_gain. One that
 * has the input at more than a float's precision can ask for it, and add that
 * much of the input to @samples itself. The gain is 0 once the sound has been
 * moved in frequency or time.
 */
SM_API void sm_transformer_pull (
    SmTransformer *self, float *samples, size_t n_samples, double *input_gain);

/**
 * sm_transformer_get_latency:
 * @self: a transformer
 *
 * The latency grows with the hop, and when a sound is first moved with its
 * residual.
 *
 * Returns: the latency, in input samples
 */
SM_API gint64 sm_transformer_get_latency (const SmTransformer *self);

/**
 * sm_transformer_reset:
 * @self: a transformer
 *
 * Starts a new stream, with the same transform and hop.
 */
SM_API void sm_transformer_reset (SmTransformer *self);

/**
 * sm_transformer_free:
 * @self: (nullable): a transformer
 *
 * Frees the transformer.
 */
SM_API void sm_transformer_free (SmTransformer *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmTransformer, sm_transformer_free)

G_END_DECLS
