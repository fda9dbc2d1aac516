/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The note tracker: it keeps the recent points of each voice, and decides an
 * instant when it is as old as the look-ahead. */
#include <sinemodel/pitch.h>

#include "dsp/config.h"
#include "pitch/notes/note-voice.h"

/* Chosen: the least time between points, in seconds. */
#define LEAST_STEP 0.0075

void
sm_note_config_init (SmNoteConfig *config)
{
  *config = (SmNoteConfig){ .min_length_ms = 50, .lookahead_ms = 500 };
}

static void
free_voice (gpointer data)
{
  SmNoteVoice *voice = data;

  sm_ring_clear (&voice->points);
  g_free (voice);
}

SmNoteTracker *
sm_note_tracker_new_with_weights (
    const SmNoteConfig *config, const SmWeightFile *weights, GError **error)
{
  if (!sm_check_range ("min-length-ms", config->min_length_ms,
          SM_MIN_NOTE_LENGTH_MS, SM_MAX_NOTE_LOOKAHEAD_MS, error) ||
      !sm_check_range ("lookahead-ms", config->lookahead_ms,
          config->min_length_ms, SM_MAX_NOTE_LOOKAHEAD_MS, error))
    return NULL;

  SmNoteTracker *self = g_new0 (SmNoteTracker, 1);
  self->network = sm_onset_network_new (weights);
  self->min_length = config->min_length_ms / 1000;
  self->lookahead = config->lookahead_ms / 1000;
  sm_ring_init (&self->times, sizeof (double),
      (int) ((self->lookahead + SM_ONSET_CONTEXT) / LEAST_STEP) + 4);
  self->scores = g_new (double, self->times.capacity + 1);
  self->voices = g_ptr_array_new_with_free_func (free_voice);
  self->channels = g_ptr_array_new_with_free_func (g_free);
  sm_fifo_init (&self->events, sizeof (SmNoteEvent), 4 * (gsize) SM_MAX_VOICES);
  return self;
}

SmNoteTracker *
sm_note_tracker_new (const SmNoteConfig *config, GError **error)
{
  return sm_note_tracker_new_with_weights (config, &sm_notes_weights, error);
}

void
sm_note_tracker_free (SmNoteTracker *self)
{
  if (!self)
    return;
  sm_onset_network_free (self->network);
  g_free (self->scores);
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
      sm_note_voice_judge (self, voices[v]);
  for (guint v = 0; v < self->voices->len; v++) {
    if (voices[v]->channel)
      sm_note_voice_play (self, voices[v]);
    if (!voices[v]->sounds &&
        voices[v]->voiced_time <
            sm_note_tracker_get_time (self, self->next) - SM_ONSET_CONTEXT)
      voices[v]->channel = NULL;
  }
  self->next++;
}

static void
add_rest (SmNoteVoice *voice, double time, double duration)
{
  *(SmNotePoint *) sm_ring_push (&voice->points) =
      (SmNotePoint){ time, duration, .pitch = NAN };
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
  sm_note_channel_init (channel, index);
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
  voice->stray_since = NAN;
  voice->points.first = voice->points.end = times->first;
  for (gint64 i = times->first; i < times->end; i++)
    add_rest (voice, sm_note_tracker_get_time (self, i),
        sm_note_tracker_get_time (self, MIN (i + 1, times->end - 1)) -
            sm_note_tracker_get_time (self, i));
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
    g_ptr_array_add (self->voices, spare);
  }
  if (spare)
    enlist (self, spare, channel, id);
  return spare;
}

static void
add_pitches (SmNoteTracker *self, const SmFrame *frame)
{
  SmNoteChannel *channel = find_channel (self, frame->channel);

  for (gsize i = 0; i < frame->n_pitches; i++) {
    const SmPitch *pitch = &frame->pitches[i];
    SmNoteVoice *voice = sm_note_is_voiced (pitch)
        ? find_voice (self, channel, pitch->voice)
        : NULL;

    if (voice) {
      *(SmNotePoint *) sm_ring_at (&voice->points, self->times.end - 1) =
          sm_note_channel_describe (channel, frame, pitch);
      voice->voiced_time = frame->time;
    }
  }
  sm_note_channel_remember (channel, frame);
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
  if (frame->time - get_newest_time (self) >= LEAST_STEP)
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
