/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the network's units say, made into a list of distinct sinusoids. */
#pragma once

#include "dsp/pair.h"
#include "dsp/window.h"

typedef struct {
  double bin;
  SmPair amplitude; /* at the centre of the frame */
  float swell;      /* nepers a frame; known only where units were merged */
} SmNeuralSine;

typedef struct SmNeuralSifter SmNeuralSifter;

SmNeuralSifter *sm_neural_sifter_new (
    const SmCosineWindow *window, int length, int max_sines);
void sm_neural_sifter_free (SmNeuralSifter *self);

/* Merges the sines that are too close to be two, and prunes those that only
 * fit what a stronger one's unit left over. Returns the number that remain, in
 * rising frequency. */
int sm_neural_sift (SmNeuralSifter *self, SmNeuralSine *sines, int n);
