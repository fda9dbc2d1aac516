/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Maps the tracks of the voice assignment to the voices, which are the outputs.
 *
 * A pinned voice is the track of its own number. Any other track but the first
 * is confirmed as a voice only once it has overlapped others for long enough: a
 * leaky integrator with a threshold and hysteresis. Until then its notes go to
 * the voice nearest in register. So a soloist stays whole, however far apart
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
  int voice_of_track[SM_SEPARATOR_MAX_VOICES]; /* -1 until it has one */

  /* Recent seconds in which so many tracks, less one, have sounded at once, and
   * in which each track has sounded beside another. */
  float polyphony[SM_SEPARATOR_MAX_VOICES], overlap[SM_SEPARATOR_MAX_VOICES];
  /* Recent seconds of each track's output. */
  float sounded[SM_SEPARATOR_MAX_VOICES];
  float activity;   /* recent seconds in which any track has surely sounded */
  bool is_ensemble; /* the overlap was once sure, and so never lapses */
  int n_confirmed;  /* the most voices that have surely sounded at once */
} SmOutputMap;

void sm_output_map_init (
    SmOutputMap *self, int n_voices, guint pinned, float step);

/* Takes the evidence of the newest frame. */
void sm_output_map_observe (SmOutputMap *self, const SmTrackPitches *pitches,
    const SmVoiceModel *tracks);

/* Writes what the voices do in the first of the frames to come. */
void sm_output_map_assign (SmOutputMap *self, const SmTrackPitches *frames,
    int n_frames, const SmVoiceModel *tracks, SmVoicing *voicing);
