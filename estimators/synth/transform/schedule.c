/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/schedule.h"

#include "dsp/config.h"
#include "dsp/fifo.h"
#include "dsp/maths.h"

/* Chosen: the distance between control points. */
#define STEP_MS 2.5
/* The share of the way to the target that a step leaves: a time constant of
 * 10 ms, which is quick to the ear and still makes no click. */
#define GLIDE 0.78
/* A glide ends when this little is left, in each quantity's own unit. */
#define ARRIVED 1e-5

struct SmSchedule {
  int rate, step;
  SmFifo points;
  /* Where the present stretch began. Output is reckoned from there, since a sum
   * of steps would drift by whole samples in a day. */
  SmControlPoint origin;
};

SmSchedule *
sm_schedule_new (int rate)
{
  SmSchedule *self = g_new0 (SmSchedule, 1);

  self->rate = rate;
  self->step = sm_ms_to_samples (STEP_MS, rate);
  sm_fifo_init (&self->points, sizeof (SmControlPoint), 0);
  return self;
}

void
sm_schedule_free (SmSchedule *self)
{
  sm_fifo_clear (&self->points);
  g_free (self);
}

void
sm_schedule_reset (SmSchedule *self)
{
  sm_fifo_reset (&self->points, 0);
}

int
sm_schedule_get_step (const SmSchedule *self)
{
  return self->step;
}

static const SmControlPoint *
get_point (const SmSchedule *self, gint64 number)
{
  return sm_fifo_at (&self->points, number);
}

static void
append (SmSchedule *self, const SmControlPoint *point)
{
  memcpy (sm_fifo_extend (&self->points, 1), point, sizeof *point);
}

static double
glide (double from, double to, double unit)
{
  double left = GLIDE * (from - to);

  return fabs (left) < ARRIVED * unit ? to : to + left;
}

static SmControlPoint
take_step (const SmSchedule *self, const SmControlPoint *from,
    const SmControlPoint *goal)
{
  const double span = self->step * goal->stretch;
  const double input = from->input + self->step;
  SmControlPoint to = {
    .input = input,
    .output =
        self->origin.output + (input - self->origin.input) * goal->stretch,
    .stretch = goal->stretch,
    .transpose = glide (from->transpose, goal->transpose, 1),
    .formants = glide (from->formants, goal->formants, 1),
    .shift = glide (from->shift, goal->shift, 1.0 / self->rate),
    .following = glide (from->following, goal->following, 1),
    .sines_gain = glide (from->sines_gain, goal->sines_gain, 1),
    .residual_gain = glide (from->residual_gain, goal->residual_gain, 1),
    .noise_gain = glide (from->noise_gain, goal->noise_gain, 1),
  };

  to.shift_turns = from->shift_turns + span * (from->shift + to.shift) / 2;
  to.shift_turns -= sm_round (to.shift_turns);
  return to;
}

bool
sm_schedule_extend (SmSchedule *self, const SmTransform *target, gint64 until)
{
  const bool modelled = target->residual_mode == SM_RESIDUAL_MODELLED;
  const SmControlPoint goal = {
    .stretch = target->stretch,
    .transpose = target->transpose,
    .formants = target->keep_formants,
    .shift = target->frequency_shift / self->rate,
    .following = target->residual_mode == SM_RESIDUAL_FOLLOWS,
    .sines_gain = target->sines_gain,
    .residual_gain = modelled ? 0 : target->residual_gain,
    .noise_gain = modelled ? target->residual_gain : 0,
  };
  const gint64 had = self->points.end;

  if (had == 0) {
    self->origin = goal;
    append (self, &goal);
  }
  for (SmControlPoint last = *get_point (self, self->points.end - 1);
       last.input < (double) until;) {
    if (last.stretch != goal.stretch)
      self->origin = last;
    last = take_step (self, &last, &goal);
    append (self, &last);
  }
  return self->points.end > had;
}

/* The number of the first point after a position in the input or output. */
static gint64
find_next (const SmSchedule *self, double position, bool in_output)
{
  gint64 low = self->points.first, high = self->points.end;

  while (low < high) {
    gint64 middle = (low + high) / 2;
    const SmControlPoint *point = get_point (self, middle);

    if ((in_output ? point->output : point->input) <= position)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static SmControlPoint
look_up (const SmSchedule *self, double position, bool in_output)
{
  const gint64 n = self->points.end;
  if (n == 0)
    return (
        SmControlPoint){ .input = position, .output = position, .stretch = 1 };

  const gint64 next = find_next (self, position, in_output);
  const SmControlPoint *a =
      get_point (self, MAX (next - 1, self->points.first));
  const SmControlPoint *b = get_point (self, MIN (next, n - 1));
  const double past =
      in_output ? (position - a->output) / b->stretch : position - a->input;
  const double part = past / self->step;
  SmControlPoint point = {
    .input = a->input + past,
    .output = a->output + past * b->stretch,
    .stretch = b->stretch,
    .transpose = a->transpose + part * (b->transpose - a->transpose),
    .formants = a->formants + part * (b->formants - a->formants),
    .shift = a->shift + part * (b->shift - a->shift),
    .following = a->following + part * (b->following - a->following),
    .sines_gain = a->sines_gain + part * (b->sines_gain - a->sines_gain),
    .residual_gain =
        a->residual_gain + part * (b->residual_gain - a->residual_gain),
    .noise_gain = a->noise_gain + part * (b->noise_gain - a->noise_gain),
  };

  point.shift_turns =
      a->shift_turns + past * b->stretch * (a->shift + point.shift) / 2;
  return point;
}

SmControlPoint
sm_schedule_at_input (const SmSchedule *self, double input)
{
  return look_up (self, input, false);
}

SmControlPoint
sm_schedule_at_output (const SmSchedule *self, double output)
{
  return look_up (self, output, true);
}

double
sm_schedule_get_next_output (const SmSchedule *self, double output)
{
  gint64 next = find_next (self, output, true);

  return next < self->points.end ? get_point (self, next)->output : INFINITY;
}

void
sm_schedule_release (SmSchedule *self, double output)
{
  sm_fifo_release (&self->points, find_next (self, output, true) - 1);
}

double
sm_control_point_get_residual_ratio (const SmControlPoint *point)
{
  return exp2 (
      point->transpose * point->following * (1 - point->formants) / 12);
}

bool
sm_control_point_moves_both (const SmControlPoint *point)
{
  return point->shift == 0 &&
      (point->transpose == 0 ||
          (point->following == 1 && point->formants == 0));
}

bool
sm_control_point_is_neutral (const SmControlPoint *point)
{
  return point->transpose == 0 && point->shift == 0 &&
      point->shift_turns == 0 && point->stretch == 1 &&
      point->output == point->input;
}
