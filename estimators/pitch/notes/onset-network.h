/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The odds that a note starts at a point, from the voice's course around it. */
#pragma once

#include "dsp/ring.h"
#include "network/weights.h"
#include "pitch/notes/note-point.h"

/* How far the network looks each way, in seconds. */
#define SM_ONSET_CONTEXT 0.36

/* Chosen: how long after its onset a note's pitch may be found, in seconds. */
#define SM_LATEST_PITCH 0.12

#define SM_ONSET_TAPS 39

/* The voice at one time near the point. All are about 1 in size. */
typedef struct {
  float voicing; /* 1 or 0; -1 if the time is yet to come */
  float near_pitch, far_pitch, slope;
  float level, level_slope, onset_strength;
  float absence, rise;
} SmOnsetTap;

typedef struct {
  SmOnsetTap taps[SM_ONSET_TAPS];
  float measured, height, in_ensemble, masking, overtone_rank;
  float other_onsets[4]; /* for each 30 ms after the point */
} SmOnsetFeatures;

/* `points` is a ring of SmNotePoint. False if there is no pitch soon after the
 * point, so that no note can start there. */
bool sm_onset_describe (
    const SmRing *points, gint64 number, SmOnsetFeatures *features);

typedef struct SmOnsetNetwork SmOnsetNetwork;

SmOnsetNetwork *sm_onset_network_new (const SmWeightFile *file);
void sm_onset_network_free (SmOnsetNetwork *self);

/* From 0 to 1. The point keeps them until much more is known of what follows.
 */
float sm_onset_network_get_odds (
    SmOnsetNetwork *self, const SmRing *points, gint64 number);
