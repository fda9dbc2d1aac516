/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/frame-interpolation.h"

#include <stdlib.h>

#include "dsp/maths.h"

/* Knots nearer than this, in samples, count as one. */
#define LEAST_SPAN 1e-3
#define MAX_SWERVE_HZ 20

/* Draws one track's oscillators, knot by knot. */
typedef struct {
  GArray *oscillators;
  int rate;
  SmKnot knot;
} Pen;

static bool
is_playable (double frequency, double amplitude, double phase, int rate)
{
  return frequency >= 0 && frequency <= rate / 2.0 &&
      fabs (amplitude) <= 4 * SM_MAX_SAMPLE && fabs (phase) < 1e12;
}

void
sm_keep_playable (SmFrameBuffer *frame, int rate)
{
  SmPartial *partials = sm_frame_buffer_get_partials (frame);
  guint kept = 0;

  for (guint i = 0; i < frame->records->len; i++) {
    SmPartial partial = partials[i];

    if (!is_playable (
            partial.frequency, partial.amplitude, partial.phase, rate))
      continue;
    if (!isfinite (partial.frequency_slope + partial.amplitude_slope))
      partial.frequency_slope = partial.amplitude_slope = 0;
    if ((guint64) partial.first_point + partial.n_points > frame->points->len)
      partial.n_points = 0;
    partials[kept++] = partial;
  }
  g_array_set_size (frame->records, kept);
}

static SmKnot
centre_knot (const SmFrameBuffer *frame, const SmPartial *partial, int rate)
{
  double period = 1.0 / rate;

  return (SmKnot){
    .time = frame->time,
    .turns = partial->phase * (1 / SM_TWO_PI),
    .frequency = partial->frequency * period,
    .frequency_slope = partial->frequency_slope * period * period,
    .amplitude = partial->amplitude,
    .amplitude_slope = partial->amplitude * period * partial->amplitude_slope *
        (1 / SM_DB_PER_NEPER),
  };
}

static void
draw_to (Pen *pen, const SmKnot *knot)
{
  SmOscillator oscillator = sm_oscillator_join (&pen->knot, knot);

  g_array_append_val (pen->oscillators, oscillator);
  pen->knot = *knot;
}

static SmKnot
path_knot (
    const SmFrameBuffer *frame, const SmPartial *partial, guint i, int rate)
{
  const SmPathPoint *path =
      &g_array_index (frame->points, SmPathPoint, partial->first_point);
  const SmPathPoint *before = &path[i > 0 ? i - 1 : i];
  const SmPathPoint *after = &path[MIN (i + 1, partial->n_points - 1)];
  double slope = (after->amplitude - before->amplitude) /
      ((after->offset - before->offset) * rate);
  bool playable =
      is_playable (path[i].frequency, path[i].amplitude, path[i].phase, rate);

  return (SmKnot){
    .time = playable ? frame->time + path[i].offset * rate : NAN,
    .turns = path[i].phase / SM_TWO_PI,
    .frequency = path[i].frequency / rate,
    .amplitude = path[i].amplitude,
    .amplitude_slope = isfinite (slope) ? slope : 0,
  };
}

/* Draws through the points of the path that lie before `until`. */
static void
draw_path (Pen *pen, const SmFrameBuffer *frame, const SmPartial *partial,
    double until)
{
  for (guint i = 0; i < partial->n_points; i++) {
    SmKnot knot = path_knot (frame, partial, i, pen->rate);
    if (knot.time > pen->knot.time + LEAST_SPAN &&
        knot.time < until - LEAST_SPAN)
      draw_to (pen, &knot);
  }
}

static void
draw_death (Pen *pen, const SmFrameBuffer *frame, const SmPartial *partial,
    double time, double final_gain)
{
  pen->knot = centre_knot (frame, partial, pen->rate);
  draw_path (pen, frame, partial, time);

  SmKnot last = sm_knot_extend (&pen->knot, time);
  last.amplitude *= final_gain;
  draw_to (pen, &last);
}

static void
draw_birth (
    Pen *pen, const SmFrameBuffer *frame, const SmPartial *partial, double time)
{
  SmKnot centre = centre_knot (frame, partial, pen->rate), first = centre;

  if (partial->n_points > 0) {
    SmKnot knot = path_knot (frame, partial, 0, pen->rate);
    if (knot.time > time && knot.time < centre.time)
      first = knot;
  }
  pen->knot = sm_knot_extend (&first, time);
  pen->knot.amplitude = 0;
  draw_path (pen, frame, partial, centre.time);
  draw_to (pen, &centre);
}

/* To meet a phase that its frequencies do not lead to, a cubic has to swerve in
 * frequency. Past an audible swerve a crossfade is truer to the audio. */
static bool
swerves (const SmPartial *from, const SmPartial *to, double seconds)
{
  double slip = (to->phase - from->phase) * (1 / SM_TWO_PI) -
      seconds * (from->frequency + to->frequency) / 2;

  return from->n_points == 0 &&
      1.5 * fabs (slip - sm_round (slip)) > MAX_SWERVE_HZ * seconds;
}

void
sm_passage_join (const SmFrameBuffer *from, const SmFrameBuffer *to, int rate,
    GArray *oscillators)
{
  Pen pen = { .oscillators = oscillators, .rate = rate };
  const SmPartial *olds = sm_frame_buffer_get_partials (from);
  const SmPartial *news = sm_frame_buffer_get_partials (to);
  guint n_olds = from->records->len, n_news = to->records->len;

  for (guint i = 0, k = 0; i < n_olds || k < n_news;) {
    if (k == n_news || (i < n_olds && olds[i].track < news[k].track)) {
      draw_death (&pen, from, &olds[i++], to->time, 0);
    } else if (i == n_olds || news[k].track < olds[i].track) {
      draw_birth (&pen, to, &news[k++], from->time);
    } else if (swerves (&olds[i], &news[k], (to->time - from->time) / rate)) {
      draw_death (&pen, from, &olds[i++], to->time, 0);
      draw_birth (&pen, to, &news[k++], from->time);
    } else {
      SmKnot last = centre_knot (to, &news[k], rate);
      pen.knot = centre_knot (from, &olds[i], rate);
      draw_path (&pen, from, &olds[i++], to->time);
      draw_path (&pen, to, &news[k++], to->time);
      draw_to (&pen, &last);
    }
  }
}

void
sm_passage_carry_on (
    const SmFrameBuffer *from, double until, int rate, GArray *oscillators)
{
  Pen pen = { .oscillators = oscillators, .rate = rate };

  for (guint i = 0; i < from->records->len; i++)
    draw_death (
        &pen, from, &g_array_index (from->records, SmPartial, i), until, 1);
}
