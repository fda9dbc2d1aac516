/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a kind of analysis gives the analyser: a frame estimator, which does the
 * heavy work on one frame, and a tracker, which links the frames in time. Both
 * see a single channel. Implementations embed these structs as their first
 * member. */
#pragma once

#include <sinemodel/analyser.h>

#include "dsp/vector.h"

/* Derived: the harmonic pitch method has four stages, and no other has more. */
#define SM_MAX_PREPARATIONS 3

typedef struct SmFrameEstimator SmFrameEstimator;

/* Reads centre[-half_span...half_span], which is zero outside the stream. */
typedef void (*SmStage) (
    SmFrameEstimator *self, const float *centre, void *measurement);

struct SmFrameEstimator {
  /* An estimator that is never reset may work in stages, which pass their
   * results on in the measurement: these, up to the first NULL, and then
   * measure(). Each stage gets the frames in order. Stages must share nothing
   * else that changes, since threads work on different stages of different
   * frames at once. */
  SmStage prepare[SM_MAX_PREPARATIONS];
  SmStage measure;
  /* Drops what it remembers of earlier frames. May be NULL. */
  void (*reset) (SmFrameEstimator *self);
  void (*free) (SmFrameEstimator *self);

  int half_span;           /* samples */
  size_t measurement_size; /* bytes */
  /* The estimator is reset after this many frames, or after 3 s if that is
   * sooner. The frames between two resets can then go to any thread, and the
   * results do not depend on the number of threads. Use 1 for an estimator
   * without memory. With 0 it is never reset, and can use one thread for each
   * stage. */
  int reset_period;
};

typedef struct SmTracker SmTracker;
struct SmTracker {
  /* Called only after pull() has returned false. */
  void (*push) (SmTracker *self, const void *measurement);
  /* Sets the frame's arrays and counts. There is one frame for each push, at
   * most `delay` pushes later, or at once when draining. */
  bool (*pull) (SmTracker *self, bool draining, SmFrame *frame);
  void (*reset) (SmTracker *self);
  void (*free) (SmTracker *self);

  int delay; /* frames */

  /* May be NULL. Gets all that is pushed to the analyser, and its channel;
   * and then NULL, when the stream ends. */
  void (*listen) (
      SmTracker *self, const float *samples, size_t n_samples, int channel);
};

typedef struct {
  SmFrameKind kind;
  /* `config` is the whole configuration that the SmAnalysisConfig begins. It
   * lives only for the call. */
  SmFrameEstimator *(*new_estimator) (const void *config, GError **error);
  /* *next_id is shared by all channels and outlives the tracker. */
  SmTracker *(*new_tracker) (
      const void *config, const SmFrameEstimator *estimator, guint64 *next_id);
} SmAnalysis;

/* Checks the common settings, then builds the estimators and trackers. */
SmAnalyser *sm_analyser_new (
    const SmAnalysis *analysis, const SmAnalysisConfig *config, GError **error);
