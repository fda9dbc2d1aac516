/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The harmonic method's two models, each a set of constants and networks: for
 * one voice and for several.
 *
 * Lengths are in samples at SM_NOMINAL_RATE. A longer or shorter window is had
 * by playing the input faster or slower, by a factor called the stretch, so
 * the networks always meet the resolution that they were fitted at. A
 * "nominal" frequency is the true one times the stretch. */
#pragma once

#include "network/weights.h"
#include "pitch/candidates.h"

/* Chosen: the conditions in which the networks are fitted. */
#define SM_NOMINAL_RATE 8000
#define SM_NOMINAL_BAND 3750.0f /* Hz */
#define SM_NOMINAL_STEP 0.01    /* seconds between the frames of a context */
#define SM_CONTEXT_POINTS 8

enum {
  SM_SHORT,
  SM_MIDDLE,
  SM_LONG,
  SM_N_WINDOWS
};

typedef struct {
  int windows[SM_N_WINDOWS];
  int fft_size;
  int n_proposals;      /* that the frame network weighs */
  int n_candidates;     /* that the context network weighs */
  float least_salience; /* of a proposal, as a share of the best */
  float valley_weight;  /* how much sound between its harmonics harms a pitch */
  float most_change;    /* of a linked pitch in a step, as a share of it */
  int clean_fit, noisy_fit; /* the span of the final fit */
  float steady_below;       /* Hz: a lower, steady pitch gets the longest fit */
  float logit_bias;         /* taken off the context logit */
  int past[SM_CONTEXT_POINTS], future[SM_CONTEXT_POINTS]; /* steps, rising */
  double lookahead_ms;
  const SmWeightFile *frame_weights, *context_weights;
} SmPitchModel;

const SmPitchModel *sm_pitch_model_get (const SmPitchConfig *config);

double sm_pitch_model_get_stretch (const SmPitchConfig *config);

/* Nominal seconds from one frame to the next. */
double sm_pitch_model_get_step (const SmPitchConfig *config);
