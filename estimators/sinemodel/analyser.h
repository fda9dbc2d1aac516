/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A streaming analysis: push interleaved samples, pull frames.
 *
 * Frame k is centred on sample k * hop, from sample 0 to the end of the
 * stream, and results do not depend on how the samples are cut into pushes.
 * An analyser serves one thread at a time; separate ones share nothing. */
#pragma once

#include <sinemodel/frame.h>

G_BEGIN_DECLS

/* The limits of SmAnalysisConfig. */
#define SM_MAX_WINDOW_MS 1000.0
#define SM_MAX_HOP_MS 1000.0
#define SM_MAX_LOOKAHEAD_MS 2000.0
#define SM_MAX_THREADS 16

/**
 * SmAnalysisConfig:
 * @rate: in Hz
 * @channels: of the input
 * @channel: the one to analyse, or %SM_DOWNMIX
 * @multi_channel: whether to analyse every channel instead
 * @window_ms: the longest span that a frame reads; 0 lets the method choose
 * @hop_ms: the time between frames; it is rounded to the nearest sample, and is
 *   at least one
 * @lookahead_ms: how long a frame waits for later ones; under 0 lets the method
 *   choose
 * @min_frequency: in Hz
 * @max_frequency: in Hz
 * @n_threads: 0 gives one for each core; more than one adds latency
 * @first_id: the first track id, to carry on from another analyser
 *
 * The settings that every kind of analysis has.
 */
typedef struct {
  int rate;
  int channels;
  int channel;
  bool multi_channel;
  double window_ms;
  double hop_ms;
  double lookahead_ms;
  double min_frequency;
  double max_frequency;
  int n_threads;
  guint64 first_id;

  /*< private >*/
  gpointer _reserved[4];
} SmAnalysisConfig;

/**
 * SmAnalyser:
 *
 * A streaming analysis, made by sm_partials_analyser_new() or
 * sm_pitch_analyser_new().
 */
typedef struct SmAnalyser SmAnalyser;

/**
 * sm_analyser_push:
 * @self: an analyser
 * @samples: interleaved samples, which are copied
 * @n_samples: how many in each channel
 *
 * Pull until %NULL after each push, or the samples pile up.
 */
SM_API void sm_analyser_push (
    SmAnalyser *self, const float *samples, size_t n_samples);

/**
 * sm_analyser_pull:
 * @self: an analyser
 *
 * Frames come by time and then channel.
 *
 * Returns: (transfer none) (nullable): the next frame, which is valid until the
 *   next call on this analyser, or %NULL if more samples are needed
 */
SM_API const SmFrame *sm_analyser_pull (SmAnalyser *self);

/**
 * SmStopCheck:
 * @data: as given to sm_analyser_set_stop_check()
 *
 * Returns: whether the pull should stop
 */
typedef bool (*SmStopCheck) (void *data);

/**
 * sm_analyser_set_stop_check:
 * @self: an analyser
 * @check: (nullable): the function to ask
 * @data: passed to @check
 *
 * One pull may measure many frames, or wait for threads that do. Between frames
 * it calls @check, on the caller's thread, and returns %NULL if that is true. A
 * later pull carries on.
 */
SM_API void sm_analyser_set_stop_check (
    SmAnalyser *self, SmStopCheck check, void *data);

/**
 * sm_analyser_drain:
 * @self: an analyser
 *
 * Ends the stream, so that its last frames can be pulled. Reset before pushing
 * again.
 */
SM_API void sm_analyser_drain (SmAnalyser *self);

/**
 * sm_analyser_reset:
 * @self: an analyser
 *
 * Starts a new stream at sample 0. Track ids are not reused.
 */
SM_API void sm_analyser_reset (SmAnalyser *self);

/**
 * sm_analyser_get_latency:
 * @self: an analyser
 *
 * Returns: how many samples past a frame's centre must be pushed before it can
 *   be pulled
 */
SM_API gint64 sm_analyser_get_latency (const SmAnalyser *self);

/**
 * sm_analyser_get_hop:
 * @self: an analyser
 *
 * Returns: the number of samples between frames
 */
SM_API int sm_analyser_get_hop (const SmAnalyser *self);

/**
 * sm_analyser_get_next_id:
 * @self: an analyser
 *
 * Returns: the id of the next new track, which can be another analyser's
 *   #SmAnalysisConfig.first_id
 */
SM_API guint64 sm_analyser_get_next_id (const SmAnalyser *self);

/**
 * sm_analyser_free:
 * @self: (nullable): an analyser
 *
 * Frees the analyser.
 */
SM_API void sm_analyser_free (SmAnalyser *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmAnalyser, sm_analyser_free)

G_END_DECLS
