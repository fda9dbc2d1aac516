/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/voice-tracker.h"

#include "dsp/framer.h"
#include "separate/timbre.h"
#include "separate/tracklets.h"
#include "separate/voice-assignment.h"

#define USUAL_LOOKAHEAD_MS 800.0

/* The pitch analyser gets this share of the look-ahead, up to what it can use;
 * identity gets the rest. */
#define PITCH_SHARE 0.5
#define PITCH_LOOKAHEAD_MS 150.0

/* Lower than sinepitch's: a false pitch takes little power, and a missed one
 * loses a voice. */
#define MIN_CONFIDENCE 0.2

/* The paper's frames, unless the lowest pitch needs more for two periods. The
 * sieve's work grows with the square of this. */
#define SIEVE_WINDOW_MS 32.0

struct SmListener {
  int channels, step, delay;
  SmAnalyser *analyser;
  SmFramer *downmix;
  SmStrokes *strokes;
  SmTimbreMeter *timbre;
  SmCasting *casting;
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

SmListener *
sm_listener_new (
    const SmSeparatorConfig *config, SmPitchMethod method, GError **error)
{
  const double lookahead_ms =
      config->lookahead_ms < 0 ? USUAL_LOOKAHEAD_MS : config->lookahead_ms;
  const double pitch_ms = MIN (PITCH_SHARE * lookahead_ms, PITCH_LOOKAHEAD_MS);
  SmAnalyser *analyser = new_analyser (config, method, pitch_ms, error);

  if (!analyser)
    return NULL;

  SmListener *self = g_new0 (SmListener, 1);
  self->analyser = analyser;
  self->channels = config->channels;
  self->step = sm_analyser_get_hop (analyser);

  const double seconds = (double) self->step / config->rate;
  self->delay = (int) ((lookahead_ms - pitch_ms) / 1000 / seconds);
  self->strokes = sm_strokes_new (seconds);
  self->timbre = sm_timbre_meter_new (config->rate);
  self->casting = sm_casting_new (config, seconds, self->delay);

  const int reach = sm_timbre_meter_get_reach (self->timbre);
  self->downmix = sm_framer_new (reach, reach);
  return self;
}

void
sm_listener_free (SmListener *self)
{
  sm_analyser_free (self->analyser);
  sm_framer_free (self->downmix);
  sm_strokes_free (self->strokes);
  sm_timbre_meter_free (self->timbre);
  sm_casting_free (self->casting);
  g_free (self);
}

void
sm_listener_reset (SmListener *self)
{
  sm_analyser_reset (self->analyser);
  sm_framer_reset (self->downmix);
  sm_strokes_reset (self->strokes);
  sm_casting_reset (self->casting);
  self->position = 0;
  self->drained = false;
}

void
sm_listener_push (SmListener *self, const float *samples, size_t n_samples)
{
  sm_analyser_push (self->analyser, samples, n_samples);
  sm_framer_push (
      self->downmix, samples, n_samples, self->channels, SM_DOWNMIX);
}

void
sm_listener_drain (SmListener *self)
{
  sm_analyser_drain (self->analyser);
  sm_framer_drain (self->downmix);
  self->drained = true;
}

static bool
hear_next (SmListener *self)
{
  const float *centre = sm_framer_peek (self->downmix, self->position);
  const SmFrame *frame = centre ? sm_analyser_pull (self->analyser) : NULL;
  SmSighting sightings[SM_SEPARATOR_MAX_VOICES];

  if (!frame)
    return false;

  const int n = sm_strokes_run (self->strokes, frame, sightings);
  sm_timbre_meter_run (self->timbre, centre, sightings, n);
  sm_casting_push (self->casting, sightings, n);
  self->position += self->step;
  sm_framer_release (self->downmix, self->position);
  return true;
}

bool
sm_listener_pull (SmListener *self, SmVoicing *voicing)
{
  while (!sm_casting_pull (self->casting, false, voicing)) {
    if (!hear_next (self))
      return self->drained && sm_casting_pull (self->casting, true, voicing);
  }
  return true;
}

int
sm_listener_get_step (const SmListener *self)
{
  return self->step;
}

gint64
sm_listener_get_latency (const SmListener *self)
{
  return (gint64) self->delay * self->step +
      MAX (sm_analyser_get_latency (self->analyser),
          sm_timbre_meter_get_reach (self->timbre));
}
