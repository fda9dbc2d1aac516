/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From segments to notes. A segment is not a new note if it only carries on the
 * last one, or if it is too faint and brief, as where the pitch of a decaying
 * string comes and goes. */
#include "pitch/notes/note-voice.h"

#include "pitch/onset.h"

/* Chosen, in seconds. */
#define ATTACK_TIME \
  0.1 /* of a note: it gives the velocity and the salience \
       */
#define SWELL_TIME 0.055
#define CREDITED_TIME 0.4 /* a note that is longer is no more salient */
#define LEAD_IN_TIME 0.16 /* the longest consonant before a note */
#define ECHO_TIME 1.5     /* for which a key that was heard is remembered */
#define ENSEMBLE_TIME \
  5.0 /* from a chord, until a voice is taken for a solo \
       */

/* Chosen. */
#define ECHO_RISE \
  10.0f                  /* dB: a key that is so much louder was struck again \
                          */
#define LEAST_SWELL 1.5f /* dB */
#define KEY_REACH 1.25   /* semitones from the centre that count for the key */
#define GLIDE_WEIGHT 0.25
#define PASSING_SHARE 0.85 /* of a passing segment: it glides, and one way */
#define BEND_REACH 7.0     /* semitones: a pitch further off is an error */
#define FULL_LEVEL (-6.0)  /* dBFS, of velocity 127 */
#define USUAL_VELOCITY 80

/* From DLS and SoundFont synthesisers, whose gain is the velocity squared. */
#define DB_PER_DECADE 40.0

static const SmNotePoint *
get_point (const SmNoteVoice *voice, gint64 instant)
{
  return sm_ring_get (&voice->points, instant);
}

const SmNoteModel *
sm_note_voice_get_model (
    const SmNoteTracker *self, const SmNoteVoice *voice, double time)
{
  return time - voice->channel->chord_time < ENSEMBLE_TIME
      ? &self->models->ensemble
      : &self->models->solo;
}

static int
to_key (double pitch)
{
  return (int) CLAMP (round (pitch), 0, SM_N_KEYS - 1);
}

static SmNoteSummary
summarise (const SmNoteVoice *voice, SmSegment segment, gint64 from)
{
  const double start_time = get_point (voice, from)->time;
  SmNoteSummary summary = {
    .level = -G_MAXFLOAT, .loudest = -G_MAXFLOAT, .next_level = -G_MAXFLOAT
  };
  double sum = 0, total = 1e-9;

  for (gint64 i = from; i < segment.end; i++) {
    const SmNotePoint *point = get_point (voice, i);
    const double distance = point->pitch - segment.centre;

    if (isnan (distance))
      continue;
    if (fabs (distance) < KEY_REACH) {
      /* The way into a note and out of it says little of its key. */
      const double age = point->time + point->duration - start_time;
      const double weight = point->duration *
          (point->glides ? GLIDE_WEIGHT : 1) * MIN (age / ATTACK_TIME, 1);

      sum += weight * distance;
      total += weight;
    }
    summary.length += point->duration;
    if (point->time - start_time < ATTACK_TIME) {
      summary.level = sm_maxf (summary.level, point->level);
      summary.loudest = sm_maxf (summary.loudest, point->loudest);
      summary.onset_strength =
          sm_maxf (summary.onset_strength, point->onset_strength);
    }
  }

  const SmNotePoint *end = get_point (voice, segment.end), *point;
  for (gint64 i = segment.end; (point = get_point (voice, i)) &&
       !isnan (point->pitch) && point->time - end->time < ATTACK_TIME;
       i++)
    summary.next_level = sm_maxf (summary.next_level, point->level);
  summary.mean = segment.centre + sum / total;
  return summary;
}

