/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a kind of analysis gives the analyser: a meter, which does the heavy
 * work on one frame, and a follower, which joins the frames in time. Both see
 * a single channel. Implementations embed these structs as their first member.
 */
#pragma once

#include <sinemodel/analyser.h>

#include "dsp/vector.h"

#define SM_MAX_PREPARATIONS 3

typedef struct SmMeter SmMeter;

/* Reads centre[-reach...reach]; outside the stream those are zero. */
typedef void (*SmStage) (SmMeter *self, const float *centre, void *measurement);

struct SmMeter {
  /* A meter that never forgets may work in stages, which pass their results on
   * in the measurement: these, up to the first NULL, and then measure(). Each
   * meets the frames in order. They must share nothing else that changes,
   * since threads run different stages on different frames at once. */
  SmStage prepare[SM_MAX_PREPARATIONS];
  SmStage measure;
  /* Drops what it remembers of earlier frames. May be NULL. */
  void (*forget) (SmMeter *self);
  void (*free) (SmMeter *self);

  int reach;               /* samples */
  size_t measurement_size; /* bytes */
  /* The meter is told to forget every `run` frames or 3 s, whatever the number
   * of threads, so that runs can go to different threads with the same results.
   * 1 suits a meter without memory; 0 never forgets, and has use for one
   * thread a stage. */
  int run;
};

typedef struct SmFollower SmFollower;
struct SmFollower {
  /* Called only after pull() has returned false. */
  void (*push) (SmFollower *self, const void *measurement);
  /* Sets the frame's arrays and counts. There is one frame for each push, at
   * most `delay` pushes later, or at once when draining. */
  bool (*pull) (SmFollower *self, bool draining, SmFrame *frame);
  void (*reset) (SmFollower *self);
  void (*free) (SmFollower *self);

  int delay; /* frames */
};

typedef struct {
  SmFrameKind kind;
  /* `config` is the whole configuration that the SmAnalysisConfig begins. It
   * lives only for the call. */
  SmMeter *(*new_meter) (const void *config, GError **error);
  /* *next_id is shared by all channels and outlives the follower. */
  SmFollower *(*new_follower) (
      const void *config, const SmMeter *meter, guint64 *next_id);
} SmAnalysis;

/* Checks the common settings, then builds the meters and followers. */
SmAnalyser *sm_analyser_new (
    const SmAnalysis *analysis, const SmAnalysisConfig *config, GError **error);
