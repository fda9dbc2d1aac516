/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where the notes within the look-ahead start, and their pitch. */
#include "dsp/maths.h"
#include "pitch/notes/note-voice.h"

/* Chosen. Onsets are taught as peaks of 1, which doubt about their time lowers
 * and widens. */
#define LEAST_ODDS 0.4

/* Chosen, in seconds. */
#define KEY_TIME 0.6    /* of a note, which gives its pitch */
#define ATTACK_TIME 0.1 /* of a note, which gives its level */

/* Chosen, in semitones. */
#define LEAST_LEAP 0.7
#define STEADY_STEP 0.15 /* the most from point to point, beside a leap */
#define KEY_REACH \
  1.0 /* a note's pitch is the mean of those so near the medoid */
#define MOST_DISTANCE 3.0 /* for which an octave error counts */

static double
get_pitch (const SmNoteVoice *voice, gint64 instant)
{
  const SmNotePoint *point = sm_note_voice_get_point (voice, instant);

  return point ? point->pitch : NAN;
}

/* A file without levels may have been drawn, and then its edges are exact. */
static bool
is_edge (const SmNoteVoice *voice, gint64 instant)
{
  const SmNotePoint *point = sm_note_voice_get_point (voice, instant);
  const double before = get_pitch (voice, instant - 1);

  return point && point->level == 0 && !isnan (point->pitch) &&
      (isnan (before) ||
          (fabs (point->pitch - before) > LEAST_LEAP &&
              fabs (before - get_pitch (voice, instant - 2)) < STEADY_STEP &&
              fabs (get_pitch (voice, instant + 1) - point->pitch) <
                  STEADY_STEP));
}

static float
get_odds (SmNoteTracker *self, const SmNoteVoice *voice, gint64 instant)
{
  const SmNotePoint *point = sm_note_voice_get_point (voice, instant);

  if (is_edge (voice, instant))
    return 1;
  /* What has been decided keeps the odds that it was decided with. */
  if (point && instant < self->next)
    return point->onset;
  return sm_onset_network_get_odds (self->network, &voice->points, instant);
}

bool
sm_note_search_is_candidate (
    SmNoteTracker *self, const SmNoteVoice *voice, gint64 instant)
{
  const float odds = get_odds (self, voice, instant);

  return odds > LEAST_ODDS && odds >= get_odds (self, voice, instant + 1) &&
      odds > get_odds (self, voice, instant - 1);
}

/* Dynamic programming, backwards: a segmentation scores its onsets' odds over
 * the least, and has no note under the least length. */
void
sm_note_search_onsets (SmNoteTracker *self, const SmNoteVoice *voice,
    gint64 from, gint64 onsets[2])
{
  const double last_time = sm_note_voice_get_point (voice, from)->time +
      KEY_TIME + 2 * self->min_length;
  double *scores = self->scores;
  gint64 end = from;

  while (end < voice->points.end &&
      sm_note_voice_get_point (voice, end)->time < last_time)
    end++;
  scores[end - from] = 0;
  for (gint64 i = end - 1, allowed = end; i >= from; i--) {
    const double earliest = sm_note_voice_get_point (voice, i)->time +
        self->min_length - SM_NOTE_TIME_SLACK;

    while (sm_note_voice_get_point (voice, allowed - 1)->time >= earliest)
      allowed--;
    scores[i - from] = scores[i + 1 - from];
    if (sm_note_search_is_candidate (self, voice, i))
      scores[i - from] = MAX (scores[i - from],
          scores[allowed - from] + get_odds (self, voice, i) - LEAST_ODDS);
  }

  int n = 0;
  onsets[0] = onsets[1] = voice->points.end;
  for (gint64 i = from; i < end && n < 2; i++)
    if (scores[i - from] > scores[i + 1 - from] &&
        (n == 0 ||
            sm_note_voice_get_point (voice, i)->time -
                    sm_note_voice_get_point (voice, onsets[0])->time >=
                self->min_length - SM_NOTE_TIME_SLACK))
      onsets[n++] = i;
}

/* The pitch that is nearest to all the others; NaN if there is none. */
static double
find_medoid (const SmNoteVoice *voice, gint64 from, gint64 to)
{
  double medoid = NAN, least = INFINITY;

  for (gint64 i = from; i < to; i++) {
    const double pitch = sm_note_voice_get_point (voice, i)->pitch;
    double sum = 0;

    for (gint64 j = from; j < to && !isnan (pitch); j++) {
      const SmNotePoint *p = sm_note_voice_get_point (voice, j);

      if (!isnan (p->pitch))
        sum += p->duration * MIN (fabs (p->pitch - pitch), MOST_DISTANCE);
    }
    if (!isnan (pitch) && sum < least) {
      least = sum;
      medoid = pitch;
    }
  }
  return medoid;
}

/* The end of what gives a note its pitch. */
static gint64
find_rest (const SmNoteVoice *voice, gint64 from, gint64 to)
{
  const double onset = sm_note_voice_get_point (voice, from)->time;
  double voiced_time = onset;

  for (gint64 i = from; i < to; i++) {
    const SmNotePoint *p = sm_note_voice_get_point (voice, i);

    if (p->time - onset > KEY_TIME || p->time - voiced_time > SM_LATEST_PITCH)
      return i;
    if (!isnan (p->pitch))
      voiced_time = p->time + p->duration;
  }
  return to;
}

SmNoteStart
sm_note_search_pitch (const SmNoteVoice *voice, gint64 from, gint64 to)
{
  const gint64 end = find_rest (voice, from, to);
  const double medoid = find_medoid (voice, from, end);
  SmNoteStart start = { .level = -G_MAXFLOAT };
  double sum = 0, total = 1e-9;

  for (gint64 i = from; i < end; i++) {
    const SmNotePoint *p = sm_note_voice_get_point (voice, i);

    if (!(fabs (p->pitch - medoid) < KEY_REACH))
      continue;
    if (!start.point)
      start.point = p;
    if (p->time - start.point->time < ATTACK_TIME)
      start.level = sm_maxf (start.level, p->level);
    sum += p->duration * (p->pitch - medoid);
    total += p->duration;
  }
  start.pitch = medoid + sum / total;
  return start;
}
