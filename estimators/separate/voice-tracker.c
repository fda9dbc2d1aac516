/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/voice-tracker.h"

#include "separate/pitch-observer.h"
#include "separate/voice-assignment.h"
#include "separate/voice-embedding.h"

/* Chosen, so that the whole latency is under a second. */
#define USUAL_LOOKAHEAD_MS 800.0

/* Chosen. The pitch analyser gets this share of the look-ahead, up to what it
 * can use; identity gets the rest. */
#define PITCH_SHARE 0.5
#define PITCH_LOOKAHEAD_MS 150.0

struct SmVoiceTracker {
  int delay; /* steps */
  SmPitchObserver *observer;
  SmEmbeddingNetwork *network;
  SmVoiceAssignment *assignment;
  bool drained;
};

SmVoiceTracker *
sm_voice_tracker_new (const SmSeparatorConfig *config, GError **error)
{
  const double lookahead_ms =
      config->lookahead_ms < 0 ? USUAL_LOOKAHEAD_MS : config->lookahead_ms;
  const double pitch_ms = MIN (PITCH_SHARE * lookahead_ms, PITCH_LOOKAHEAD_MS);
  SmPitchObserver *observer = sm_pitch_observer_new (config, pitch_ms, error);

  if (!observer)
    return NULL;

  SmVoiceTracker *self = g_new0 (SmVoiceTracker, 1);
  const double seconds =
      (double) sm_pitch_observer_get_step (observer) / config->rate;

  self->delay = (int) ((lookahead_ms - pitch_ms) / 1000 / seconds);
  self->observer = observer;
  self->network = sm_embedding_network_new (&sm_voice_embedding_weights);
  self->assignment = sm_voice_assignment_new (config, seconds, self->delay);
  return self;
}

void
sm_voice_tracker_free (SmVoiceTracker *self)
{
  sm_pitch_observer_free (self->observer);
  sm_embedding_network_free (self->network);
  sm_voice_assignment_free (self->assignment);
  g_free (self);
}

void
sm_voice_tracker_reset (SmVoiceTracker *self)
{
  sm_pitch_observer_reset (self->observer);
  sm_voice_assignment_reset (self->assignment);
  self->drained = false;
}

void
sm_voice_tracker_push (
    SmVoiceTracker *self, const float *samples, size_t n_samples)
{
  sm_pitch_observer_push (self->observer, samples, n_samples);
}

void
sm_voice_tracker_drain (SmVoiceTracker *self)
{
  sm_pitch_observer_drain (self->observer);
  self->drained = true;
}

bool
sm_voice_tracker_pull (SmVoiceTracker *self, SmVoicing *voicing)
{
  while (!sm_voice_assignment_pull (self->assignment, false, voicing)) {
    SmObservedFrame *frame = sm_pitch_observer_pull (self->observer);

    if (!frame)
      return self->drained &&
          sm_voice_assignment_pull (self->assignment, true, voicing);
    sm_embedding_network_run (
        self->network, frame->features, frame->observations, frame->n);
    sm_voice_assignment_push (self->assignment, frame->observations, frame->n);
  }
  return true;
}

int
sm_voice_tracker_get_step (const SmVoiceTracker *self)
{
  return sm_pitch_observer_get_step (self->observer);
}

gint64
sm_voice_tracker_get_latency (const SmVoiceTracker *self)
{
  return (gint64) self->delay * sm_voice_tracker_get_step (self) +
      sm_pitch_observer_get_latency (self->observer);
}
