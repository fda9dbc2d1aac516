/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/frame-interpolation.h"

#include <stdlib.h>

#include "dsp/maths.h"

/* Chosen. Knots nearer than this, in samples, count as one. */
#define LEAST_SPAN 1e-3
#define MAX_DEVIATION_HZ 20

/* Builds one track's oscillators, knot by knot. */
typedef struct {
  GArray *oscillators;
  int rate;
  SmKnot knot;
} Builder;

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
add_to (Builder *builder, const SmKnot *knot)
{
  SmOscillator oscillator = sm_oscillator_join (&builder->knot, knot);

  g_array_append_val (builder->oscillators, oscillator);
  builder->knot = *knot;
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

/* Adds oscillators through the points of the path that lie before `until`. */
static void
add_path (Builder *builder, const SmFrameBuffer *frame,
    const SmPartial *partial, double until)
{
  for (guint i = 0; i < partial->n_points; i++) {
    SmKnot knot = path_knot (frame, partial, i, builder->rate);
    if (knot.time > builder->knot.time + LEAST_SPAN &&
        knot.time < until - LEAST_SPAN)
      add_to (builder, &knot);
  }
}

static void
add_death (Builder *builder, const SmFrameBuffer *frame,
    const SmPartial *partial, double time, double final_gain)
{
  builder->knot = centre_knot (frame, partial, builder->rate);
  add_path (builder, frame, partial, time);

  SmKnot last = sm_knot_extend (&builder->knot, time);
  last.amplitude *= final_gain;
  add_to (builder, &last);
}

static void
add_birth (Builder *builder, const SmFrameBuffer *frame,
    const SmPartial *partial, double time)
{
  SmKnot centre = centre_knot (frame, partial, builder->rate), first = centre;

  if (partial->n_points > 0) {
    SmKnot knot = path_knot (frame, partial, 0, builder->rate);
    if (knot.time > time && knot.time < centre.time)
      first = knot;
  }
  builder->knot = sm_knot_extend (&first, time);
  builder->knot.amplitude = 0;
  add_path (builder, frame, partial, centre.time);
  add_to (builder, &centre);
}

/* To meet a phase that its frequencies do not lead to, a cubic has to deviate
 * in frequency. Past an audible deviation a crossfade is truer to the audio. */
static bool
needs_crossfade (const SmPartial *from, const SmPartial *to, double seconds)
{
  double slip = (to->phase - from->phase) * (1 / SM_TWO_PI) -
      seconds * (from->frequency + to->frequency) / 2;

  return from->n_points == 0 &&
      1.5 * fabs (slip - sm_round (slip)) > MAX_DEVIATION_HZ * seconds;
}

void
sm_frames_interpolate (const SmFrameBuffer *from, const SmFrameBuffer *to,
    int rate, GArray *oscillators)
{
  Builder builder = { .oscillators = oscillators, .rate = rate };
  const SmPartial *olds = sm_frame_buffer_get_partials (from);
  const SmPartial *news = sm_frame_buffer_get_partials (to);
  guint n_olds = from->records->len, n_news = to->records->len;

  for (guint i = 0, k = 0; i < n_olds || k < n_news;) {
    if (k == n_news || (i < n_olds && olds[i].track < news[k].track)) {
      add_death (&builder, from, &olds[i++], to->time, 0);
    } else if (i == n_olds || news[k].track < olds[i].track) {
      add_birth (&builder, to, &news[k++], from->time);
    } else if (needs_crossfade (
                   &olds[i], &news[k], (to->time - from->time) / rate)) {
      add_death (&builder, from, &olds[i++], to->time, 0);
      add_birth (&builder, to, &news[k++], from->time);
    } else {
      SmKnot last = centre_knot (to, &news[k], rate);
      builder.knot = centre_knot (from, &olds[i], rate);
      add_path (&builder, from, &olds[i++], to->time);
      add_path (&builder, to, &news[k++], to->time);
      add_to (&builder, &last);
    }
  }
}

void
sm_frame_extrapolate (
    const SmFrameBuffer *from, double until, int rate, GArray *oscillators)
{
  Builder builder = { .oscillators = oscillators, .rate = rate };

  for (guint i = 0; i < from->records->len; i++)
    add_death (
        &builder, from, &g_array_index (from->records, SmPartial, i), until, 1);
}
