/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The note tracker: fixed-lag decoding of each voice's segmenter. When a point
 * is as old as the look-ahead, the segment that holds it in the best
 * segmentation so far says what sounds there. */
#include <sinemodel/pitch.h>

#include "dsp/config.h"
#include "dsp/maths.h"
#include "pitch/notes/note-voice.h"

void
sm_note_config_init (SmNoteConfig *config)
{
  *config = (SmNoteConfig){ .min_length_ms = 50, .lookahead_ms = 500 };
}

static void
free_voice (gpointer data)
{
  SmNoteVoice *voice = data;

  sm_segmenter_free (voice->segmenter);
  sm_ring_clear (&voice->points);
  g_free (voice);
}

SmNoteTracker *
sm_note_tracker_new (const SmNoteConfig *config, GError **error)
{
  if (!sm_check_range ("min-length-ms", config->min_length_ms,
          SM_MIN_NOTE_LENGTH_MS, SM_MAX_NOTE_LOOKAHEAD_MS, error) ||
      !sm_check_range ("lookahead-ms", config->lookahead_ms,
          config->min_length_ms, SM_MAX_NOTE_LOOKAHEAD_MS, error))
    return NULL;

  SmNoteTracker *self = g_new0 (SmNoteTracker, 1);
  self->models = &sm_note_models;
  self->min_length = config->min_length_ms / 1000;
  self->lookahead = config->lookahead_ms / 1000;
  sm_ring_init (&self->times, sizeof (double),
      (int) ((self->lookahead + SM_NOTE_HISTORY) / SM_NOTE_LEAST_STEP) + 4);
  self->voices = g_ptr_array_new_with_free_func (free_voice);
  self->channels = g_ptr_array_new_with_free_func (g_free);
  sm_fifo_init (&self->events, sizeof (SmNoteEvent), 4 * (gsize) SM_MAX_VOICES);
  return self;
}

void
sm_note_tracker_set_models (SmNoteTracker *self, const SmNoteModels *models)
{
  self->models = models;
}

void
sm_note_tracker_free (SmNoteTracker *self)
{
  if (!self)
    return;
  sm_ring_clear (&self->times);
  g_ptr_array_unref (self->voices);
  g_ptr_array_unref (self->channels);
  sm_fifo_clear (&self->events);
  g_free (self);
}

void
sm_note_tracker_reset (SmNoteTracker *self)
{
  sm_ring_reset (&self->times);
  self->next = 0;
  g_ptr_array_set_size (self->voices, 0);
  g_ptr_array_set_size (self->channels, 0);
  sm_fifo_reset (&self->events, 0);
  self->drained = false;
}

double
sm_note_tracker_get_latency (const SmNoteTracker *self)
{
  return self->lookahead;
}

static void
decide_next (SmNoteTracker *self)
{
  SmNoteVoice **voices = (SmNoteVoice **) self->voices->pdata;

  for (guint v = 0; v < self->voices->len; v++)
    if (voices[v]->channel)
      voices[v]->start =
          sm_note_voice_judge (self, voices[v], &voices[v]->summary);
  for (guint v = 0; v < self->voices->len; v++) {
    if (voices[v]->channel)
      sm_note_voice_play (self, voices[v]);
    if (!voices[v]->sounds &&
        voices[v]->voiced_time <
            sm_note_tracker_get_time (self, self->next) - SM_NOTE_HISTORY)
      voices[v]->channel = NULL;
  }
  self->next++;
}

static void
add_rest (SmNoteVoice *voice, double time, double duration)
{
  *(SmNotePoint *) sm_ring_push (&voice->points) =
      (SmNotePoint){ time, duration, .pitch = NAN, .segment.centre = NAN };
}

/* The newest instant lasts until this time. */
static void
close_instant (SmNoteTracker *self, double time)
{
  for (guint v = 0; v < self->voices->len; v++) {
    SmNoteVoice *voice = self->voices->pdata[v];

    if (voice->channel) {
      SmNotePoint *point = sm_ring_get (&voice->points, self->times.end - 1);

      point->duration = time - point->time;
      sm_segmenter_advance (
          voice->segmenter, sm_note_voice_get_model (self, voice, time));
    }
  }
}

static void
open_instant (SmNoteTracker *self, double time)
{
  close_instant (self, time);
  while (self->next < self->times.end &&
      time - sm_note_tracker_get_time (self, self->next) >=
          self->lookahead - SM_NOTE_TIME_SLACK)
    decide_next (self);
  *(double *) sm_ring_push (&self->times) = time;
  for (guint v = 0; v < self->voices->len; v++) {
    SmNoteVoice *voice = self->voices->pdata[v];

    if (voice->channel)
      add_rest (voice, time, 0);
  }
}

static SmNoteChannel *
find_channel (SmNoteTracker *self, int index)
{
  for (guint c = 0; c < self->channels->len; c++)
    if (((SmNoteChannel *) self->channels->pdata[c])->index == index)
      return self->channels->pdata[c];

  SmNoteChannel *channel = g_new (SmNoteChannel, 1);
  channel->index = index;
  channel->chord_time = -INFINITY;
  for (int key = 0; key < SM_N_KEYS; key++)
    channel->echoes[key] = (SmNoteEcho){ -INFINITY };
  g_ptr_array_add (self->channels, channel);
  return channel;
}

