/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/notes.h"

#include <math.h>

#define HIGHEST_NOTE 127

/* In seconds and semitones. A swing of vibrato is over before HOLD_TIME, and
 * bends by more than STEADY_RANGE within STEADY_TIME. */
#define SHORTEST_SOUND 0.025
#define HOLD_TIME 0.085
#define STEADY_TIME 0.075
#define STEADY_RANGE 0.3
#define DEPARTURE 0.6
#define LEAP 1.5

/* How many points sound without a break, within so many seconds. */
static guint
count_sounding (const SmNotePoint *curve, guint n, double seconds)
{
  guint i = 0;

  while (
      i < n && curve[i].pitch >= 0 && curve[i].time - curve[0].time <= seconds)
    i++;
  return i;
}

static bool
is_blip (const SmNotePoint *curve, guint n)
{
  const guint length = count_sounding (curve, n, SHORTEST_SOUND);

  return length < n && curve[length].time - curve[0].time <= SHORTEST_SOUND;
}

static bool
is_steady (const SmNotePoint *curve, guint n)
{
  double low = curve[0].pitch, high = low;

  for (guint i = 1; i < n; i++) {
    low = MIN (low, curve[i].pitch);
    high = MAX (high, curve[i].pitch);
  }
  return high - low < STEADY_RANGE;
}

/* The note nearest to the middle of what follows, as far as one note can bend
 * to reach it. */
static int
find_centre (const SmNotePoint *curve, guint n)
{
  guint length = count_sounding (curve, n, STEADY_TIME);
  if (!is_steady (curve, length))
    length = count_sounding (curve, n, SM_NOTES_LOOKAHEAD);

  const double now = curve[0].pitch;
  double sum = 0;
  guint i = 0;
  for (; i < length && fabs (curve[i].pitch - now) <= SM_NOTES_MAX_BEND + 0.5;
       i++)
    sum += curve[i].pitch;

  const double note = CLAMP (round (sum / i), ceil (now - SM_NOTES_MAX_BEND),
      floor (now + SM_NOTES_MAX_BEND));
  return (int) CLAMP (note, 0, HIGHEST_NOTE);
}

/* Whether the curve stays to one side of the note. A slide into a rest is
 * still the note's own. */
static bool
has_left (const SmNotePoint *curve, guint n, int note)
{
  const guint length = count_sounding (curve, n, HOLD_TIME);
  const double side = curve[0].pitch > note ? 1 : -1;

  if (length == n || curve[length].time - curve[0].time <= HOLD_TIME)
    return false;
  for (guint i = 0; i < length; i++)
    if (side * (curve[i].pitch - note) < DEPARTURE)
      return false;
  return true;
}

/* In the middle of a leap, where a note would be over at once. */
static bool
is_leaping (const SmNotePoint *curve, guint n)
{
  const guint length = count_sounding (curve, n, SHORTEST_SOUND);

  return fabs (curve[length - 1].pitch - curve[0].pitch) > LEAP;
}

int
sm_notes_choose (const SmNotePoint *curve, guint n, int note)
{
  if (curve[0].pitch < 0)
    return SM_NO_NOTE;
  if (note != SM_NO_NOTE && is_leaping (curve, n))
    return note;
  if (note == SM_NO_NOTE || fabs (curve[0].pitch - note) > SM_NOTES_MAX_BEND)
    return is_blip (curve, n) ? SM_NO_NOTE : find_centre (curve, n);
  return has_left (curve, n, note) ? find_centre (curve, n) : note;
}
