/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The weights of the note search. Costs are like negative log-likelihoods, and
 * those of a frame are for 10 ms. Pitch is in semitones. */
#pragma once

#include <sinemodel/notes.h>

/* All are positive, since training/notes/fit.py scales them. */
typedef struct {
  /* A frame in a note of each style: a floor, and a cost for each semitone from
   * the note's centre. A steady note has no floor. */
  float steady_slope;
  float loose_floor, loose_slope;
  float vibrato_floor, vibrato_slope;
  float
      scoop_time; /* seconds over which those two styles settle on the centre */
  float outlier_cost; /* the most that a frame costs */
  float glide_cost;   /* the same, while the pitch moves one way */
  float glide_speed;  /* semitones a second, from which it does */
  float gap_cost;     /* an unvoiced frame in a note */
  float rest_cost;    /* a voiced frame in none */

  /* A note. */
  float note_cost, unmeasured_note_cost; /* with levels, and without */
  float brevity_cost,
      brevity_time; /* a further cost, falling to 0 with length */
  float loose_brevity_cost,
      loose_brevity_time;          /* the same, unless it is steady */
  float attack_gain, attack_limit; /* for each dB of onset strength, up to */
  float valley_gain, valley_limit; /* for each dB of a dip in level, up to */
  float
      roughness_debit; /* off those, for each dB of the usual onset strength */
  float voicing_gain;  /* the least gain where the voicing starts */
  float forfeit_time;  /* a briefer note keeps only its share of its gain */
  float restrike_time; /* the least time before a key is repeated */
  float restrike_gain; /* the least gain that repeats it */
  float least_step;    /* between centres, for a new key without such a gain */
  float onset_lead; /* seconds by which the softest attack precedes its pitch */

  /* Whether a segment is a note: its onset strength in dB and these credits
   * must reach the least salience. */
  float least_salience;
  float credited_strength; /* dB: more counts for no more */
  float length_credit;     /* for each second */
  float masking_debit;     /* for each dB under the loudest voice */
  float lead_in_debit; /* for each dB under what follows, as a consonant is */
  float echo_debit;    /* if its key was just heard, and is no louder now */
} SmNoteModel;

typedef struct {
  SmNoteModel solo, ensemble;
} SmNoteModels;

extern const SmNoteModels sm_note_models;

/* For the fit. The models must outlive the tracker. */
void sm_note_tracker_set_models (
    SmNoteTracker *self, const SmNoteModels *models);
