/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the embedding network is told of each pitch in a mixture. Nothing
 * depends on the input's gain or rate. */
#pragma once

#include "separate/common.h"

/* Chosen, for 128 values in all. */
#define SM_TIMBRE_BANDS 24
#define SM_POSITION_BANDS 6
#define SM_LOW_HARMONICS 6

/* Levels are logarithms, and all values are scaled to about 1. */
typedef struct {
  /* In each band: the level of the harmonics, how far that is over the level
   * between them, and how free they are of other pitches' harmonics. */
  float levels[SM_TIMBRE_BANDS], contrasts[SM_TIMBRE_BANDS];
  float clarities[SM_TIMBRE_BANDS];
  /* The lowest harmonics, one by one. Their relative phases give the shape of
   * the glottal pulse, or of an instrument's wave. */
  float low_levels[SM_LOW_HARMONICS], low_contrasts[SM_LOW_HARMONICS];
  float phases[SM_LOW_HARMONICS - 1][2];
  float positions[SM_POSITION_BANDS][3]; /* less the centre's */

  float pitch, slope, confidence, clarity;
  float level;          /* over the mixture's usual level */
  float share;          /* of the frame's power */
  float decay;          /* the level over the recent peaks at its harmonics */
  float rise;           /* the level over the tracklet's recent mean */
  float age;            /* of the tracklet */
  float unsteadiness;   /* its recent mean of the slope's size */
  float sureness;       /* and of the confidence */
  float overtone;       /* and of how well it is another pitch's multiple */
  float undertone;      /* or its fraction */
  float duplicate;      /* the confidence of pitches very near it */
  float competition;    /* and of all others */
  float inverse_voices; /* 1 over the setting */
} SmVoiceFeatures;

typedef struct SmVoiceAnalyser SmVoiceAnalyser;

/* Frames are `step` seconds apart. */
SmVoiceAnalyser *sm_voice_analyser_new (
    const SmSeparatorConfig *config, double step);
void sm_voice_analyser_free (SmVoiceAnalyser *self);
void sm_voice_analyser_reset (SmVoiceAnalyser *self);

/* How many samples it reads on each side of a frame's centre. */
int sm_voice_analyser_get_half_span (const SmVoiceAnalyser *self);

/* Describes the next frame's observations. `centres` has the frame's centre on
 * the left and the right side, or twice the same. */
void sm_voice_analyser_measure (SmVoiceAnalyser *self,
    const float *const centres[2], const SmPitchObservation *observations,
    int n, SmVoiceFeatures *features);
