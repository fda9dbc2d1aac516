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

struct SmContours {
  int voices, rate, step, size;
  SmRing voicings; /* those of a frame */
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
  sm_ring_init (&self->voicings, sizeof (SmVoicing), size / step + 3);
  self->scene.notes = g_new0 (SmNote, (size_t) voices * SM_NOTES_PER_VOICE);
  return self;
}

void
sm_contours_free (SmContours *self)
{
  sm_ring_clear (&self->voicings);
  g_free (self->scene.notes);
  g_free (self);
}

void
sm_contours_reset (SmContours *self)
{
  sm_ring_reset (&self->voicings);
}

static const SmVoicing *
voicing_at (const SmContours *self, gint64 index)
{
  return sm_ring_at (&self->voicings, index);
}

static float
frequency_at (const SmContours *self, gint64 index, int voice)
{
  return voicing_at (self, index)->frequencies[voice];
}

void
sm_contours_push (SmContours *self, const SmVoicing *voicing)
{
  *(SmVoicing *) sm_ring_push (&self->voicings) = *voicing;
}

gint64
sm_contours_get_length (const SmContours *self)
{
  return self->voicings.end;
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
  note->weight = 0;
  for (gint64 i = first; i <= last; i++)
    note->weight +=
        voicing_at (self, i)->weights[voice] / (float) (last - first + 1);
  for (int q = 0; q < SM_NOTE_POINTS; q++) {
    double time = centre + span * sm_note_point_time (q);
    double inside = CLAMP (time, (double) first, (double) last);
    gint64 left = (gint64) inside;
    double a = frequency_at (self, left, voice);
    double b = frequency_at (self, MIN (left + 1, last), voice);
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

    if (frequency_at (self, i, voice) == 0)
      continue;
    while (i < end &&
        continues (
            frequency_at (self, i, voice), frequency_at (self, i + 1, voice)))
      i++;
    add_note (self, voice, first, i, centre);
    n_notes++;
  }
}

SmScene *
sm_contours_get_scene (SmContours *self, gint64 centre)
{
  const double time = (double) centre / self->step;

  const gint64 last = self->voicings.end - 1;
  self->scene.n_notes = 0;
  for (int voice = 0; voice < self->voices; voice++) {
    add_notes (self, voice, time, last);
    self->scene.waits[voice] =
        last < 0 ? INFINITY : voicing_at (self, last)->waits[voice];
  }
  return &self->scene;
}
