/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A streaming analysis: push interleaved samples, pull frames.
 *
 * Frame k is centred on sample k * hop, from sample 0 to the end of the
 * stream, and results do not depend on how the samples are cut into pushes.
 * An analyser serves one thread at a time; separate ones share nothing.
 * partials.h and pitch.h make analysers. */
#pragma once

#include <sinemodel/frame.h>

G_BEGIN_DECLS

#define SM_MAX_WINDOW_MS 1000.0
#define SM_MAX_HOP_MS 1000.0
#define SM_MAX_LOOKAHEAD_MS 2000.0
#define SM_MAX_THREADS 16

/* The settings that every kind of analysis has. */
typedef struct {
  int rate;             /* Hz */
  int channels;         /* of the input */
  int channel;          /* the one to analyse, or SM_DOWNMIX */
  bool multi_channel;   /* analyse each channel instead */
  double window_ms;     /* longest span a frame reads; 0: the method's choice */
  double hop_ms;        /* rounded to the nearest sample, at least one */
  double lookahead_ms;  /* wait for later frames; < 0: the method's choice */
  double min_frequency; /* Hz */
  double max_frequency; /* Hz */
  int n_threads;        /* 0: one a core. More than one adds latency. */
  guint64 first_id;     /* of the tracks, to carry on from another analyser */

  gpointer _reserved[4];
} SmAnalysisConfig;

typedef struct SmAnalyser SmAnalyser;

/* n_samples counts per channel. Pull until NULL after each push, or the
 * samples pile up. */
SM_API void sm_analyser_push (
    SmAnalyser *self, const float *samples, size_t n_samples);

/* The next frame, by time and then channel, or NULL if it needs more samples.
 * It is valid until the next call on this analyser. */
SM_API const SmFrame *sm_analyser_pull (SmAnalyser *self);

/* One pull may measure many frames, or wait for threads that do. Between them
 * it calls `check`, on its own thread, and returns NULL if that is true. A
 * later pull carries on. `check` may be NULL. */
typedef bool (*SmStopCheck) (void *data);
SM_API void sm_analyser_set_stop_check (
    SmAnalyser *self, SmStopCheck check, void *data);

/* Ends the stream, so that its last frames can be pulled. Reset before
 * pushing again. */
SM_API void sm_analyser_drain (SmAnalyser *self);

/* Starts a new stream at sample 0. Track ids are not reused. */
SM_API void sm_analyser_reset (SmAnalyser *self);

/* In samples: how far past its centre the input must reach for a frame. */
SM_API gint64 sm_analyser_get_latency (const SmAnalyser *self);

/* In samples. */
SM_API int sm_analyser_get_hop (const SmAnalyser *self);

SM_API guint64 sm_analyser_get_next_id (const SmAnalyser *self);

SM_API void sm_analyser_free (SmAnalyser *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmAnalyser, sm_analyser_free)

G_END_DECLS
