/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Cuts the pitch curve of one voice into rests and segments of one pitch. */
#pragma once

#include "dsp/ring.h"
#include "pitch/notes/note-model.h"

/* Chosen, in seconds: the least time between points, and how far back from a
 * point the search reads. */
#define SM_NOTE_LEAST_STEP 0.0075
#define SM_NOTE_HISTORY 0.12

/* Times that differ by less are the same, in seconds. */
#define SM_NOTE_TIME_SLACK 1e-6

typedef struct {
  gint64 start, end; /* the points numbered [start, end) */
  float centre;      /* NaN for a rest */
} SmSegment;

typedef struct {
  double time, duration; /* seconds */
  double pitch;          /* a MIDI number with a fraction; NaN if unvoiced */
  double frequency;      /* Hz */
  float level, onset_strength; /* as in SmPitch */
  float loudest;               /* the highest level of its frame */

  /* The search sets these. */
  /* The mean with the pitch of half a cycle of vibrato before, and of slow
   * vibrato. */
  float mid_pitch, slow_mid_pitch;
  bool glides;
  float roughness;   /* the usual onset strength of the last voiced points */
  float gain;        /* what the levels say for a note that starts here */
  double cost;       /* of the best segmentation that ends with this point */
  SmSegment segment; /* the last of that */
} SmNotePoint;

typedef struct SmSegmenter SmSegmenter;

/* `points` is a ring of SmNotePoint that the caller fills. It must hold the
 * history before the least length, which is in seconds. */
SmSegmenter *sm_segmenter_new (SmRing *points, double min_length);
void sm_segmenter_free (SmSegmenter *self);

/* Takes all the ring's points, but for the newest, as rests. */
void sm_segmenter_reset (SmSegmenter *self);

/* Takes the ring's newest point, whose duration is set. */
void sm_segmenter_advance (SmSegmenter *self, const SmNoteModel *model);

/* No point follows, so the last note pays for its brevity too. */
void sm_segmenter_finish (SmSegmenter *self);

/* The segment that holds a point in the best segmentation so far. */
SmSegment sm_segmenter_find (const SmSegmenter *self, gint64 number);
