/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The voice tracker: multi-target tracking by global nearest neighbour, with
 * the Hungarian method (Kuhn, 1955) for the assignment.
 *
 * A voice's likelihood for a pitch is a mixture of Laplace densities: it either
 * carries on from a constant-velocity prediction, or starts a note somewhere in
 * its register. Pitch is in octaves and time in seconds. */
#include "pitch/voices.h"

#include <stdlib.h>

#include "dsp/assignment.h"
#include "dsp/maths.h"

/* Chosen, from how voices move. */
#define REGISTER_WIDTH 0.3
#define REGISTER_TIME 3.0
#define TREND_TIME 0.2 /* longer than a cycle of vibrato */
#define STEEPEST_TREND 3.0
#define REST_TIME 0.15 /* after which the last pitch says little */
#define CONTACT 0.07   /* nearer than this, two voices may be heard as one */
#define LONGEST_CONTACT 1.0
#define LEAST_DURATION \
  0.07 /* a voice that sounded for less gives its id back */
#define BIRTH_DENSITY 0.03

typedef struct {
  double octave, trend; /* where it is taken to be, and its drift a second */
  double centre;        /* of its register */
  double duration;      /* how long it has sounded, up to REGISTER_TIME */
  double rest;          /* since it last sounded */
  double contact;       /* how long it has been next to another */
} Voice;

struct SmVoices {
  int count;
  double step;
  SmAssignment *assignment;
  Voice all[SM_MAX_VOICES];
};

SmVoices *
sm_voices_new (int n_voices, double step)
{
  SmVoices *self = g_new0 (SmVoices, 1);

  self->count = n_voices;
  self->step = step;
  self->assignment =
      sm_assignment_new (n_voices, n_voices, n_voices * n_voices);
  return self;
}

void
sm_voices_free (SmVoices *self)
{
  sm_assignment_free (self->assignment);
  g_free (self);
}

void
sm_voices_reset (SmVoices *self)
{
  memset (self->all, 0, sizeof self->all);
}

static double
laplace (double distance, double width)
{
  return exp (-fabs (distance) / width) / (2 * width);
}

static double
get_density (const SmVoices *self, const Voice *voice, double octave)
{
  double wait = voice->rest + self->step;
  double held = 0.95 * exp (-voice->rest / REST_TIME);
  double width = 0.01 + 0.5 * MIN (wait, REST_TIME);
  /* The register of a voice that has hardly sounded counts for little. */
  double maturity = MIN (0.02 + voice->duration / 0.3, 1);
  double anew = 0.7 * laplace (octave - voice->centre, REGISTER_WIDTH) +
      0.3 * laplace (octave - voice->octave, REGISTER_WIDTH);

  return held * laplace (octave - voice->octave, width) +
      MAX (1 - held, 0.3) * maturity * anew;
}

static bool
is_in_contact (const SmVoices *self, const Voice *voice)
{
  for (const Voice *other = self->all; other < self->all + self->count; other++)
    if (other != voice && other->duration > TREND_TIME &&
        other->rest < REST_TIME &&
        fabs (other->octave - voice->octave) < CONTACT)
      return voice->duration > TREND_TIME && voice->rest < REST_TIME;
  return false;
}

/* Voices that cross are heard as one for a while, so both coast on their
 * predictions until they part. */
static void
predict (SmVoices *self)
{
  for (Voice *voice = self->all; voice < self->all + self->count; voice++)
    voice->contact =
        is_in_contact (self, voice) ? voice->contact + self->step : 0;
  for (Voice *voice = self->all; voice < self->all + self->count; voice++)
    if (voice->rest < REST_TIME)
      voice->octave += voice->trend * MIN (self->step, REST_TIME);
}

static void
update (Voice *voice, const SmPitch *pitch, double step)
{
  bool coasting = voice->contact > 0 && voice->contact < LONGEST_CONTACT;

  if (!pitch) {
    voice->rest += coasting ? 0 : step;
    if (voice->duration < LEAST_DURATION && voice->rest > REST_TIME)
      *voice = (Voice){ 0 };
    return;
  }
  double octave = log2 (pitch->frequency), innovation = octave - voice->octave;
  bool carries_on = voice->duration > 0 && voice->rest < REST_TIME &&
      fabs (innovation) < CONTACT;

  if (!carries_on)
    voice->trend = 0;
  else if (!coasting)
    voice->trend = CLAMP (voice->trend + innovation / MAX (TREND_TIME, step),
        -STEEPEST_TREND, STEEPEST_TREND);
  if (!carries_on || !coasting)
    voice->octave = octave;
  voice->duration = MIN (voice->duration + step, REGISTER_TIME);
  voice->centre += (octave - voice->centre) * step / voice->duration;
  voice->rest = 0;
}

static int
compare_voices (const void *a, const void *b)
{
  return (int) ((const SmPitch *) a)->voice -
      (int) ((const SmPitch *) b)->voice;
}

void
sm_voices_assign (SmVoices *self, SmPitch *pitches, int count)
{
  const SmPitch *pitch_of[SM_MAX_VOICES] = { NULL };

  if (self->count == 1)
    return;
  predict (self);
  for (int i = 0; i < count; i++) {
    double octave = log2 (pitches[i].frequency);

    for (int v = 0; v < self->count; v++) {
      const Voice *voice = &self->all[v];
      /* New voices take the lowest free ids, from the highest pitch down. */
      double density = voice->duration > 0
          ? get_density (self, voice, octave)
          : BIRTH_DENSITY * exp (-1e-4 * v * octave);

      sm_assignment_offer (self->assignment, i, v, 100 + log (density + 1e-30));
    }
  }

  const int *voices =
      sm_assignment_solve (self->assignment, count, self->count);
  for (int i = 0; i < count; i++) {
    pitches[i].voice = voices[i];
    pitch_of[voices[i]] = &pitches[i];
  }
  for (int v = 0; v < self->count; v++)
    update (&self->all[v], pitch_of[v], self->step);
  qsort (pitches, count, sizeof *pitches, compare_voices);
}
