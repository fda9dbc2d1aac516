/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Other programs' tables seldom state their units. These checks refuse numbers
 * that cannot be one recording's pitch in seconds and hertz. */
#pragma once

#include "formats/decoder.h"

/* How a column moves from each row of the preview to the next. */
typedef struct {
  guint n_rises, n_falls;
  double step;  /* the median rise; 0 if there is none */
  bool regular; /* at least half of the rises are near that */
} SmSteps;

/* NaN is passed over. */
SmSteps sm_steps_measure (const double *values, guint n_values);

/* Whether such times are those of an analysis' frames, and not of notes. */
bool sm_steps_are_frames (const SmSteps *times);

/* Fails if the times must be samples, frames or milliseconds. It takes at least
 * so many rises to conclude that from steps of a few units. */
bool sm_input_check_seconds (SmInput *in, const SmSteps *times, guint n_rises);

/* At the end: fails if every pitch was as low as semitones or ERB are. */
bool sm_input_check_hertz (SmInput *in);

bool sm_input_refuse_notes (SmInput *in);

/* Fails if a row's first cell marks it as a spreadsheet's row of totals. */
bool sm_input_check_label (SmInput *in, const char *cell);

/* What the rows so far had in their columns of file names and times. */
typedef struct {
  bool has_name;
  guint name_hash;
  double time;
} SmRecording;

/* Fails if time starts again under a new name. An empty one is the last. */
bool sm_input_check_recording (
    SmInput *in, SmRecording *recording, const char *name, double time);
