/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Hears notes in the pitch curve of one voice: a step starts a new note, but
 * vibrato and a short scoop do not. */
#pragma once

#include <sinemodel/common.h>

#define SM_NO_NOTE (-1)

/* Seconds of the curve that a decision reads: one cycle of vibrato. */
#define SM_NOTES_LOOKAHEAD 0.18

/* Only in a quick leap is the curve further from its note, in semitones. */
#define SM_NOTES_MAX_BEND 2

typedef struct {
  double time;  /* seconds */
  double pitch; /* as a MIDI note number with a fraction; negative in a rest */
} SmNotePoint;

/* The note that should sound at curve[0], given the one that sounded until
 * then. The n points cover the look-ahead, unless the curve ends sooner. */
int sm_notes_choose (const SmNotePoint *curve, guint n, int note);
