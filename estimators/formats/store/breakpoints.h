/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Partials that each have breakpoints at their own times, as in SPEAR's
 * partials layout and Loris's RBEP. There is a frame wherever one of them has a
 * breakpoint, and the others are interpolated there.
 *
 * Those frames would take many times the file's size. So only the segments
 * between breakpoints are stored, and a frame is interpolated when it is read.
 */
#pragma once

#include "dsp/frame-buffer.h"
#include "formats/store/table.h"

/* Seconds that a sounding partial may go without a frame. An element downstream
 * waits this long for the next one. */
#define SM_LONGEST_HOP 1.0

/* A segment's partial at a time within it, or just before it. */
SmPartial sm_segment_interpolate (const SmRow *row, double time);

/* Fails if interpolation has made `made` too long for n_given rows. */
void sm_check_growth (
    const SmTable *made, guint64 n_given, double time, GError **failure);

/* Takes rows in any order, and frees them. The segments are sorted by time, and
 * all have phases. */
SmTable *sm_breakpoints_to_segments (SmTable *breakpoints, GError **failure);

/* The frames of these segments, each with one placeholder for all of its
 * partials. The placeholder's track changes where no partial carries on, which
 * is all that sm_complete_partials() needs to know. */
SmTable *sm_segments_to_frames (SmTable *segments, GError **failure);

typedef struct SmInterpolator SmInterpolator;

/* Noise gets the bands that an analysis at this rate has. */
SmInterpolator *sm_interpolator_new (SmTable *segments, int rate);
void sm_interpolator_free (SmInterpolator *self);

/* Lets the next frame have any time. Otherwise times must rise. */
void sm_interpolator_reset (SmInterpolator *self);

/* Gives the frame the partials of its time, and their bandwidth as noise. */
void sm_interpolator_fill (SmInterpolator *self, SmFrameBuffer *frame);
