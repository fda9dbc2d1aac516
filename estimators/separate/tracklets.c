/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/tracklets.h"

#include <stdlib.h>

#include "dsp/assignment.h"
#include "dsp/maths.h"

#define VOICES SM_SEPARATOR_MAX_VOICES

/* Chosen. In semitones: how far a tracklet may miss its prediction from one
 * frame to the next; how much less if its pitches have low confidence; and how
 * near two pitches are likely to be one. */
#define GATE 1.6f
#define GATE_NARROWING 0.5f
#define DUPLICATE_DISTANCE 1.5f

/* Chosen. A pitch that keeps this close to a multiple of a surer one, over this
 * time, is that one's harmonic: two players are never so well in tune. */
#define LOCKED 0.004f
#define LOCK_SECONDS 0.1f
#define LARGEST_MISTUNING 0.02f
#define LOCKED_DISCOUNT 0.9f

/* Chosen: a pitch with less is dropped. */
#define LEAST_CONFIDENCE 0.15f /* after both discounts */

struct SmTracklets {
  float step;
  SmAssignment *assignment;
  guint32 newest;
  int n_last;
  SmPitchObservation last[VOICES];
};

SmTracklets *
sm_tracklets_new (double step)
{
  SmTracklets *self = g_new0 (SmTracklets, 1);

  self->step = (float) step;
  self->assignment = sm_assignment_new (VOICES, VOICES, VOICES * VOICES);
  return self;
}

void
sm_tracklets_free (SmTracklets *self)
{
  sm_assignment_free (self->assignment);
  g_free (self);
}

void
sm_tracklets_reset (SmTracklets *self)
{
  self->n_last = 0;
}

/* A glide is often reported twice, a little apart. */
static void
discount_duplicates (SmPitchObservation *observations, int n)
{
  for (int i = 1; i < n; i++) {
    SmPitchObservation *upper = &observations[i - 1], *lower = &observations[i];
    SmPitchObservation *weaker =
        upper->confidence < lower->confidence ? upper : lower;

    weaker->confidence *=
        1 - sm_fall_off ((upper->pitch - lower->pitch) / DUPLICATE_DISTANCE);
  }
}

static float
get_mistuning (const SmPitchObservation *observations, int n, int i)
{
  float least = LARGEST_MISTUNING;

  for (int j = i + 1; j < n; j++) {
    float ratio = observations[i].frequency / observations[j].frequency;

    if (ratio > 1.5f && observations[j].confidence > observations[i].confidence)
      least = sm_minf (least, fabsf (ratio / sm_roundf (ratio) - 1));
  }
  return least;
}

static void
join (SmTracklets *self, SmPitchObservation *observations, int n)
{
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < self->n_last; j++) {
      const SmPitchObservation *now = &observations[i],
                               *before = &self->last[j];
      float rise = self->step * (now->slope + before->slope) / 2;
      float discount = 1 - now->confidence * before->confidence;

      sm_assignment_offer (self->assignment, i, j,
          GATE - GATE_NARROWING * discount -
              fabsf (now->pitch - before->pitch - rise));
    }
  }

  const int *links = sm_assignment_solve (self->assignment, n, self->n_last);
  for (int i = 0; i < n; i++) {
    SmPitchObservation *now = &observations[i];

    now->mistuning = get_mistuning (observations, n, i);
    if (links[i] < 0) {
      now->tracklet = self->newest = self->newest % G_MAXUINT32 + 1;
    } else {
      const SmPitchObservation *before = &self->last[links[i]];

      now->tracklet = before->tracklet;
      now->mistuning += (before->mistuning - now->mistuning) *
          (1 - self->step / LOCK_SECONDS);
    }
  }
  memcpy (self->last, observations, n * sizeof *observations);
  self->n_last = n;
}

/* Only beside a lone voice: in a chord, octaves are to be expected. */
static void
discount_harmonics (SmPitchObservation *observations, int n)
{
  float free_voices = 0;

  for (int i = 0; i < n; i++)
    free_voices += observations[i].confidence *
        (1 - sm_fall_off (observations[i].mistuning / LOCKED));

  const float discount = LOCKED_DISCOUNT * sm_clampf (2 - free_voices, 0, 1);
  for (int i = 0; i < n; i++)
    observations[i].confidence *=
        1 - discount * sm_fall_off (observations[i].mistuning / LOCKED);
}

static int
compare_highest_first (const void *a, const void *b)
{
  float x = ((const SmPitchObservation *) a)->pitch,
        y = ((const SmPitchObservation *) b)->pitch;

  return (x < y) - (x > y);
}

int
sm_tracklets_update (
    SmTracklets *self, const SmFrame *frame, SmPitchObservation *observations)
{
  int n = 0;

  for (guint i = 0; i < frame->n_pitches; i++) {
    const SmPitch *pitch = &frame->pitches[i];

    if (pitch->frequency > 0)
      observations[n++] = (SmPitchObservation){
        .frequency = (float) pitch->frequency,
        .pitch = 12 * sm_log2f ((float) pitch->frequency),
        .slope = (float) (12 / G_LN2 * pitch->slope / pitch->frequency),
        .confidence = (float) pitch->confidence,
      };
  }
  qsort (observations, n, sizeof *observations, compare_highest_first);
  discount_duplicates (observations, n);
  join (self, observations, n);
  discount_harmonics (observations, n);

  int kept = 0;
  for (int i = 0; i < n; i++) {
    if (observations[i].confidence >= LEAST_CONFIDENCE)
      observations[kept++] = observations[i];
  }
  return kept;
}
