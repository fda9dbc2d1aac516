/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Maps the tracks of the voice assignment to the voices, which are the outputs.
 *
 * A pinned voice is the track of its own number. Any other track gets a voice
 * only while it is distinct from all that have one: it has sounded at the same
 * time as they, or its sound is another's. Until then its notes go to the voice
 * that it is least distinct from. So a soloist stays whole, however far apart
 * the notes are. */
#pragma once

#include "separate/voice-model.h"

/* What the tracks do in one frame. */
typedef struct {
  float frequencies[SM_SEPARATOR_MAX_VOICES]; /* Hz, or 0 */
  float weights[SM_SEPARATOR_MAX_VOICES];     /* of their observations */
} SmTrackPitches;

typedef struct {
  int n_voices;
  float step;                                  /* seconds between frames */
  guint pinned;                                /* a bit for each voice */
  int voice_of_track[SM_SEPARATOR_MAX_VOICES]; /* -1 while it has none */

  int last_alone; /* the last track to sound on its own, or -1 */

  /* For each two tracks: the recent seconds in which both have sounded, the
   * recent times that one has followed the other, and the log-odds that they
   * are two voices. */
  float overlaps[SM_SEPARATOR_MAX_VOICES][SM_SEPARATOR_MAX_VOICES];
  float alternations[SM_SEPARATOR_MAX_VOICES][SM_SEPARATOR_MAX_VOICES];
  float distinctness[SM_SEPARATOR_MAX_VOICES][SM_SEPARATOR_MAX_VOICES];
} SmOutputMap;

void sm_output_map_init (
    SmOutputMap *self, int n_voices, guint pinned, float step);

/* Takes the evidence of the newest frame. */
void sm_output_map_observe (SmOutputMap *self, const SmTrackPitches *pitches,
    const SmVoiceModel *tracks, float speech);

/* Writes what the voices do in the first of the frames to come. */
void sm_output_map_assign (SmOutputMap *self, const SmTrackPitches *frames,
    int n_frames, SmVoicing *voicing);