static bool
is_salient (const SmNoteTracker *self, const SmNoteVoice *voice,
    const SmNoteSummary *summary, double time)
{
  const SmNoteModel *model = sm_note_voice_get_model (self, voice, time);
  const SmNoteEcho *echo = &voice->channel->echoes[to_key (summary->mean)];
  const double credited = MIN (CREDITED_TIME, self->lookahead);
  double salience =
      sm_minf (summary->onset_strength, model->credited_strength) +
      model->length_credit * CREDITED_TIME *
          MIN (summary->length / credited, 1) -
      model->masking_debit * (summary->loudest - summary->level);

  if (summary->length < LEAD_IN_TIME)
    salience -= model->lead_in_debit *
        sm_maxf (summary->next_level - summary->level, 0);
  if (time - echo->time < ECHO_TIME)
    salience -= model->echo_debit *
        sm_clampf (1 - (summary->level - echo->level) / ECHO_RISE, 0, 1);
  return summary->level == 0 || salience >= model->least_salience;
}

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

/* Whether a voice's level rises at a point, or out of a rest just before it. */
static bool
swells (const SmNoteVoice *voice, gint64 instant)
{
  const double time = get_point (voice, instant)->time;
  float before = G_MAXFLOAT, after = -G_MAXFLOAT;
  const SmNotePoint *p;

  for (gint64 i = instant;
       (p = get_point (voice, i)) && time - p->time < SWELL_TIME; i--)
    before = sm_minf (before, isnan (p->pitch) ? SM_MIN_PITCH_LEVEL : p->level);
  for (gint64 i = instant;
       (p = get_point (voice, i)) && p->time - time < SWELL_TIME; i++)
    after = sm_maxf (after, isnan (p->pitch) ? SM_MIN_PITCH_LEVEL : p->level);
  return after - before >= LEAST_SWELL;
}

/* Among other voices, their attacks spill into this one's weak harmonics, but
 * leave its level as it is. */
static bool
is_struck (const SmNoteTracker *self, const SmNoteVoice *voice,
    const SmNoteModel *model, gint64 instant)
{
  return get_point (voice, instant)->gain > model->restrike_gain &&
      (model == &self->models->solo || swells (voice, instant));
}

/* A segment, with those after it that only follow its drift. */
static SmSegment
join_drift (const SmNoteTracker *self, const SmNoteVoice *voice,
    const SmNoteModel *model, SmSegment segment)
{
  const SmSegment first = segment;

  while (segment.end < voice->points.end &&
      !is_struck (self, voice, model, segment.end)) {
    const SmSegment next = sm_segmenter_find (voice->segmenter, segment.end);

    if (!(fabsf (next.centre - first.centre) < model->least_step))
      break;
    segment.end = next.end;
  }
  return segment;
}

/* Whether a segment from some point on is only the way between two notes. */
static bool
is_passing (const SmNoteVoice *voice, SmSegment segment, gint64 from)
{
  double net = 0, way = 0;
  gint64 n_gliding = 0;

  for (gint64 i = from + 1; i < segment.end; i++) {
    const double step =
        get_point (voice, i)->pitch - get_point (voice, i - 1)->pitch;

    net += step;
    way += fabs (step);
    n_gliding += get_point (voice, i)->glides;
  }
  return segment.end < voice->points.end && fabs (net) > PASSING_SHARE * way &&
      (double) n_gliding > PASSING_SHARE * (double) (segment.end - from - 1);
}

/* A soft attack has no pitch at first, so in a rest the point to judge is the
 * next voiced one, if that is near enough. */
static gint64
anticipate (const SmNoteVoice *voice, const SmNoteModel *model, gint64 instant)
{
  const double time = get_point (voice, instant)->time;
  const SmNotePoint *point;

  for (gint64 i = instant;
       (point = get_point (voice, i)) && point->time - time < model->onset_lead;
       i++) {
    if (isnan (point->pitch))
      continue;

    const SmNotePoint *next =
        get_point (voice, MIN (i + 1, voice->points.end - 1));
    const float strength =
        sm_maxf (point->onset_strength, next->onset_strength);
    const double lead =
        model->onset_lead * (1 - strength / SM_MAX_ONSET_STRENGTH);
    return point->level != 0 && point->time - time < lead ? i : instant;
  }
  return instant;
}

