/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Frames go from the tracker through the gate, which drops the partials that
 * are noise, to the envelope, which measures what the others leave. */
#include "partials/noise/noise-model.h"

#include "dsp/config.h"
#include "dsp/cpu.h"
#include "dsp/framer.h"
#include "partials/noise/envelope.h"
#include "partials/noise/prominence.h"
#include "partials/noise/track-gate.h"

typedef struct {
  SmTracker tracker;
  SmTracker *partials;
  int channels, hop;
  SmFramer *audio;
  SmTrackGate *gate;
  SmNoiseEnvelope *envelope;
  gint64 gate_position, envelope_position; /* of the next frame into each */
  bool drained;
} NoiseModel;

static void
push_samples (
    SmTracker *tracker, const float *samples, size_t n_samples, int channel)
{
  const NoiseModel *self = (NoiseModel *) tracker;

  if (samples)
    sm_framer_push (self->audio, samples, n_samples, self->channels, channel);
  else
    sm_framer_drain (self->audio);
}

static void
push (SmTracker *tracker, const void *measurement)
{
  SmTracker *partials = ((NoiseModel *) tracker)->partials;

  partials->push (partials, measurement);
}

static bool
feed_gate (NoiseModel *self, bool draining)
{
  SmFrame frame;

  if (!self->partials->pull (self->partials, draining, &frame))
    return false;
  sm_track_gate_push (
      self->gate, &frame, sm_framer_peek (self->audio, self->gate_position));
  self->gate_position += self->hop;
  return true;
}

/* The hop before the envelope's next frame. */
static const float *
get_last_hop (NoiseModel *self)
{
  return sm_framer_peek (self->audio, self->envelope_position) - self->hop;
}

static bool
feed_envelope (NoiseModel *self, bool draining)
{
  const SmFrame *frame = sm_track_gate_pull (self->gate, draining);

  if (!frame)
    return false;
  sm_noise_envelope_push (self->envelope, frame, get_last_hop (self));
  sm_framer_release (self->audio, self->envelope_position);
  self->envelope_position += self->hop;
  return true;
}

static bool
drain_envelope (NoiseModel *self)
{
  const gint64 left = sm_framer_get_length (self->audio) -
      (self->envelope_position - self->hop);

  if (self->drained)
    return false;
  sm_noise_envelope_drain (
      self->envelope, get_last_hop (self), (int) CLAMP (left, 0, self->hop));
  return self->drained = true;
}

/* Moves one frame on, as late in the line as it can. */
static bool
step (NoiseModel *self, bool draining)
{
  return feed_envelope (self, false) || feed_gate (self, draining) ||
      (draining && (feed_envelope (self, true) || drain_envelope (self)));
}

static bool
pull (SmTracker *tracker, bool draining, SmFrame *frame)
{
  NoiseModel *self = (NoiseModel *) tracker;
  const guint saved = sm_cpu_ignore_denormals ();
  const SmFrame *done;

  do {
    done = sm_noise_envelope_pull (self->envelope);
  } while (!done && step (self, draining));
  sm_cpu_restore_denormals (saved);

  if (done)
    *frame = *done;
  return done != NULL;
}

static void
reset (SmTracker *tracker)
{
  NoiseModel *self = (NoiseModel *) tracker;

  self->partials->reset (self->partials);
  sm_framer_reset (self->audio);
  sm_track_gate_reset (self->gate);
  sm_noise_envelope_reset (self->envelope);
  self->gate_position = self->envelope_position = 0;
  self->drained = false;
}

static void
free_model (SmTracker *tracker)
{
  NoiseModel *self = (NoiseModel *) tracker;

  self->partials->free (self->partials);
  sm_framer_free (self->audio);
  sm_track_gate_free (self->gate);
  sm_noise_envelope_free (self->envelope);
  g_free (self);
}

SmTracker *
sm_noise_model_new (
    const SmPartialsConfig *config, SmTracker *partials, int method_half_span)
{
  const SmAnalysisConfig *analysis = &config->analysis;
  const int hop = sm_ms_to_samples (analysis->hop_ms, analysis->rate);
  NoiseModel *self = g_new0 (NoiseModel, 1);

  self->partials = partials;
  self->channels = analysis->channels;
  self->hop = hop;
  self->gate = sm_track_gate_new (config, method_half_span);
  self->envelope = sm_noise_envelope_new (analysis->rate, hop);

  const int span =
      sm_prominence_get_half_span (analysis->rate, method_half_span);
  self->audio = sm_framer_new (MAX (span, hop), span);
  self->tracker = (SmTracker){
    .push = push,
    .pull = pull,
    .reset = reset,
    .free = free_model,
    .delay = partials->delay + sm_track_gate_get_delay (self->gate) +
        sm_noise_envelope_get_delay (self->envelope),
    .listen = push_samples,
  };
  return &self->tracker;
}
