/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Applies a frame estimator to the frames of one channel, and gives out the
 * measurements in order. With several threads it measures blocks of frames
 * ahead of time, with the same results. Each block then has its own estimator;
 * if the estimator is never reset, the blocks pass through its stages as
 * through a pipeline. */
#pragma once

#include "analyser/analysis.h"
#include "dsp/framer.h"

typedef struct SmFrameScheduler SmFrameScheduler;

SmFrameScheduler *sm_frame_scheduler_new (const SmAnalysis *analysis,
    const SmAnalysisConfig *config, int channel, GError **error);
void sm_frame_scheduler_free (SmFrameScheduler *self);
void sm_frame_scheduler_reset (SmFrameScheduler *self);

void sm_frame_scheduler_push (
    SmFrameScheduler *self, const float *samples, size_t n_samples);
void sm_frame_scheduler_drain (SmFrameScheduler *self);

/* The next measurement, valid until the next call, or NULL. Then *busy tells
 * whether a thread is still at work on it, after a short wait. */
const void *sm_frame_scheduler_pull (SmFrameScheduler *self, bool *busy);

const SmFrameEstimator *sm_frame_scheduler_get_estimator (
    const SmFrameScheduler *self);

/* In samples. */
gint64 sm_frame_scheduler_get_latency (const SmFrameScheduler *self);
