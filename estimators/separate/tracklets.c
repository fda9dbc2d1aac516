/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/tracklets.h"

#include <stdlib.h>

#include "dsp/assignment.h"
#include "dsp/maths.h"

#define VOICES SM_SEPARATOR_MAX_VOICES

/* In semitones: how far a stroke may miss its course from one frame to the
 * next, and how much less if its pitches are doubtful; and how near two pitches
 * are likely to be one. */
#define LARGEST_SWERVE 1.6f
#define DOUBT_MARGIN 0.5f
#define TWIN_DISTANCE 1.5f

/* A pitch that keeps this close to a multiple of a surer one, over this time,
 * is that one's harmonic: two players are never so well in tune. */
#define LOCKED 0.004f
#define LOCK_SECONDS 0.1f
#define LARGEST_FREEDOM 0.02f
#define LOCKED_DOUBT 0.9f

#define LEAST_CONFIDENCE 0.15f /* after both doubts */

struct SmStrokes {
  float step;
  SmAssignment *assignment;
  guint32 newest;
  int n_last;
  SmSighting last[VOICES];
};

SmStrokes *
sm_strokes_new (double step)
{
  SmStrokes *self = g_new0 (SmStrokes, 1);

  self->step = (float) step;
  self->assignment = sm_assignment_new (VOICES, VOICES, VOICES * VOICES);
  return self;
}

void
sm_strokes_free (SmStrokes *self)
{
  sm_assignment_free (self->assignment);
  g_free (self);
}

void
sm_strokes_reset (SmStrokes *self)
{
  self->n_last = 0;
}

/* A glide is often reported twice, a little apart. */
static void
doubt_twins (SmSighting *sightings, int n)
{
  for (int i = 1; i < n; i++) {
    SmSighting *upper = &sightings[i - 1], *lower = &sightings[i];
    SmSighting *weaker = upper->confidence < lower->confidence ? upper : lower;

    weaker->confidence *=
        1 - sm_fall_off ((upper->pitch - lower->pitch) / TWIN_DISTANCE);
  }
}

static float
get_freedom (const SmSighting *sightings, int n, int i)
{
  float least = LARGEST_FREEDOM;

  for (int j = i + 1; j < n; j++) {
    float ratio = sightings[i].frequency / sightings[j].frequency;

    if (ratio > 1.5f && sightings[j].confidence > sightings[i].confidence)
      least = sm_minf (least, fabsf (ratio / sm_roundf (ratio) - 1));
  }
  return least;
}

static void
join (SmStrokes *self, SmSighting *sightings, int n)
{
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < self->n_last; j++) {
      const SmSighting *now = &sightings[i], *before = &self->last[j];
      float rise = self->step * (now->slope + before->slope) / 2;
      float doubt = 1 - now->confidence * before->confidence;

      sm_assignment_offer (self->assignment, i, j,
          LARGEST_SWERVE - DOUBT_MARGIN * doubt -
              fabsf (now->pitch - before->pitch - rise));
    }
  }

  const int *links = sm_assignment_solve (self->assignment, n, self->n_last);
  for (int i = 0; i < n; i++) {
    SmSighting *now = &sightings[i];

    now->freedom = get_freedom (sightings, n, i);
    if (links[i] < 0) {
      now->stroke = self->newest = self->newest % G_MAXUINT32 + 1;
    } else {
      const SmSighting *before = &self->last[links[i]];

      now->stroke = before->stroke;
      now->freedom +=
          (before->freedom - now->freedom) * (1 - self->step / LOCK_SECONDS);
    }
  }
  memcpy (self->last, sightings, n * sizeof *sightings);
  self->n_last = n;
}

/* Only beside a lone voice: in a chord, octaves are to be expected. */
static void
doubt_harmonics (SmSighting *sightings, int n)
{
  float free_voices = 0;

  for (int i = 0; i < n; i++)
    free_voices += sightings[i].confidence *
        (1 - sm_fall_off (sightings[i].freedom / LOCKED));

  const float doubt = LOCKED_DOUBT * sm_clampf (2 - free_voices, 0, 1);
  for (int i = 0; i < n; i++)
    sightings[i].confidence *=
        1 - doubt * sm_fall_off (sightings[i].freedom / LOCKED);
}

static int
compare_highest_first (const void *a, const void *b)
{
  float x = ((const SmSighting *) a)->pitch,
        y = ((const SmSighting *) b)->pitch;

  return (x < y) - (x > y);
}

int
sm_strokes_run (SmStrokes *self, const SmFrame *frame, SmSighting *sightings)
{
  int n = 0;

  for (guint i = 0; i < frame->n_pitches; i++) {
    const SmPitch *pitch = &frame->pitches[i];

    if (pitch->frequency > 0)
      sightings[n++] = (SmSighting){
        .frequency = (float) pitch->frequency,
        .pitch = 12 * sm_log2f ((float) pitch->frequency),
        .slope = (float) (12 / G_LN2 * pitch->slope / pitch->frequency),
        .confidence = (float) pitch->confidence,
      };
  }
  qsort (sightings, n, sizeof *sightings, compare_highest_first);
  doubt_twins (sightings, n);
  join (self, sightings, n);
  doubt_harmonics (sightings, n);

  int kept = 0;
  for (int i = 0; i < n; i++) {
    if (sightings[i].confidence >= LEAST_CONFIDENCE)
      sightings[kept++] = sightings[i];
  }
  return kept;
}
