/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the note tracker knows of one voice at one instant. */
#pragma once

#include <math.h>
#include <sinemodel/frame.h>
#include <stdbool.h>

#define SM_N_KEYS 128

/* Times that differ by less are the same, in seconds. */
#define SM_NOTE_TIME_SLACK 1e-6

typedef struct {
  double time, duration; /* seconds */
  double pitch;          /* a MIDI number with a fraction; NaN if unvoiced */
  double frequency;      /* Hz */
  float level, onset_strength; /* as in SmPitch */

  /* Since its key was last heard, in any voice of the channel. */
  float absence; /* seconds */
  float rise;    /* dB */

  /* Of the channel's other voices. */
  bool in_ensemble;    /* there were some lately */
  float masking;       /* dB under the loudest */
  float other_onset;   /* their highest onset strength */
  float overtone_rank; /* 1 / n on one's harmonic n, and otherwise 0 */

  /* The network's odds of an onset, and the seconds that it then saw ahead. */
  float onset, foresight;
} SmNotePoint;

typedef struct {
  int index;
  double chord_time; /* of the last frame with several pitches */
  struct {
    double time;
    float level;
  } heard[SM_N_KEYS];
} SmNoteChannel;

void sm_note_channel_init (SmNoteChannel *self, int index);

bool sm_note_is_voiced (const SmPitch *pitch);

/* The point of a voiced pitch of the frame, but for its duration. */
SmNotePoint sm_note_channel_describe (
    const SmNoteChannel *self, const SmFrame *frame, const SmPitch *pitch);

/* Once each of the frame's pitches has been described. */
void sm_note_channel_remember (SmNoteChannel *self, const SmFrame *frame);

static inline int
sm_note_to_key (double pitch)
{
  return (int) CLAMP (round (pitch), 0, SM_N_KEYS - 1);
}
