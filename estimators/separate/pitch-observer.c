/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/pitch-observer.h"

#include <sinemodel/pitch.h>
#include <stdlib.h>

#include "dsp/framer.h"
#include "dsp/maths.h"
#include "dsp/sample-kernels.h"
#include "separate/tracklets.h"

/* Chosen. Lower than sinepitch's: a false pitch takes little power, and a
 * missed one loses a voice. */
#define MIN_CONFIDENCE 0.2

/* Chosen. Pitches this near on the two sides are one. */
#define SAME_SEMITONES 0.7f

/* From the paper, unless the lowest pitch needs more for two periods. The
 * sieve's work grows with the square of this. */
#define SIEVE_WINDOW_MS 32.0

/* Chosen: the samples that are mixed into sides at a time. */
#define BLOCK 512

struct SmPitchObserver {
  int channels, n_sides, n_analysers, step;
  SmAnalyser *analysers[2]; /* for each side, or one for both */
  SmFramer *sides[2];
  SmTracklets *tracklets;
  SmVoiceAnalyser *voice_analyser;
  gint64 position; /* of the next frame */
  SmObservedFrame frame;
};

static SmPitchConfig
make_pitch_config (const SmSeparatorConfig *config, double lookahead_ms)
{
  SmPitchConfig pitch;

  sm_pitch_config_init (&pitch);
  pitch.voices = config->voices;
  pitch.min_confidence = MIN_CONFIDENCE;
  pitch.analysis.rate = config->rate;
  pitch.analysis.min_frequency = config->min_frequency;
  pitch.analysis.max_frequency = config->max_frequency;
  pitch.analysis.lookahead_ms = lookahead_ms;
  if (config->method == SM_SEPARATOR_SIEVE) {
    pitch.method = SM_PITCH_SIEVE;
    pitch.analysis.hop_ms = SIEVE_WINDOW_MS / 2;
    pitch.analysis.window_ms =
        MAX (SIEVE_WINDOW_MS, 2000 / config->min_frequency);
  }
  return pitch;
}

SmPitchObserver *
sm_pitch_observer_new (
    const SmSeparatorConfig *config, double lookahead_ms, GError **error)
{
  const int n_sides = sm_count_sides (config);
  /* A lead stands out most in the downmix, as it is usually in the centre. */
  const int n_analysers = config->voices > 1 ? n_sides : 1;
  SmPitchConfig pitch = make_pitch_config (config, lookahead_ms);

  pitch.analysis.channels = n_sides;
  pitch.analysis.channel = n_analysers > 1 ? 0 : SM_DOWNMIX;
  SmAnalyser *first = sm_pitch_analyser_new (&pitch, error);
  if (!first)
    return NULL;

  SmPitchObserver *self = g_new0 (SmPitchObserver, 1);
  self->channels = config->channels;
  self->n_sides = n_sides;
  self->n_analysers = n_analysers;
  self->step = sm_analyser_get_hop (first);
  self->analysers[0] = first;
  pitch.analysis.channel = 1;
  if (n_analysers > 1)
    self->analysers[1] = sm_pitch_analyser_new (&pitch, NULL);

  const double seconds = (double) self->step / config->rate;
  self->tracklets = sm_tracklets_new (seconds);
  self->voice_analyser = sm_voice_analyser_new (config, seconds);

  const int half_span = sm_voice_analyser_get_half_span (self->voice_analyser);
  for (int side = 0; side < n_sides; side++)
    self->sides[side] = sm_framer_new (half_span, half_span);
  return self;
}

void
sm_pitch_observer_free (SmPitchObserver *self)
{
  for (int i = 0; i < self->n_analysers; i++)
    sm_analyser_free (self->analysers[i]);
  for (int side = 0; side < self->n_sides; side++)
    sm_framer_free (self->sides[side]);
  sm_tracklets_free (self->tracklets);
  sm_voice_analyser_free (self->voice_analyser);
  g_free (self);
}

void
sm_pitch_observer_reset (SmPitchObserver *self)
{
  for (int i = 0; i < self->n_analysers; i++)
    sm_analyser_reset (self->analysers[i]);
  for (int side = 0; side < self->n_sides; side++)
    sm_framer_reset (self->sides[side]);
  sm_tracklets_reset (self->tracklets);
  sm_voice_analyser_reset (self->voice_analyser);
  self->position = 0;
}