const SmNotePoint *
sm_note_voice_judge (
    SmNoteTracker *self, SmNoteVoice *voice, SmNoteSummary *summary)
{
  const double now = sm_note_tracker_get_time (self, self->next);
  const SmNoteModel *model = sm_note_voice_get_model (self, voice, now);
  const gint64 at = anticipate (voice, model, self->next);
  const SmNotePoint *point = get_point (voice, at);
  const SmSegment segment = sm_segmenter_find (voice->segmenter, at);

  if (voice->sounds &&
      now - voice->note.onset < self->min_length - SM_NOTE_TIME_SLACK)
    return NULL;
  if (isnan (segment.centre)) {
    voice->judged = segment;
    if (!point->glides)
      sm_note_voice_end (self, voice, now);
    return NULL;
  }
  /* Later frames may also move a segment's start, or its centre. */
  if (isnan (point->pitch) ||
      (segment.start == voice->judged.start &&
          fabsf (segment.centre - voice->judged.centre) < model->least_step))
    return NULL;

  voice->judged = segment;
  *summary = summarise (voice, join_drift (self, voice, model, segment), at);

  const bool stays = voice->sounds &&
      (to_key (summary->mean) == voice->note.key ||
          fabs (summary->mean - voice->mean) < model->least_step ||
          is_passing (voice, segment, at));
  if (stays &&
      !(segment.start == at && is_struck (self, voice, model, at) &&
          now - voice->note.onset >= model->restrike_time))
    return NULL;

  const SmNotePoint *last = get_point (voice, voice->points.end - 1);
  const bool starts = is_salient (self, voice, summary, now) &&
      last->time + last->duration - now >=
          self->min_length - SM_NOTE_TIME_SLACK;
  if (starts || !stays)
    sm_note_voice_end (self, voice, now);
  return starts ? point : NULL;
}

static int
to_velocity (float level)
{
  const double velocity = 127 * pow (10, (level - FULL_LEVEL) / DB_PER_DECADE);

  return level == 0 ? USUAL_VELOCITY : (int) CLAMP (round (velocity), 1, 127);
}

static void
start_note (SmNoteTracker *self, SmNoteVoice *voice, double time)
{
  const SmNotePoint *point = voice->start;
  const SmNoteSummary *summary = &voice->summary;
  const int key = to_key (summary->mean);

  voice->sounds = true;
  voice->note = (SmNoteEvent){ .channel = voice->channel->index,
    .voice = voice->id,
    .onset = time,
    .key = key,
    .velocity = to_velocity (summary->level) };
  voice->mean = summary->mean;
  voice->tuning = log2 (point->frequency) + (key - point->pitch) / 12;
  /* In case no point comes near enough to count. */
  voice->weight = 1e-9;
  voice->cents_sum = voice->weight * 100 * (summary->mean - key);
  add_event (self, voice, SM_NOTE_ON, time, 100 * (point->pitch - key));
}

void
sm_note_voice_play (SmNoteTracker *self, SmNoteVoice *voice)
{
  const SmNotePoint *point = get_point (voice, self->next);

  if (voice->start)
    start_note (self, voice, point->time);
  if (isnan (point->pitch))
    return;
  if (!isnan (voice->judged.centre))
    voice->channel->echoes[to_key (voice->judged.centre)] =
        (SmNoteEcho){ point->time, point->level };
  if (!voice->sounds)
    return;

  const double cents = 100 * (point->pitch - voice->note.key);
  if (!voice->start && fabs (cents) < 100 * BEND_REACH)
    add_event (self, voice, SM_NOTE_BEND, point->time, cents);
  if (fabs (point->pitch - voice->mean) < KEY_REACH) {
    voice->cents_sum += point->duration * cents;
    voice->weight += point->duration;
  }
}
