/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Fills in what a file left out of its frames. Each step reads a table that is
 * sorted by time, and returns a new one. */
#pragma once

#include "formats/limits.h"
#include "formats/store/table.h"

/* How the frames of a table lie. Times are in seconds. */
typedef struct {
  double hop;   /* the usual distance; 0 if there is only one frame */
  bool regular; /* most distances are the hop */
  guint64 n_instants;
  double last_time;

  /* Those that have frames, rising from SM_DOWNMIX. */
  int channels[SM_FILE_MAX_CHANNELS + 1];
  guint n_channels;

  /* A sound with no frame to say when it ends fades out in `fade`. At the end
   * of the file it carries on for `tail` instead. */
  double fade, tail;
} SmTiming;

/* Some programs fill a column that they do not use with zeros. */
bool sm_table_has_phase (SmTable *table);

/* stated_hop is what the file says, or 0. */
SmTiming sm_timing_measure (SmTable *table, double stated_hop);

/* Of SmPartial. Those of equal frequency keep their order. */
void sm_partials_sort_by_frequency (GArray *partials);

/* Gives every channel a frame at each instant, with a phase for each partial,
 * and puts empty frames at the edges of rests. Unless `longest` is NULL, it
 * adds frames so that no sound goes over a second without one, and tells the
 * longest distance that is left. */
SmTable *sm_complete_partials (SmTable *table, const SmTiming *timing,
    double duration, double *longest, GError **failure);

/* The same for pitch, with a voice for each. See SmReaderConfig for `rests`. */
SmTable *sm_complete_pitch (
    SmTable *table, const SmTiming *timing, bool rests, GError **failure);

/* Turns completed pitch into harmonics, which lack phases. */
SmTable *sm_pitch_to_tones (SmTable *pitch, GError **failure);
