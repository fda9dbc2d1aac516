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

/* A segment's partial at a time within it, or just before it. */
SmPartial sm_segment_interpolate (const SmRow *row, double time);

/* Fails if interpolation has made `made` too long for n_given rows. */
void sm_check_growth (
    const SmTable *made, guint64 n_given, double time, GError **failure);

/* Makes frames of partials that each have breakpoints at their own times. This
 * one takes its rows in any order, and sorts them. */
SmTable *sm_breakpoints_to_frames (SmTable *breakpoints, GError **failure);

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
