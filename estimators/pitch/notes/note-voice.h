/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The state of the note tracker and its voices. note-tracker.c fills it from
 * the frames, note-search.c finds the notes, and note-voice.c makes the events.
 */
#pragma once

#include <sinemodel/notes.h>

#include "dsp/fifo.h"
#include "pitch/notes/onset-network.h"

/* A note that starts at the instant being decided. */
typedef struct {
  const SmNotePoint *point; /* its first near its pitch; NULL if none starts */
  double pitch;             /* as far as is known */
  float level;              /* the highest of its attack */
} SmNoteStart;

typedef struct {
  SmNoteChannel *channel; /* NULL if the voice is free */
  guint64 id;
  SmRing points; /* of SmNotePoint, numbered as the tracker's instants are */
  double voiced_time; /* of the last voiced point */

  bool sounds;
  SmNoteEvent note;
  SmNoteStart start;
  double pitch;       /* the note's, from its start */
  double kept_until;  /* the time up to which it lasts through a gap */
  double stray_since; /* the time from which the pitch is no note's; or NaN */
  double tuning;      /* log2 of its key's frequency */
  double cents_sum, weight;
} SmNoteVoice;

struct SmNoteTracker {
  SmOnsetNetwork *network;
  double min_length, lookahead; /* seconds */
  SmRing times;                 /* of the instants; the newest is still open */
  gint64 next;                  /* the instant to decide */
  double *scores;               /* for the search; one more than the times */
  GPtrArray *voices, *channels;
  SmFifo events;
  bool drained;
};

/* For the trainer. */
SmNoteTracker *sm_note_tracker_new_with_weights (
    const SmNoteConfig *config, const SmWeightFile *weights, GError **error);

static inline double
sm_note_tracker_get_time (const SmNoteTracker *self, gint64 instant)
{
  return *(const double *) sm_ring_get (&self->times, instant);
}

/* NULL if that instant is not held. */
static inline const SmNotePoint *
sm_note_voice_get_point (const SmNoteVoice *voice, gint64 instant)
{
  return sm_ring_get (&voice->points, instant);
}

/* The first instant from this one on at which the best segmentation starts a
 * note, and the one after; the end of the points where there is none. */
void sm_note_search_onsets (SmNoteTracker *self, const SmNoteVoice *voice,
    gint64 from, gint64 onsets[2]);

/* Whether the search would weigh an onset at this instant. */
bool sm_note_search_is_candidate (
    SmNoteTracker *self, const SmNoteVoice *voice, gint64 instant);

/* The note that lies over the instants [from, to). */
SmNoteStart sm_note_search_pitch (
    const SmNoteVoice *voice, gint64 from, gint64 to);

/* For the instant to decide: ends the voice's note if it is over, and sets its
 * `start`. */
void sm_note_voice_judge (SmNoteTracker *self, SmNoteVoice *voice);

/* Then starts that note, or bends the one that sounds. */
void sm_note_voice_play (SmNoteTracker *self, SmNoteVoice *voice);

void sm_note_voice_end (SmNoteTracker *self, SmNoteVoice *voice, double time);
