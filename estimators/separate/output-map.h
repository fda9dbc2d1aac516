/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gives the roles of the casting their voices, which are the outputs.
 *
 * A pinned voice is the role of its own number. Any other role but the first
 * must prove that it is a voice of its own, by sounding beside others; until
 * then its notes go to the voice nearest in register. So a soloist stays whole,
 * however far apart the notes are. */
#pragma once

#include "separate/voice-model.h"

/* What the roles do in one frame. */
typedef struct {
  float frequencies[SM_SEPARATOR_MAX_VOICES]; /* Hz, or 0 */
  float weights[SM_SEPARATOR_MAX_VOICES];     /* of their sightings */
} SmLineup;

typedef struct {
  int n_voices;
  float step;                                 /* seconds between frames */
  guint pinned;                               /* a bit for each voice */
  int voice_of_role[SM_SEPARATOR_MAX_VOICES]; /* -1 until it has one */

  /* Recent seconds in which so many roles, less one, have sounded at once, and
   * in which each role has sounded beside another. */
  float crowds[SM_SEPARATOR_MAX_VOICES], company[SM_SEPARATOR_MAX_VOICES];
  /* Recent seconds of each role's output. */
  float heard[SM_SEPARATOR_MAX_VOICES];
  float activity;   /* recent seconds in which any role has surely sounded */
  bool is_ensemble; /* the proof was once firm, and so never lapses */
  int n_proven;     /* the most voices that have surely sounded at once */
} SmRoster;

void sm_roster_init (SmRoster *self, int n_voices, guint pinned, float step);

/* Takes the evidence of the newest frame. */
void sm_roster_observe (
    SmRoster *self, const SmLineup *lineup, const SmPortrait *roles);

/* Writes what the voices do in the first of the lineups, which are those of the
 * frames to come. */
void sm_roster_assign (SmRoster *self, const SmLineup *lineups, int n_lineups,
    const SmPortrait *roles, SmVoicing *voicing);