static void
push_sides (SmPitchObserver *self, const float *samples, size_t n_samples)
{
  for (int i = 0; i < self->n_analysers; i++)
    sm_analyser_push (self->analysers[i], samples, n_samples);
  for (int side = 0; side < self->n_sides; side++)
    sm_framer_push (self->sides[side], samples, n_samples, self->n_sides, side);
}

void
sm_pitch_observer_push (
    SmPitchObserver *self, const float *samples, size_t n_samples)
{
  const int channels = self->channels;

  if (channels == self->n_sides) {
    push_sides (self, samples, n_samples);
    return;
  }
  for (size_t done = 0; done < n_samples; done += BLOCK) {
    const size_t n = MIN (BLOCK, n_samples - done);
    float sides[2][BLOCK] = { 0 }, both[BLOCK][2];

    for (int c = 0; c < channels; c++)
      sm_sample_kernels ()->mix (sides[c % 2], samples + done * channels + c, n,
          channels, sm_get_side_gain (channels, c));
    for (size_t i = 0; i < n; i++) {
      both[i][0] = sides[0][i];
      both[i][1] = sides[1][i];
    }
    push_sides (self, both[0], n);
  }
}

void
sm_pitch_observer_drain (SmPitchObserver *self)
{
  for (int i = 0; i < self->n_analysers; i++)
    sm_analyser_drain (self->analysers[i]);
  for (int side = 0; side < self->n_sides; side++)
    sm_framer_drain (self->sides[side]);
}

/* The pitch takes the place of the nearest of the first `n_other`, which are
 * the other side's, if it is the same and surer. */
static void
add_pitch (SmObservedFrame *frame, const SmPitch *pitch, int n_other)
{
  const SmPitchObservation observation = {
    .frequency = (float) pitch->frequency,
    .pitch = 12 * sm_log2f ((float) pitch->frequency),
    .slope = (float) (12 / G_LN2 * pitch->slope / pitch->frequency),
    .confidence = (float) pitch->confidence,
  };
  SmPitchObservation *same = NULL;
  float least = SAME_SEMITONES;

  for (int i = 0; i < n_other; i++) {
    float distance = fabsf (frame->observations[i].pitch - observation.pitch);

    if (distance < least) {
      least = distance;
      same = &frame->observations[i];
    }
  }
  if (same && observation.confidence > same->confidence)
    *same = observation;
  else if (!same && frame->n < SM_SEPARATOR_MAX_VOICES)
    frame->observations[frame->n++] = observation;
}

static int
compare_highest_first (const void *a, const void *b)
{
  float x = ((const SmPitchObservation *) a)->pitch,
        y = ((const SmPitchObservation *) b)->pitch;

  return (x < y) - (x > y);
}

SmObservedFrame *
sm_pitch_observer_pull (SmPitchObserver *self)
{
  const float *const centres[2] = {
    sm_framer_peek (self->sides[0], self->position),
    sm_framer_peek (self->sides[self->n_sides - 1], self->position),
  };
  SmObservedFrame *frame = &self->frame;

  if (!centres[0])
    return NULL;
  frame->n = 0;
  /* The analysers keep in step, so only the first can lack a frame. */
  for (int i = 0; i < self->n_analysers; i++) {
    const SmFrame *found = sm_analyser_pull (self->analysers[i]);
    const int n_other = frame->n;

    if (!found)
      return NULL;
    for (guint p = 0; p < found->n_pitches; p++) {
      if (found->pitches[p].frequency > 0)
        add_pitch (frame, &found->pitches[p], n_other);
    }
  }
  qsort (frame->observations, frame->n, sizeof *frame->observations,
      compare_highest_first);
  sm_tracklets_link (self->tracklets, frame->observations, frame->n);
  sm_voice_analyser_measure (self->voice_analyser, centres, frame->observations,
      frame->n, frame->features);

  self->position += self->step;
  for (int side = 0; side < self->n_sides; side++)
    sm_framer_release (self->sides[side], self->position);
  return frame;
}

int
sm_pitch_observer_get_step (const SmPitchObserver *self)
{
  return self->step;
}

gint64
sm_pitch_observer_get_latency (const SmPitchObserver *self)
{
  return MAX (sm_analyser_get_latency (self->analysers[0]),
      sm_voice_analyser_get_half_span (self->voice_analyser));
}
