/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/voice-tracker.h"

#include "dsp/framer.h"
#include "separate/timbre.h"
#include "separate/tracklets.h"
#include "separate/voice-assignment.h"

/* Chosen, so that the whole latency is under a second. */
#define USUAL_LOOKAHEAD_MS 800.0

/* Chosen. The pitch analyser gets this share of the look-ahead, up to what it
 * can use; identity gets the rest. */
#define PITCH_SHARE 0.5
#define PITCH_LOOKAHEAD_MS 150.0

/* Chosen. Lower than sinepitch's: a false pitch takes little power, and a
 * missed one loses a voice. */
#define MIN_CONFIDENCE 0.2

/* From the paper, unless the lowest pitch needs more for two periods. The
 * sieve's work grows with the square of this. */
#define SIEVE_WINDOW_MS 32.0

struct SmVoiceTracker {
  int channels, step, delay;
  SmAnalyser *analyser;
  SmFramer *downmix;
  SmTracklets *tracklets;
  SmTimbreAnalyser *timbre;
  SmVoiceAssignment *assignment;
  gint64 position; /* of the analyser's next frame */
  bool drained;
};

static SmAnalyser *
new_analyser (const SmSeparatorConfig *config, SmPitchMethod method,
    double lookahead_ms, GError **error)
{
  SmPitchConfig pitch;

  sm_pitch_config_init (&pitch);
  pitch.method = method;
  pitch.voices = config->voices;
  pitch.min_confidence = MIN_CONFIDENCE;
  pitch.analysis.rate = config->rate;
  pitch.analysis.channels = config->channels;
  pitch.analysis.min_frequency = config->min_frequency;
  pitch.analysis.max_frequency = config->max_frequency;
  pitch.analysis.lookahead_ms = lookahead_ms;
  if (method == SM_PITCH_SIEVE) {
    pitch.analysis.hop_ms = SIEVE_WINDOW_MS / 2;
    pitch.analysis.window_ms =
        MAX (SIEVE_WINDOW_MS, 2000 / config->min_frequency);
  }
  return sm_pitch_analyser_new (&pitch, error);
}

SmVoiceTracker *
sm_voice_tracker_new (
    const SmSeparatorConfig *config, SmPitchMethod method, GError **error)
{
  const double lookahead_ms =
      config->lookahead_ms < 0 ? USUAL_LOOKAHEAD_MS : config->lookahead_ms;
  const double pitch_ms = MIN (PITCH_SHARE * lookahead_ms, PITCH_LOOKAHEAD_MS);
  SmAnalyser *analyser = new_analyser (config, method, pitch_ms, error);

  if (!analyser)
    return NULL;

  SmVoiceTracker *self = g_new0 (SmVoiceTracker, 1);
  self->analyser = analyser;
  self->channels = config->channels;
  self->step = sm_analyser_get_hop (analyser);

  const double seconds = (double) self->step / config->rate;
  self->delay = (int) ((lookahead_ms - pitch_ms) / 1000 / seconds);
  self->tracklets = sm_tracklets_new (seconds);
  self->timbre = sm_timbre_analyser_new (config->rate);
  self->assignment = sm_voice_assignment_new (config, seconds, self->delay);

  const int half_span = sm_timbre_analyser_get_half_span (self->timbre);
  self->downmix = sm_framer_new (half_span, half_span);
  return self;
}

void
sm_voice_tracker_free (SmVoiceTracker *self)
{
  sm_analyser_free (self->analyser);
  sm_framer_free (self->downmix);
  sm_tracklets_free (self->tracklets);
  sm_timbre_analyser_free (self->timbre);
  sm_voice_assignment_free (self->assignment);
  g_free (self);
}

void
sm_voice_tracker_reset (SmVoiceTracker *self)
{
  sm_analyser_reset (self->analyser);
  sm_framer_reset (self->downmix);
  sm_tracklets_reset (self->tracklets);
  sm_voice_assignment_reset (self->assignment);
  self->position = 0;
  self->drained = false;
}

void
sm_voice_tracker_push (
    SmVoiceTracker *self, const float *samples, size_t n_samples)
{
  sm_analyser_push (self->analyser, samples, n_samples);
  sm_framer_push (
      self->downmix, samples, n_samples, self->channels, SM_DOWNMIX);
}

void
sm_voice_tracker_drain (SmVoiceTracker *self)
{
  sm_analyser_drain (self->analyser);
  sm_framer_drain (self->downmix);
  self->drained = true;
}

static bool
observe_next (SmVoiceTracker *self)
{
  const float *centre = sm_framer_peek (self->downmix, self->position);
  const SmFrame *frame = centre ? sm_analyser_pull (self->analyser) : NULL;
  SmPitchObservation observations[SM_SEPARATOR_MAX_VOICES];

  if (!frame)
    return false;

  const int n = sm_tracklets_update (self->tracklets, frame, observations);
  sm_timbre_analyser_measure (self->timbre, centre, observations, n);
  sm_voice_assignment_push (self->assignment, observations, n);
  self->position += self->step;
  sm_framer_release (self->downmix, self->position);
  return true;
}

bool
sm_voice_tracker_pull (SmVoiceTracker *self, SmVoicing *voicing)
{
  while (!sm_voice_assignment_pull (self->assignment, false, voicing)) {
    if (!observe_next (self))
      return self->drained &&
          sm_voice_assignment_pull (self->assignment, true, voicing);
  }
  return true;
}

int
sm_voice_tracker_get_step (const SmVoiceTracker *self)
{
  return self->step;
}

gint64
sm_voice_tracker_get_latency (const SmVoiceTracker *self)
{
  return (gint64) self->delay * self->step +
      MAX (sm_analyser_get_latency (self->analyser),
          sm_timbre_analyser_get_half_span (self->timbre));
}
