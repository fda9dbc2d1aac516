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

typedef struct {
  int rate; /* Hz */
  int channels;
  double hop; /* seconds: the longest usual distance between frames */

  gpointer _reserved[8];
} SmSynthConfig;

typedef struct SmSynth SmSynth;

SM_API SmSynth *sm_synth_new (const SmSynthConfig *config, GError **error);

/* Copies the frame. Its time counts from the first sample pulled, may be
 * negative, and must rise within a channel, or the frame is ignored. */
SM_API void sm_synth_push (SmSynth *self, const SmFrame *frame);

/* Writes the next n_samples of every channel, interleaved. Push the first
 * frame after them beforehand, unless the stream has ended. */
SM_API void sm_synth_pull (SmSynth *self, float *samples, size_t n_samples);

/* In samples: how far the frames must run ahead of the samples pulled. */
SM_API gint64 sm_synth_get_latency (const SmSynth *self);

/* For when the frames come at a new hop, in seconds. */
SM_API void sm_synth_set_hop (SmSynth *self, double hop);

SM_API void sm_synth_reset (SmSynth *self);
SM_API void sm_synth_free (SmSynth *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmSynth, sm_synth_free)

G_END_DECLS
