/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The loops of García's two networks. They run across the sinusoid units, of
 * which there are always a multiple of SM_LANES. */
#pragma once

#include "dsp/cpu.h"
#include "dsp/maths.h"
#include "dsp/vector.h"

/* Chosen, as the paper gives no sizes. */
#define SM_NEURAL_HIDDEN 16  /* neurons in a unit's own network */
#define SM_NEURAL_RADIUS 4   /* bins on each side that a unit sees and makes */
#define SM_NEURAL_RANGE 1.3f /* bins from a unit to its sinusoid, at most */
#define SM_NEURAL_TAPS (2 * SM_NEURAL_RADIUS + 1)
#define SM_NEURAL_INPUTS (2 * SM_NEURAL_TAPS)
#define SM_NEURAL_TERMS 7 /* of each half of a lobe's series */

/* What the analysis network says of each unit. */
enum {
  SM_NEURAL_RE,
  SM_NEURAL_IM,
  SM_NEURAL_TUNING,
  SM_NEURAL_OUTPUTS
};

/* From 0 to 1 with the logistic function's slope at 0, for a third of its
 * cost. */
SM_INLINE float
sm_neural_sigmoid (float x)
{
  return 0.5f + x / (4 + 2 * fabsf (x));
}

/* Its derivative where its value is y. */
SM_INLINE float
sm_neural_sigmoid_slope (float y)
{
  float nearer = 0.5f - fabsf (y - 0.5f);
  return nearer * nearer;
}

typedef float SmNeuralLanes[SM_LANES];

/* A spectrum with its even and its odd bins apart. Unit p stands on bin 2 p,
 * so taps[t][p] is bin 2 p + t - SM_NEURAL_RADIUS. */
typedef struct {
  float *re[SM_NEURAL_TAPS], *im[SM_NEURAL_TAPS];
} SmNeuralTaps;

/* The window's transform k bins from a unit whose sinusoid is F bins from it,
 * as a power series: even[|k|] (F^2) + sign (k) F odd[|k|] (F^2). */
typedef struct {
  float even[SM_NEURAL_RADIUS + 1][SM_NEURAL_TERMS];
  float odd[SM_NEURAL_RADIUS + 1][SM_NEURAL_TERMS];
} SmNeuralLobe;

/* SM_LANES sinusoid units. */
typedef struct {
  SmNeuralLanes outputs[SM_NEURAL_OUTPUTS];
  /* The error's descent directions for those, times the learning rate. */
  SmNeuralLanes deltas[SM_NEURAL_OUTPUTS];
  SmNeuralLanes scale, rate;
  SmNeuralLanes re, im, offset;
  SmNeuralLanes lobe[SM_NEURAL_TAPS], lobe_slope[SM_NEURAL_TAPS];
} SmNeuralUnits;

/* Their own networks. The input is held while they learn, so a change of the
 * first layer's weights is a change of `sums` by `input_energy` times the
 * error, and those weights need not be kept. */
typedef struct {
  SmNeuralLanes input_energy;
  SmNeuralLanes sums[SM_NEURAL_HIDDEN], hidden[SM_NEURAL_HIDDEN];
  SmNeuralLanes weights[SM_NEURAL_HIDDEN][SM_NEURAL_OUTPUTS];
  SmNeuralLanes biases[SM_NEURAL_OUTPUTS];
} SmNeuralLocal;

/* The weights that each of those networks starts a frame with. */
typedef struct {
  float first[SM_NEURAL_HIDDEN][SM_NEURAL_INPUTS + 1];
  float second[SM_NEURAL_HIDDEN][SM_NEURAL_OUTPUTS];
} SmNeuralSeed;

typedef struct {
  /* Shows each network its bins, and sets its biases so that it gives the
   * outputs that its unit has. */
  void (*present) (SmNeuralLocal *networks, const SmNeuralUnits *units, int n,
      const SmNeuralTaps *spectrum, const SmNeuralSeed *seed);

  /* Back-propagates the deltas, then computes the outputs anew. */
  void (*learn) (SmNeuralLocal *networks, SmNeuralUnits *units, int n);

  /* Turns the outputs into sinusoids, and takes their lobes from `error`. */
  void (*synthesise) (SmNeuralUnits *units, int n, const SmNeuralLobe *lobe,
      const SmNeuralTaps *error);

  /* Carries the error back through the lobes, into the deltas, which keep
   * `momentum` times their last values. */
  void (*back_propagate) (
      SmNeuralUnits *units, int n, const SmNeuralTaps *error, float momentum);

  /* Equations 3 and 4, on n bins. */
  void (*weight) (float *error_re, float *error_im, const float *re,
      const float *im, int n);
} SmNeuralKernels;

SM_KERNELS_DECLARE (SmNeuralKernels, sm_neural_kernels);
