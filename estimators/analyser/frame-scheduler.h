/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs a meter over the frames of one channel and gives out the measurements
 * in order. With several threads it measures blocks of frames ahead of time,
 * with the same results: each block with its own meter or, if the meter never
 * forgets, one behind the other through its stages. */
#pragma once

#include "analyser/analysis.h"
#include "dsp/framer.h"

typedef struct SmMeterQueue SmMeterQueue;

SmMeterQueue *sm_meter_queue_new (const SmAnalysis *analysis,
    const SmAnalysisConfig *config, int channel, GError **error);
void sm_meter_queue_free (SmMeterQueue *self);
void sm_meter_queue_reset (SmMeterQueue *self);

void sm_meter_queue_push (
    SmMeterQueue *self, const float *samples, size_t n_samples);
void sm_meter_queue_drain (SmMeterQueue *self);

/* The next measurement, valid until the next call, or NULL. Then *busy tells
 * whether a thread is still at work on it, after a short wait. */
const void *sm_meter_queue_pull (SmMeterQueue *self, bool *busy);

const SmMeter *sm_meter_queue_get_meter (const SmMeterQueue *self);

/* In samples. */
gint64 sm_meter_queue_get_latency (const SmMeterQueue *self);
