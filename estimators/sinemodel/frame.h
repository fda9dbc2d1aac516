/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What an analysis says about one instant of one channel. The records below
 * are also the packed records of the GStreamer metas: fields are only ever
 * added, in the reserved space or after it. */
#pragma once

#include <sinemodel/common.h>

G_BEGIN_DECLS

typedef struct {
  guint64 track;          /* the same from a partial's birth to its death */
  double frequency;       /* Hz */
  double amplitude;       /* linear peak: a full-scale sine is 1 */
  double phase;           /* radians in [-pi, pi], of a cosine */
  double frequency_slope; /* Hz/s */
  double amplitude_slope; /* dB/s */
  guint32 first_point;    /* its path is SmFrame.points[first_point...] */
  guint32 n_points;       /* 0 if the method measures no path */
  guint64 _reserved;
} SmPartial;

/* One instant of a partial's path inside its frame. A path's points rise in
 * time and lie within half a hop of the frame. */
typedef struct {
  double offset;    /* seconds from the frame's time */
  double frequency; /* Hz */
  double amplitude; /* linear peak */
  double phase;     /* radians, at that instant */
} SmPathPoint;

/* A voice that sounds. A frame in which none does has a single record, of
 * frequency 0. */
typedef struct {
  guint64 voice;      /* stable through rests; counts from 0 */
  double frequency;   /* Hz; 0 is unvoiced */
  double slope;       /* Hz/s */
  double confidence;  /* 0 to 1 */
  double harmonicity; /* dB: the share of the power in its harmonics, <= 0 */
  double cents;       /* from the nearest note, -50 to 50 */
  gint32 note;        /* that note's MIDI number (A4 is 69); -1 if unvoiced */
  guint32 _padding;
  guint64 _reserved;
} SmPitch;

typedef enum {
  SM_FRAME_PARTIALS,
  SM_FRAME_PITCH,
} SmFrameKind;

/* A frame borrows its arrays from whatever gave it out. */
typedef struct {
  SmFrameKind kind;
  int channel;     /* or SM_DOWNMIX */
  gint64 position; /* the sample at the window's centre; set by analysers */
  double time;     /* seconds */

  guint n_partials; /* in rising frequency */
  guint n_points;
  guint n_pitches;
  const SmPartial *partials;
  const SmPathPoint *points;
  const SmPitch *pitches;

  gpointer _reserved[4];
} SmFrame;

/* Programs that index through these stay binary compatible if the records
 * outgrow their reserved space. They return NULL past the end. */
SM_API const SmPartial *sm_frame_get_partial (const SmFrame *frame, guint i);
SM_API const SmPathPoint *sm_frame_get_point (const SmFrame *frame, guint i);
SM_API const SmPitch *sm_frame_get_pitch (const SmFrame *frame, guint i);

/* Sets note and cents from the frequency, with A4 at a4 hertz. */
SM_API void sm_pitch_set_note (SmPitch *pitch, double a4);

G_END_DECLS
