/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/contours.h"

#include "dsp/maths.h"
#include "dsp/ring.h"

/* Chosen. A larger ratio between neighbouring pitches starts a new note. */
#define LARGEST_GLIDE 1.12f

/* Chosen. A note fades to this gain, over this time, beyond its first and last
 * pitch. It does not vanish, since a note's edges are uncertain. */
#define OUTSIDE_GAIN 0.075f
#define FADE_SECONDS 0.0025f

/* Chosen. How far back a voice's last note is looked for. */
#define MEMORY_SECONDS 1.0

struct SmContours {
  int voices, rate, step, size;
  SmRing rows;                          /* of a frequency for each voice */
  float waits[SM_SEPARATOR_MAX_VOICES]; /* from the last row */
  SmScene scene;
};

SmContours *
sm_contours_new (int voices, int rate, int step, int size)
{
  SmContours *self = g_new0 (SmContours, 1);

  self->voices = voices;
  self->rate = rate;
  self->step = step;
  self->size = size;
  sm_ring_init (&self->rows, voices * sizeof (float),
      (int) ((MEMORY_SECONDS * rate + size) / step) + 2);
  self->scene.notes = g_new0 (SmNote, (size_t) voices * SM_NOTES_PER_VOICE);
  return self;
}

void
sm_contours_free (SmContours *self)
{
  sm_ring_clear (&self->rows);
  g_free (self->scene.notes);
  g_free (self);
}

void
sm_contours_reset (SmContours *self)
{
  sm_ring_reset (&self->rows);
}

static float *
row_at (const SmContours *self, gint64 index)
{
  return sm_ring_at (&self->rows, index);
}

void
sm_contours_push (SmContours *self, const SmVoicing *voicing)
{
  memcpy (self->waits, voicing->waits, sizeof self->waits);
  memcpy (sm_ring_push (&self->rows), voicing->frequencies,
      self->voices * sizeof (float));
}

gint64
sm_contours_get_length (const SmContours *self)
{
  return self->rows.end;
}

static bool
continues (float before, float after)
{
  return after < before * LARGEST_GLIDE && before < after * LARGEST_GLIDE;
}

/* From the pitches first...last, for a frame centred `centre` steps in. */
static void
add_note (SmContours *self, int voice, gint64 first, gint64 last, double centre)
{
  SmNote *note = &self->scene.notes[self->scene.n_notes++];
  const double span = (double) self->size / self->step;
  const double fade = FADE_SECONDS * self->rate / self->step;

  note->voice = voice;
  for (int q = 0; q < SM_NOTE_POINTS; q++) {
    double time = centre + span * sm_note_point_time (q);
    double inside = CLAMP (time, (double) first, (double) last);
    gint64 left = (gint64) inside;
    double a = row_at (self, left)[voice];
    double b = row_at (self, MIN (left + 1, last))[voice];
    double outside = fabs (time - inside) / fade;

    note->frequency[q] = (float) ((a + (b - a) * (inside - (double) left)) *
        self->size / self->rate);
    note->gain[q] =
        OUTSIDE_GAIN + (1 - OUTSIDE_GAIN) / (float) (1 + outside * outside);
  }
}

static void
add_notes (SmContours *self, int voice, double centre, gint64 last)
{
  const double half_span = 0.5 * self->size / self->step;
  const gint64 end = MIN (last, (gint64) (centre + half_span));
  int n_notes = 0;

  for (gint64 i = MAX ((gint64) ceil (centre - half_span), 0);
       i <= end && n_notes < SM_NOTES_PER_VOICE; i++) {
    gint64 first = i;

    if (row_at (self, i)[voice] == 0)
      continue;
    while (i < end &&
        continues (row_at (self, i)[voice], row_at (self, i + 1)[voice]))
      i++;
    add_note (self, voice, first, i, centre);
    n_notes++;
  }
}

static float
measure_distance (const SmContours *self, int voice, double centre, gint64 last)
{
  double first = centre - MEMORY_SECONDS * self->rate / self->step;
  double least = fabs ((double) last - centre) +
      (double) self->waits[voice] * self->rate / self->step;

  for (gint64 i = MAX ((gint64) first, 0); i <= last; i++) {
    if (row_at (self, i)[voice] > 0)
      least = MIN (least, fabs ((double) i - centre));
  }
  return (float) (least * self->step / self->rate);
}

SmScene *
sm_contours_get_scene (SmContours *self, gint64 centre)
{
  const double time = (double) centre / self->step;

  const gint64 last = self->rows.end - 1;
  self->scene.n_notes = 0;
  for (int voice = 0; voice < self->voices; voice++) {
    add_notes (self, voice, time, last);
    self->scene.distance[voice] = measure_distance (self, voice, time, last);
  }
  return &self->scene;
}
