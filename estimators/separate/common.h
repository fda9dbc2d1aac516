/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the separator's voice tracker and its splitters share. */
#pragma once

#include <sinemodel/separator.h>

/* What each voice does at one instant. */
typedef struct {
  float frequencies[SM_SEPARATOR_MAX_VOICES]; /* Hz; 0 is unvoiced */
  float weights[SM_SEPARATOR_MAX_VOICES];     /* of their observations */
  float waits[SM_SEPARATOR_MAX_VOICES]; /* seconds until it is next voiced, or
                                           infinity */
} SmVoicing;

/* From 1 at 0, through 1/2 at 1. */
static inline float
sm_fall_off (float x)
{
  return 1 / (1 + x * x * x * x);
}

/* Chosen: the cells of a spectrum that each have their own mask. */
#define SM_MASK_BANDS 16
#define SM_MASK_BAND_CELLS 8
#define SM_MASK_CELLS 128

/* Chosen: the dimensions of the space in which a voice is a point. */
#define SM_EMBEDDING_SIZE 24

/* What some sound says of its voice's point: the natural parameters of a
 * Gaussian likelihood. Those of several sounds add. */
typedef struct {
  float sums[SM_EMBEDDING_SIZE]; /* the mean times the precision */
  float precisions[SM_EMBEDDING_SIZE];
} SmEmbedding;

/* One pitch of one frame, with all that tells whose it is. */
typedef struct {
  float frequency;  /* Hz */
  float pitch;      /* semitones */
  float slope;      /* semitones a second */
  float confidence; /* 0 to 1 */
  guint32 tracklet; /* shared by the pitches of an unbroken line; never 0 */
  int previous;     /* its index in the frame before, or -1 */

  /* The probability that a voice has this pitch now, and that it is not an
   * echo, an overtone or part of the background. */
  float weight;
  float speech; /* the probability that it is spoken, not sung or played */
  SmEmbedding embedding; /* for a second of such sound */
} SmPitchObservation;

/* Mono has one side. Otherwise the left is the mean of the even channels, and
 * the right that of the odd ones. */
static inline int
sm_count_sides (const SmSeparatorConfig *config)
{
  return MIN (config->channels, 2);
}

static inline float
sm_get_side_gain (int channels, int channel)
{
  const int n_on_side = (channels + 1 - channel % 2) / 2;

  return 1 / (float) n_on_side;
}
