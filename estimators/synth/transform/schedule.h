/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The transform as a function of time, and the map from input to output time.
 * It is a list of control points on a fixed grid of input time, joined by
 * lines, so that nothing jumps and nothing depends on how the stream is cut. */
#pragma once

#include <sinemodel/transformer.h>

typedef struct {
  double input, output; /* samples */
  double stretch;       /* of the step that ends here */
  double transpose;     /* semitones */
  double formants;      /* 0: they move with the partials, 1: they stay */
  double shift;         /* turns an output sample */
  double shift_turns;   /* its integral */
  double following;     /* 1: the residual does, as in SM_RESIDUAL_FOLLOWS */
  double sines_gain, residual_gain, noise_gain;
} SmControlPoint;

/* A place in the input, and where it is played; in samples. */
typedef struct {
  double input, output;
} SmAnchor;

/* Take the input resampled by `ratio`, and played through the anchor. At
 * `output` it has come this many samples further than `input`. */
static inline double
sm_anchor_get_lead (
    const SmAnchor *anchor, double input, double output, double ratio)
{
  return ratio * (output - anchor->output) - (input - anchor->input);
}

typedef struct SmSchedule SmSchedule;

SmSchedule *sm_schedule_new (int rate);
void sm_schedule_free (SmSchedule *self);
void sm_schedule_reset (SmSchedule *self);

/* In input samples: the distance between points. */
int sm_schedule_get_step (const SmSchedule *self);

/* Adds points that glide to the target, until this input position is covered.
 * Returns whether it added any. */
bool sm_schedule_extend (
    SmSchedule *self, const SmTransform *target, gint64 until);

/* Beyond either end, the end's transform holds. */
SmControlPoint sm_schedule_at_input (const SmSchedule *self, double input);
SmControlPoint sm_schedule_at_output (const SmSchedule *self, double output);

/* The output position of the first point after this one, or infinity. */
double sm_schedule_get_next_output (const SmSchedule *self, double output);

/* Promises that no earlier output position matters any more. */
void sm_schedule_release (SmSchedule *self, double output);

/* The factor on the residual's frequencies. */
double sm_control_point_get_residual_ratio (const SmControlPoint *point);

/* Whether the residual moves in frequency just as the partials do. */
bool sm_control_point_moves_both (const SmControlPoint *point);

/* Whether partials at this point are where and as they were in the input. */
bool sm_control_point_is_neutral (const SmControlPoint *point);