/* A voice that joins has rested at all the earlier instants. */
static void
enlist (const SmNoteTracker *self, SmNoteVoice *voice, SmNoteChannel *channel,
    guint64 id)
{
  const SmRing *times = &self->times;

  g_assert (voice->points.capacity > 0);
  voice->channel = channel;
  voice->id = id;
  voice->judged.centre = NAN;
  voice->points.first = voice->points.end = times->first;
  for (gint64 i = times->first; i < times->end; i++)
    add_rest (voice, sm_note_tracker_get_time (self, i),
        sm_note_tracker_get_time (self, MIN (i + 1, times->end - 1)) -
            sm_note_tracker_get_time (self, i));
  sm_segmenter_reset (voice->segmenter);
}

/* NULL if there are too many. */
static SmNoteVoice *
find_voice (SmNoteTracker *self, SmNoteChannel *channel, guint64 id)
{
  SmNoteVoice *spare = NULL;

  for (guint v = 0; v < self->voices->len; v++) {
    SmNoteVoice *voice = self->voices->pdata[v];

    if (voice->channel == channel && voice->id == id)
      return voice;
    if (!voice->channel && !spare)
      spare = voice;
  }
  if (!spare && self->voices->len < SM_MAX_NOTE_VOICES) {
    spare = g_new0 (SmNoteVoice, 1);
    sm_ring_init (&spare->points, sizeof (SmNotePoint), self->times.capacity);
    spare->segmenter = sm_segmenter_new (&spare->points, self->min_length);
    g_ptr_array_add (self->voices, spare);
  }
  if (spare)
    enlist (self, spare, channel, id);
  return spare;
}

/* As a MIDI number with a fraction. The record's note and cents carry the
 * tuning, unless its maker left them out. */
static double
get_pitch (const SmPitch *pitch)
{
  const double stated = pitch->note + pitch->cents / 100;
  const double a4 = pitch->frequency * exp2 ((69 - stated) / 12);

  return a4 > 0.999 * SM_MIN_A4_FREQUENCY && a4 < 1.001 * SM_MAX_A4_FREQUENCY
      ? stated
      : 69 + 12 * log2 (pitch->frequency / 440);
}

static bool
is_voiced (const SmPitch *pitch)
{
  return isnormal (pitch->frequency) && pitch->frequency > 0;
}

static float
limit (float value, float least, float most)
{
  return isnan (value) ? 0 : sm_clampf (value, least, most);
}

static void
add_pitches (SmNoteTracker *self, const SmFrame *frame)
{
  SmNoteChannel *channel = find_channel (self, frame->channel);
  const SmPitch *end = frame->pitches + frame->n_pitches;
  float loudest = SM_MIN_PITCH_LEVEL;
  int n_voiced = 0;

  for (const SmPitch *pitch = frame->pitches; pitch < end; pitch++) {
    if (is_voiced (pitch))
      loudest = sm_maxf (loudest,
          limit (pitch->level, SM_MIN_PITCH_LEVEL, -SM_MIN_PITCH_LEVEL));
    n_voiced += is_voiced (pitch);
  }
  if (n_voiced > 1)
    channel->chord_time = frame->time;

  for (const SmPitch *pitch = frame->pitches; pitch < end; pitch++) {
    SmNoteVoice *voice =
        is_voiced (pitch) ? find_voice (self, channel, pitch->voice) : NULL;
    if (!voice)
      continue;

    SmNotePoint *point = sm_ring_get (&voice->points, self->times.end - 1);
    point->pitch = get_pitch (pitch);
    point->frequency = pitch->frequency;
    point->level =
        limit (pitch->level, SM_MIN_PITCH_LEVEL, -SM_MIN_PITCH_LEVEL);
    point->onset_strength =
        limit (pitch->onset_strength, 0, -SM_MIN_PITCH_LEVEL);
    point->loudest = loudest;
    voice->voiced_time = frame->time;
  }
}

static double
get_newest_time (const SmNoteTracker *self)
{
  return self->times.end > 0
      ? sm_note_tracker_get_time (self, self->times.end - 1)
      : -INFINITY;
}

void
sm_note_tracker_push (SmNoteTracker *self, const SmFrame *frame)
{
  g_return_if_fail (!self->drained);
  g_return_if_fail (isfinite (frame->time));

  if (frame->kind != SM_FRAME_PITCH)
    return;
  if (frame->time - get_newest_time (self) >= SM_NOTE_LEAST_STEP)
    open_instant (self, frame->time);
  if (frame->time == get_newest_time (self) && frame->n_pitches > 0)
    add_pitches (self, frame);
}

void
sm_note_tracker_drain (SmNoteTracker *self, double end_time)
{
  g_return_if_fail (!self->drained);

  end_time = fmax (end_time, get_newest_time (self));
  self->drained = true;
  close_instant (self, end_time);
  for (guint v = 0; v < self->voices->len; v++)
    sm_segmenter_finish (((SmNoteVoice *) self->voices->pdata[v])->segmenter);
  while (self->next < self->times.end)
    decide_next (self);
  for (guint v = 0; v < self->voices->len; v++)
    sm_note_voice_end (self, self->voices->pdata[v], end_time);
}

const SmNoteEvent *
sm_note_tracker_pull (SmNoteTracker *self)
{
  const gint64 first = self->events.first;

  if (first == self->events.end)
    return NULL;
  sm_fifo_release (&self->events, first + 1);
  return sm_fifo_at (&self->events, first);
}
