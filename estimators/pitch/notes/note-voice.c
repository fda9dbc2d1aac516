/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From onsets to the events of notes: their ends, bends and velocities. */
#include "pitch/notes/note-voice.h"

/* Chosen, in seconds. */
#define LONGEST_GAP 0.1    /* in the pitch of one note */
#define STRAY_TIME 0.25    /* after which a pitch is a note without an onset */
#define RESTRIKE_TIME 0.11 /* before which a key is not repeated */

/* Chosen, in semitones from the note's pitch. */
#define STRAY_STEP 0.6
#define MEAN_REACH 1.25    /* a pitch further off does not count for the mean */
#define BEND_REACH 7.0     /* and one further than this is an error */
#define ENSEMBLE_REACH 1.5 /* or, among several voices, another note's */

/* Chosen. */
#define FULL_LEVEL (-6.0) /* dBFS, of velocity 127 */
#define USUAL_VELOCITY 80

/* From DLS and SoundFont synthesisers, whose gain is the velocity squared. */
#define DB_PER_DECADE 40.0

static void
add_event (SmNoteTracker *self, const SmNoteVoice *voice, SmNoteEventKind kind,
    double time, double cents)
{
  SmNoteEvent *event = sm_fifo_extend (&self->events, 1);

  *event = voice->note;
  event->kind = kind;
  event->time = time;
  event->cents = cents;
  event->frequency = exp2 (voice->tuning + cents / 1200);
}

void
sm_note_voice_end (SmNoteTracker *self, SmNoteVoice *voice, double time)
{
  if (voice->sounds)
    add_event (
        self, voice, SM_NOTE_OFF, time, voice->cents_sum / voice->weight);
  voice->sounds = false;
}

static bool
is_near (const SmNoteVoice *voice, const SmNotePoint *point, double reach)
{
  return voice->sounds && fabs (point->pitch - voice->pitch) < reach;
}

static bool
bends (const SmNoteVoice *voice, const SmNotePoint *point)
{
  return is_near (
      voice, point, point->in_ensemble ? ENSEMBLE_REACH : BEND_REACH);
}

static bool
strays (const SmNoteVoice *voice, const SmNotePoint *point)
{
  return !isnan (point->pitch) && !is_near (voice, point, STRAY_STEP) &&
      !(voice->sounds && sm_note_to_key (point->pitch) == voice->note.key);
}

/* Whether the pitch will have been no note's for long, with no onset in sight,
 * as in a slow glide. Among several voices, one that comes back without an
 * onset is a string that still rings. */
static bool
has_strayed (SmNoteTracker *self, SmNoteVoice *voice)
{
  const SmNotePoint *point = sm_note_voice_get_point (voice, self->next);
  gint64 end = self->next;

  if (!strays (voice, point) ||
      (point->in_ensemble && point->level != 0 && !bends (voice, point))) {
    voice->stray_since = NAN;
    return false;
  }
  voice->stray_since = fmin (voice->stray_since, point->time);
  do {
    point = sm_note_voice_get_point (voice, end++);
    if (!point || !strays (voice, point))
      return false;
  } while (point->time + point->duration - voice->stray_since < STRAY_TIME);
  for (gint64 i = self->next + 1; i < end; i++)
    if (sm_note_search_is_candidate (self, voice, i))
      return false;
  return true;
}

static SmNoteStart
find_start (SmNoteTracker *self, SmNoteVoice *voice)
{
  const SmNotePoint *last =
      sm_note_voice_get_point (voice, voice->points.end - 1);
  const double left =
      last->time + last->duration - sm_note_tracker_get_time (self, self->next);
  const bool strayed = has_strayed (self, voice);
  gint64 onsets[2];

  if (left < self->min_length - SM_NOTE_TIME_SLACK ||
      !(strayed || sm_note_search_is_candidate (self, voice, self->next)))
    return (SmNoteStart){ 0 };
  sm_note_search_onsets (self, voice, self->next, onsets);
  if (onsets[0] == self->next)
    return sm_note_search_pitch (voice, self->next, onsets[1]);
  return strayed ? sm_note_search_pitch (voice, self->next, onsets[0])
                 : (SmNoteStart){ 0 };
}

/* Whether the note's pitch is soon back, and not as another note. */
static bool
bridge_gap (SmNoteTracker *self, SmNoteVoice *voice, double now)
{
  const SmNotePoint *point;

  for (gint64 i = self->next + 1;
       (point = sm_note_voice_get_point (voice, i)) &&
       point->time - now < LONGEST_GAP &&
       !sm_note_search_is_candidate (self, voice, i);
       i++) {
    if (is_near (voice, point, STRAY_STEP)) {
      voice->kept_until = point->time;
      return true;
    }
  }
  return false;
}

/* Whether a start at the key that sounds is no new stroke. */
static bool
carries_on (const SmNoteVoice *voice, const SmNotePoint *point)
{
  return voice->sounds &&
      sm_note_to_key (voice->start.pitch) == voice->note.key &&
      (voice->start.level == 0 ||
          point->time - voice->note.onset < RESTRIKE_TIME);
}

void
sm_note_voice_judge (SmNoteTracker *self, SmNoteVoice *voice)
{
  const SmNotePoint *point = sm_note_voice_get_point (voice, self->next);

  voice->start.point = NULL;
  if (voice->sounds &&
      point->time - voice->note.onset < self->min_length - SM_NOTE_TIME_SLACK)
    return;
  voice->start = find_start (self, voice);
  if (voice->start.point && carries_on (voice, point))
    voice->start.point = NULL;
  if (voice->start.point ||
      (voice->sounds && point->time >= voice->kept_until &&
          !bends (voice, point) && !bridge_gap (self, voice, point->time)))
    sm_note_voice_end (self, voice, point->time);
}

static int
to_velocity (float level)
{
  const double velocity = 127 * pow (10, (level - FULL_LEVEL) / DB_PER_DECADE);

  return level == 0 ? USUAL_VELOCITY : (int) CLAMP (round (velocity), 1, 127);
}

static void
start_note (SmNoteTracker *self, SmNoteVoice *voice, const SmNotePoint *now)
{
  const SmNoteStart *start = &voice->start;
  const int key = sm_note_to_key (start->pitch);

  voice->sounds = true;
  voice->note = (SmNoteEvent){ .channel = voice->channel->index,
    .voice = voice->id,
    .onset = now->time,
    .key = key,
    .velocity = to_velocity (start->level) };
  voice->pitch = start->pitch;
  voice->kept_until = start->point->time;
  voice->stray_since = NAN;
  voice->tuning =
      log2 (start->point->frequency) + (key - start->point->pitch) / 12;
  /* In case no point comes near enough to count. */
  voice->weight = 1e-9;
  voice->cents_sum = voice->weight * 100 * (start->pitch - key);

  const bool is_own =
      now->in_ensemble ? bends (voice, now) : !isnan (now->pitch);
  const SmNotePoint *first = is_own ? now : start->point;
  add_event (self, voice, SM_NOTE_ON, now->time, 100 * (first->pitch - key));
}

void
sm_note_voice_play (SmNoteTracker *self, SmNoteVoice *voice)
{
  const SmNotePoint *point = sm_note_voice_get_point (voice, self->next);

  if (voice->start.point)
    start_note (self, voice, point);
  if (!bends (voice, point))
    return;

  const double cents = 100 * (point->pitch - voice->note.key);
  if (!voice->start.point)
    add_event (self, voice, SM_NOTE_BEND, point->time, cents);
  if (is_near (voice, point, MEAN_REACH)) {
    voice->cents_sum += point->duration * cents;
    voice->weight += point->duration;
  }
}
