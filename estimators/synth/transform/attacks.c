/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/attacks.h"

#include "dsp/config.h"
#include "dsp/fifo.h"
#include "dsp/maths.h"

/* Chosen. The copy lasts this long on each side of the onset, which covers the
 * pre-echo. No sound is moved by more than that either. */
#define COPY_MS 15
/* Chosen: the time in which that is made up. Only the first adds latency. */
#define APPROACH_MS 15
#define RECOVERY_MS 15
/* Chosen: an approach plays at most this many times faster than the rest. */
#define MOST_HASTE 4

/* A corner of the map: `input` is played where the schedule has `scheduled`. */
typedef struct {
  double input, scheduled;
} Knot;

enum {
  APPROACH,
  COPY_START,
  ONSET,
  COPY_END,
  RECOVERED,
  N_KNOTS
};

/* It holds until the next one's approach, which may cut its recovery short. */
typedef struct {
  Knot knots[N_KNOTS];
  SmAnchor onset;
} Attack;

struct SmAttacks {
  const SmSchedule *schedule;
  int copy, approach, recovery; /* samples */
  SmFifo attacks;
  double settled; /* the map cannot change before this input position */
};

SmAttacks *
sm_attacks_new (const SmSchedule *schedule, int rate)
{
  SmAttacks *self = g_new0 (SmAttacks, 1);

  self->schedule = schedule;
  self->copy = sm_ms_to_samples (COPY_MS, rate);
  self->approach = sm_ms_to_samples (APPROACH_MS, rate);
  self->recovery = sm_ms_to_samples (RECOVERY_MS, rate);
  sm_fifo_init (&self->attacks, sizeof (Attack), 0);
  return self;
}

void
sm_attacks_free (SmAttacks *self)
{
  sm_fifo_clear (&self->attacks);
  g_free (self);
}

void
sm_attacks_reset (SmAttacks *self, gint64 earliest)
{
  sm_fifo_reset (&self->attacks, 0);
  self->settled = (double) earliest;
}

int
sm_attacks_get_lookahead (const SmAttacks *self)
{
  return self->approach + self->copy;
}

int
sm_attacks_get_most_bend (const SmAttacks *self)
{
  return self->copy;
}

static const Attack *
get_attack (const SmAttacks *self, gint64 number)
{
  return number >= self->attacks.first && number < self->attacks.end
      ? sm_fifo_at (&self->attacks, number)
      : NULL;
}

static double
get_position (const Knot *knot, bool scheduled)
{
  return scheduled ? knot->scheduled : knot->input;
}

/* The number of the last attack whose approach has begun at a position. */
static gint64
find_attack (const SmAttacks *self, double position, bool scheduled)
{
  gint64 low = self->attacks.first, high = self->attacks.end;

  while (low < high) {
    const gint64 middle = (low + high) / 2;
    const Attack *attack = sm_fifo_at (&self->attacks, middle);

    if (get_position (attack->knots, scheduled) <= position)
      low = middle + 1;
    else
      high = middle;
  }
  return low - 1;
}

/* The map at a position on either of its scales, and its slope there. */
static Knot
look_up (const SmAttacks *self, double position, bool scheduled, double *slope)
{
  const Attack *attack =
      get_attack (self, find_attack (self, position, scheduled));

  for (int k = 1; attack && k < N_KNOTS; k++) {
    const Knot *a = &attack->knots[k - 1], *b = &attack->knots[k];

    if (position < get_position (b, scheduled)) {
      const double past = position - get_position (a, scheduled);

      *slope = (b->scheduled - a->scheduled) / (b->input - a->input);
      return scheduled ? (Knot){ a->input + past / *slope, position }
                       : (Knot){ position, a->scheduled + past * *slope };
    }
  }
  *slope = 1;
  return (Knot){ position, position };
}

void
sm_attacks_add (SmAttacks *self, gint64 onset)
{
  const double at = (double) onset;
  const SmControlPoint control = sm_schedule_at_input (self->schedule, at);
  const double slope =
      1 / (control.stretch * sm_control_point_get_residual_ratio (&control));
  const double half = self->copy / MAX (slope - 1, 1);
  const double recovered = at + half + self->recovery;
  double unused;
  const Knot from = look_up (
      self, MAX (at - half - self->approach, self->settled), false, &unused);
  Knot start = { at - half, at - half * slope };

  if (at < MAX (from.input, from.scheduled))
    return;
  if (start.input <= from.input ||
      MOST_HASTE * (start.scheduled - from.scheduled) <
          start.input - from.input)
    start = from;
  *(Attack *) sm_fifo_extend (&self->attacks, 1) = (Attack){
    .knots = { from, start, { at, at }, { at + half, at + half * slope },
        { recovered, recovered } },
    .onset = { at, control.output },
  };
  self->settled = at + half;
}

SmControlPoint
sm_attacks_at_input (const SmAttacks *self, double input)
{
  double slope;
  SmControlPoint control = sm_schedule_at_input (
      self->schedule, look_up (self, input, false, &slope).scheduled);

  control.input = input;
  control.stretch *= slope;
  return control;
}

SmControlPoint
sm_attacks_at_output (const SmAttacks *self, double output)
{
  SmControlPoint control = sm_schedule_at_output (self->schedule, output);
  double slope;

  control.input = look_up (self, control.input, true, &slope).input;
  control.stretch *= slope;
  return control;
}

const SmAnchor *
sm_attacks_find_onset (const SmAttacks *self, double input, double reach)
{
  const gint64 number = find_attack (self, input, false);
  const SmAnchor *nearest = NULL;

  for (gint64 i = number - 1; i <= number + 1; i++) {
    const Attack *attack = get_attack (self, i);

    if (attack && fabs (attack->onset.input - input) < reach) {
      nearest = &attack->onset;
      reach = fabs (nearest->input - input);
    }
  }
  return nearest;
}

void
sm_attacks_release (SmAttacks *self, double input)
{
  sm_fifo_release (&self->attacks, find_attack (self, input, false) - 1);
}
