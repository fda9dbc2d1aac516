/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "analyser/analysis.h"
#include "analyser/frame-scheduler.h"
#include "dsp/config.h"

/* The analysis of one channel, or of the downmix. */
typedef struct {
  int index; /* or SM_DOWNMIX */
  SmFrameScheduler *scheduler;
  SmTracker *tracker;
} Channel;

struct SmAnalyser {
  SmFrameKind kind;
  int rate, hop;
  Channel *channels;
  int n_channels, next_channel;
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
  int n_channels = config->multi_channel ? config->channels : 1;

  self->kind = analysis->kind;
  self->rate = config->rate;
  self->hop = sm_ms_to_samples (config->hop_ms, config->rate);
  self->next_id = config->first_id;
  self->channels = g_new0 (Channel, n_channels);
  for (; self->n_channels < n_channels; self->n_channels++) {
    Channel *channel = &self->channels[self->n_channels];

    channel->index = config->multi_channel ? self->n_channels : config->channel;
    channel->scheduler =
        sm_frame_scheduler_new (analysis, config, channel->index, error);
    if (!channel->scheduler) {
      sm_analyser_free (self);
      return NULL;
    }
    channel->tracker = analysis->new_tracker (config,
        sm_frame_scheduler_get_estimator (channel->scheduler), &self->next_id);
  }
  return self;
}

void
sm_analyser_free (SmAnalyser *self)
{
  if (!self)
    return;
  for (int i = 0; i < self->n_channels; i++) {
    self->channels[i].tracker->free (self->channels[i].tracker);
    sm_frame_scheduler_free (self->channels[i].scheduler);
  }
  g_free (self->channels);
  g_free (self);
}

void
sm_analyser_push (SmAnalyser *self, const float *samples, size_t n_samples)
{
  for (int i = 0; i < self->n_channels && n_samples > 0; i++) {
    const Channel *channel = &self->channels[i];

    sm_frame_scheduler_push (channel->scheduler, samples, n_samples);
    if (channel->tracker->listen)
      channel->tracker->listen (
          channel->tracker, samples, n_samples, channel->index);
  }
}

void
sm_analyser_set_stop_check (SmAnalyser *self, SmStopCheck check, void *data)
{
  self->should_stop = check;
  self->stop_data = data;
}

static bool
pull_channel (SmAnalyser *self, const Channel *channel)
{
  SmTracker *tracker = channel->tracker;

  while (!self->should_stop || !self->should_stop (self->stop_data)) {
    if (tracker->pull (tracker, false, &self->frame))
      return true;

    bool busy;
    const void *measurement =
        sm_frame_scheduler_pull (channel->scheduler, &busy);
    if (measurement)
      tracker->push (tracker, measurement);
    else if (!busy)
      return self->drained && tracker->pull (tracker, true, &self->frame);
  }
  return false;
}

const SmFrame *
sm_analyser_pull (SmAnalyser *self)
{
  const Channel *channel = &self->channels[self->next_channel];

  self->frame = (SmFrame){ 0 };
  if (!pull_channel (self, channel))
    return NULL;

  self->frame.kind = self->kind;
  self->frame.channel = channel->index;
  self->frame.position = self->next_position;
  self->frame.time = (double) self->next_position / self->rate;
  if (++self->next_channel == self->n_channels) {
    self->next_channel = 0;
    self->next_position += self->hop;
  }
  return &self->frame;
}

void
sm_analyser_drain (SmAnalyser *self)
{
  self->drained = true;
  for (int i = 0; i < self->n_channels; i++) {
    const Channel *channel = &self->channels[i];

    sm_frame_scheduler_drain (channel->scheduler);
    if (channel->tracker->listen)
      channel->tracker->listen (channel->tracker, NULL, 0, channel->index);
  }
}

void
sm_analyser_reset (SmAnalyser *self)
{
  self->drained = false;
  self->next_channel = 0;
  self->next_position = 0;
  for (int i = 0; i < self->n_channels; i++) {
    sm_frame_scheduler_reset (self->channels[i].scheduler);
    self->channels[i].tracker->reset (self->channels[i].tracker);
  }
}

gint64
sm_analyser_get_latency (const SmAnalyser *self)
{
  const Channel *channel = &self->channels[0];

  return sm_frame_scheduler_get_latency (channel->scheduler) +
      (gint64) channel->tracker->delay * self->hop;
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
