/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* García's analysis-by-synthesis system (figure 1). An analysis network maps a
 * spectrum to one sinusoid for every second bin, a fixed network maps those
 * back to a spectrum, and training makes the two spectra alike. */
#pragma once

#include <complex.h>
#include <stdbool.h>

#include "dsp/pair.h"
#include "dsp/window.h"

typedef struct {
  double bin;
  SmPair amplitude; /* at the centre of the frame */
  float swell;      /* nepers a frame; known only where units were merged */
} SmNeuralSine;

typedef struct {
  const SmCosineWindow *window;
  int length;           /* of the frame and its transform */
  bool fully_connected; /* or else each unit has a small network of its own */
  bool error_weighting;
} SmNeuralConfig;

typedef struct SmNeuralNetwork SmNeuralNetwork;

/* Its weights come from a fixed seed. */
SmNeuralNetwork *sm_neural_network_new (const SmNeuralConfig *config);
void sm_neural_network_free (SmNeuralNetwork *self);

int sm_neural_network_count_units (const SmNeuralNetwork *self);

/* Takes a new spectrum, in which a sinusoid's height is its amplitude, and
 * restores the first weights. Returns the highest magnitude. */
float sm_neural_network_present (
    SmNeuralNetwork *self, const float complex *spectrum);

/* Trains on that spectrum, which must not be zero, starting from the n sines
 * in rising frequency. Replaces them with one for each unit. */
void sm_neural_network_train (
    SmNeuralNetwork *self, SmNeuralSine *sines, int n, int max_iterations);
