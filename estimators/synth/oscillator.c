/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/oscillator.h"

#include "dsp/cubic.h"
#include "synth/oscillator-kernels.h"

/* A steeper slope could take the cubic below zero. */
static double
limit_slope (const SmKnot *knot, double span)
{
  double most = 3 * knot->amplitude / span;

  return CLAMP (knot->amplitude_slope, -most, most);
}

SmOscillator
sm_oscillator_join (const SmKnot *from, const SmKnot *to)
{
  SmOscillator self = { .start = from->time, .end = to->time };
  double span = to->time - from->time;

  sm_cubic_join_phases (
      self.turns, span, from->turns, from->frequency, to->turns, to->frequency);
  sm_cubic_join (self.amplitude, span, from->amplitude,
      limit_slope (from, span), to->amplitude, limit_slope (to, span));
  return self;
}

SmKnot
sm_knot_extend (const SmKnot *knot, double time)
{
  double span = time - knot->time;
  double frequency = knot->frequency + knot->frequency_slope * span;

  frequency = CLAMP (frequency, 0, 0.5);
  return (SmKnot){
    .time = time,
    .turns = knot->turns + span * (knot->frequency + frequency) / 2,
    .frequency = frequency,
    .amplitude = knot->amplitude,
  };
}

/* The index in the block of the first sample at or after `time`. */
static int
find_sample (double time, gint64 first, int n)
{
  double offset = CLAMP (time - (double) first, 0, n);
  int whole = (int) offset;

  return whole + (whole < offset);
}

void
sm_oscillators_add (const SmOscillator *oscillators, guint count, gint64 first,
    int n, float *out)
{
  const SmOscillatorKernels *kernels = sm_oscillator_kernels ();

  for (const SmOscillator *o = oscillators; count > 0; count--, o++) {
    int from = find_sample (o->start, first, n);
    int to = find_sample (o->end, first, n);
    if (from >= to)
      continue;

    double t = (double) (first + from) - o->start;
    SmTone tone;
    sm_cubic_shift (tone.turns, o->turns, t);
    sm_cubic_shift (tone.amplitude, o->amplitude, t);
    kernels->add_tone (out + from, to - from, &tone);
  }
}
