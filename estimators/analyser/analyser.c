/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "analyser/analysis.h"
#include "analyser/frame-scheduler.h"
#include "dsp/config.h"

/* The analysis of one channel, or of the downmix. */
typedef struct {
  int channel;
  SmMeterQueue *queue;
  SmFollower *follower;
} Lane;

struct SmAnalyser {
  SmFrameKind kind;
  int rate, hop;
  Lane *lanes;
  int n_lanes, next_lane;
  gint64 next_position;
  guint64 next_id;
  bool drained;
  SmFrame frame;
  SmStopCheck should_stop;
  void *stop_data;
};

SmAnalyser *
sm_analyser_new (
    const SmAnalysis *analysis, const SmAnalysisConfig *config, GError **error)
{
  if (!sm_check_analysis (config, error))
    return NULL;

  SmAnalyser *self = g_new0 (SmAnalyser, 1);
  int n_lanes = config->multi_channel ? config->channels : 1;

  self->kind = analysis->kind;
  self->rate = config->rate;
  self->hop = sm_ms_to_samples (config->hop_ms, config->rate);
  self->next_id = config->first_id;
  self->lanes = g_new0 (Lane, n_lanes);
  for (; self->n_lanes < n_lanes; self->n_lanes++) {
    Lane *lane = &self->lanes[self->n_lanes];

    lane->channel = config->multi_channel ? self->n_lanes : config->channel;
    lane->queue = sm_meter_queue_new (analysis, config, lane->channel, error);
    if (!lane->queue) {
      sm_analyser_free (self);
      return NULL;
    }
    lane->follower = analysis->new_follower (
        config, sm_meter_queue_get_meter (lane->queue), &self->next_id);
  }
  return self;
}

void
sm_analyser_free (SmAnalyser *self)
{
  if (!self)
    return;
  for (int i = 0; i < self->n_lanes; i++) {
    self->lanes[i].follower->free (self->lanes[i].follower);
    sm_meter_queue_free (self->lanes[i].queue);
  }
  g_free (self->lanes);
  g_free (self);
}

void
sm_analyser_push (SmAnalyser *self, const float *samples, size_t n_samples)
{
  for (int i = 0; i < self->n_lanes && n_samples > 0; i++)
    sm_meter_queue_push (self->lanes[i].queue, samples, n_samples);
}

void
sm_analyser_set_stop_check (SmAnalyser *self, SmStopCheck check, void *data)
{
  self->should_stop = check;
  self->stop_data = data;
}

static bool
pull_lane (SmAnalyser *self, const Lane *lane)
{
  SmFollower *follower = lane->follower;

  while (!self->should_stop || !self->should_stop (self->stop_data)) {
    if (follower->pull (follower, false, &self->frame))
      return true;

    bool busy;
    const void *measurement = sm_meter_queue_pull (lane->queue, &busy);
    if (measurement)
      follower->push (follower, measurement);
    else if (!busy)
      return self->drained && follower->pull (follower, true, &self->frame);
  }
  return false;
}

const SmFrame *
sm_analyser_pull (SmAnalyser *self)
{
  const Lane *lane = &self->lanes[self->next_lane];

  self->frame = (SmFrame){ 0 };
  if (!pull_lane (self, lane))
    return NULL;

  self->frame.kind = self->kind;
  self->frame.channel = lane->channel;
  self->frame.position = self->next_position;
  self->frame.time = (double) self->next_position / self->rate;
  if (++self->next_lane == self->n_lanes) {
    self->next_lane = 0;
    self->next_position += self->hop;
  }
  return &self->frame;
}

void
sm_analyser_drain (SmAnalyser *self)
{
  self->drained = true;
  for (int i = 0; i < self->n_lanes; i++)
    sm_meter_queue_drain (self->lanes[i].queue);
}

void
sm_analyser_reset (SmAnalyser *self)
{
  self->drained = false;
  self->next_lane = 0;
  self->next_position = 0;
  for (int i = 0; i < self->n_lanes; i++) {
    sm_meter_queue_reset (self->lanes[i].queue);
    self->lanes[i].follower->reset (self->lanes[i].follower);
  }
}

gint64
sm_analyser_get_latency (const SmAnalyser *self)
{
  const Lane *lane = &self->lanes[0];

  return sm_meter_queue_get_latency (lane->queue) +
      (gint64) lane->follower->delay * self->hop;
}

int
sm_analyser_get_hop (const SmAnalyser *self)
{
  return self->hop;
}

guint64
sm_analyser_get_next_id (const SmAnalyser *self)
{
  return self->next_id;
}
