/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/notes/note-point.h"

#include <sinemodel/pitch.h>

#include "dsp/maths.h"

/* Chosen, in seconds. */
#define LONGEST_ABSENCE 2.0
#define ENSEMBLE_TIME \
  5.0 /* from a chord, until a voice is taken for a solo \
       */

/* Chosen. */
#define KEY_OVERLAP 0.3 /* semitones, so that a pitch between keys has both */
#define OVERTONE_REACH 0.02 /* of the frequency */

void
sm_note_channel_init (SmNoteChannel *self, int index)
{
  *self = (SmNoteChannel){ .index = index, .chord_time = -INFINITY };
  for (int key = 0; key < SM_N_KEYS; key++)
    self->heard[key].time = -INFINITY;
}

bool
sm_note_is_voiced (const SmPitch *pitch)
{
  return isnormal (pitch->frequency) && pitch->frequency > 0;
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

static float
limit (float db, float least)
{
  return isnan (db) ? 0 : sm_clampf (db, least, -SM_MIN_PITCH_LEVEL);
}

static float
get_level (const SmPitch *pitch)
{
  return limit (pitch->level, SM_MIN_PITCH_LEVEL);
}

static void
add_other_voice (SmNotePoint *point, const SmPitch *other)
{
  const double ratio = point->frequency / other->frequency, n = round (ratio);

  point->in_ensemble = true;
  point->masking = sm_maxf (point->masking, get_level (other) - point->level);
  point->other_onset =
      sm_maxf (point->other_onset, limit (other->onset_strength, 0));
  if (n >= 2 && fabs (ratio - n) < OVERTONE_REACH * n)
    point->overtone_rank = sm_maxf (point->overtone_rank, (float) (1 / n));
}

SmNotePoint
sm_note_channel_describe (
    const SmNoteChannel *self, const SmFrame *frame, const SmPitch *pitch)
{
  SmNotePoint point = {
    .time = frame->time,
    .pitch = get_pitch (pitch),
    .frequency = pitch->frequency,
    .level = get_level (pitch),
    .onset_strength = limit (pitch->onset_strength, 0),
    .in_ensemble = frame->time - self->chord_time < ENSEMBLE_TIME,
  };
  const int below = sm_note_to_key (point.pitch - KEY_OVERLAP);
  const int above = sm_note_to_key (point.pitch + KEY_OVERLAP);
  const int key =
      self->heard[above].time > self->heard[below].time ? above : below;
  const double absence = frame->time - self->heard[key].time;

  point.absence = (float) MIN (absence, LONGEST_ABSENCE);
  if (absence < LONGEST_ABSENCE)
    point.rise = point.level - self->heard[key].level;
  for (gsize i = 0; i < frame->n_pitches; i++)
    if (&frame->pitches[i] != pitch && sm_note_is_voiced (&frame->pitches[i]))
      add_other_voice (&point, &frame->pitches[i]);
  return point;
}

void
sm_note_channel_remember (SmNoteChannel *self, const SmFrame *frame)
{
  int n_voiced = 0;

  for (gsize i = 0; i < frame->n_pitches; i++) {
    const SmPitch *pitch = &frame->pitches[i];

    if (sm_note_is_voiced (pitch)) {
      const int key = sm_note_to_key (get_pitch (pitch));

      self->heard[key].time = frame->time;
      self->heard[key].level = get_level (pitch);
      n_voiced++;
    }
  }
  if (n_voiced > 1)
    self->chord_time = frame->time;
}
