/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An oscillator bank that plays frames of partials with their true phases.
 *
 * Between two frames a track follows a cubic through both phases and
 * frequencies, or its path if it has one. A track that only one of the two has
 * fades over the gap. Before the first frame there is silence, and past the
 * last frame pushed its partials carry on for one hop. A frame plays on its
 * own channel, and the downmix on all. */
#pragma once

#include <sinemodel/frame.h>

G_BEGIN_DECLS

/**
 * SmSynthConfig:
 * @rate: in Hz
 * @channels: of the output
 * @hop: the longest usual time between frames, in seconds
 *
 * The settings of a synthesiser.
 */
typedef struct {
  int rate;
  int channels;
  double hop;

  /*< private >*/
  gpointer _reserved[8];
} SmSynthConfig;

/**
 * SmSynth:
 *
 * Turns frames of partials into samples.
 */
typedef struct SmSynth SmSynth;

/**
 * sm_synth_new:
 * @config: the settings, which are copied
 * @error: where to put an error, or %NULL
 *
 * Returns: (transfer full) (nullable): a synthesiser, or %NULL if a setting is
 *   wrong
 */
SM_API SmSynth *sm_synth_new (const SmSynthConfig *config, GError **error);

/**
 * sm_synth_push:
 * @self: a synthesiser
 * @frame: a frame of partials, which is copied
 *
 * The frame's time counts from the first sample pulled, and may be negative. A
 * frame that is no later than the last of its channel is ignored.
 */
SM_API void sm_synth_push (SmSynth *self, const SmFrame *frame);

/**
 * sm_synth_pull:
 * @self: a synthesiser
 * @samples: (out caller-allocates): room for every channel, interleaved
 * @n_samples: how many to write in each channel
 *
 * Writes the next samples. The first frame after them must have been pushed,
 * unless the stream has ended.
 */
SM_API void sm_synth_pull (SmSynth *self, float *samples, size_t n_samples);

/**
 * sm_synth_get_latency:
 * @self: a synthesiser
 *
 * Returns: by how many samples the frames must run ahead of the samples pulled
 */
SM_API gint64 sm_synth_get_latency (const SmSynth *self);

/**
 * sm_synth_set_hop:
 * @self: a synthesiser
 * @hop: in seconds
 *
 * Changes #SmSynthConfig.hop, for when the frames come at a new rate.
 */
SM_API void sm_synth_set_hop (SmSynth *self, double hop);

/**
 * sm_synth_reset:
 * @self: a synthesiser
 *
 * Drops all frames, and starts a new stream at sample 0.
 */
SM_API void sm_synth_reset (SmSynth *self);

/**
 * sm_synth_free:
 * @self: (nullable): a synthesiser
 *
 * Frees the synthesiser.
 */
SM_API void sm_synth_free (SmSynth *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmSynth, sm_synth_free)

G_END_DECLS
