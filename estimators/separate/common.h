/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the separator's voice tracker and its splitters share. */
#pragma once

#include <sinemodel/separator.h>

/* What each voice does at one instant. */
typedef struct {
  float frequencies[SM_SEPARATOR_MAX_VOICES]; /* Hz; 0 is unvoiced */
  float waits[SM_SEPARATOR_MAX_VOICES]; /* seconds until it is next voiced, or
                                           infinity */
} SmVoicing;

/* From 1 at 0, through 1/2 at 1. */
static inline float
sm_fall_off (float x)
{
  return 1 / (1 + x * x * x * x);
}

/* Derived: the 12 bands and 4 harmonics of timbre.c. */
#define SM_TIMBRE_SIZE 16

/* One pitch of one frame, with all that tells whose it is. */
typedef struct {
  float frequency;  /* Hz */
  float pitch;      /* semitones */
  float slope;      /* semitones a second */
  float confidence; /* 0 to 1 */
  float mistuning; /* the ratio by which its tracklet misses being a harmonic */
  guint32 tracklet; /* shared by the pitches of an unbroken line; never 0 */

  float level;                  /* dB */
  float timbre[SM_TIMBRE_SIZE]; /* dB */
  float clarity; /* the share of its power that other pitches do not hide */
  float weight;  /* 0 to 1: how surely it is a voice of its own */
} SmPitchObservation;
