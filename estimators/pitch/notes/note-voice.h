/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The state of the note tracker and its voices. note-tracker.c fills it from
 * the frames, and note-voice.c makes the events. */
#pragma once

#include "dsp/fifo.h"
#include "pitch/notes/segmenter.h"

#define SM_N_KEYS 128

/* When a key was last heard, in any voice of a channel. */
typedef struct {
  double time;
  float level;
} SmNoteEcho;

typedef struct {
  int index;
  double chord_time; /* of the last frame with several pitches */
  SmNoteEcho echoes[SM_N_KEYS];
} SmNoteChannel;

/* What is known of a segment from some point on. */
typedef struct {
  double mean;   /* pitch */
  double length; /* seconds that are voiced */
  /* The highest of its start; all 0 if they were not measured. */
  float level, loudest, onset_strength;
  float next_level; /* the highest just after its end, with no rest between */
} SmNoteSummary;

typedef struct {
  SmNoteChannel *channel; /* NULL if the voice is free */
  guint64 id;
  SmRing points; /* of SmNotePoint, numbered as the tracker's instants are */
  SmSegmenter *segmenter;
  double voiced_time; /* of the last voiced point */
  SmSegment judged;   /* the last that was looked at for a new note */

  bool sounds;
  SmNoteEvent note;
  double mean;   /* its pitch, as far as known at its start */
  double tuning; /* log2 of its key's frequency */
  double cents_sum, weight;

  /* The first point of a note that starts at the instant being decided. */
  const SmNotePoint *start;
  SmNoteSummary summary; /* of that note */
} SmNoteVoice;

struct SmNoteTracker {
  const SmNoteModels *models;
  double min_length, lookahead; /* seconds */
  SmRing times;                 /* of the instants; the newest is still open */
  gint64 next;                  /* the instant to decide */
  GPtrArray *voices, *channels;
  SmFifo events;
  bool drained;
};

static inline double
sm_note_tracker_get_time (const SmNoteTracker *self, gint64 instant)
{
  return *(const double *) sm_ring_get (&self->times, instant);
}

const SmNoteModel *sm_note_voice_get_model (
    const SmNoteTracker *self, const SmNoteVoice *voice, double time);

/* For the instant to decide: ends the voice's note if it is over, and returns
 * the first point of another that starts, or NULL. */
const SmNotePoint *sm_note_voice_judge (
    SmNoteTracker *self, SmNoteVoice *voice, SmNoteSummary *summary);

/* Then starts that note, or bends the one that sounds. */
void sm_note_voice_play (SmNoteTracker *self, SmNoteVoice *voice);

void sm_note_voice_end (SmNoteTracker *self, SmNoteVoice *voice, double time);
