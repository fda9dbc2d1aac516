/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One pitch of one frame, with all that tells whose it is. */
#pragma once

#include "separate/common.h"

#define SM_TIMBRE_SIZE 16

typedef struct {
  float frequency;  /* Hz */
  float pitch;      /* semitones */
  float slope;      /* semitones a second */
  float confidence; /* 0 to 1 */
  float freedom;    /* the ratio by which its stroke misses being a harmonic */
  guint32 stroke;   /* shared by the pitches of an unbroken line; never 0 */

  float level;                  /* dB */
  float timbre[SM_TIMBRE_SIZE]; /* dB */
  float clarity; /* the share of its power that other pitches do not hide */
  float weight;  /* 0 to 1: how surely it is a voice of its own */
} SmSighting;
