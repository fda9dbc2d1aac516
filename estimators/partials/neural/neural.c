/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=neural: García, "Estimation of sinusoids in audio signals using an
 * analysis-by-synthesis neural network", 2001.
 *
 * It picks no peaks and knows nothing beforehand: a network is trained on each
 * frame's spectrum, and its outputs are the partials. */
#include "dsp/config.h"
#include "dsp/periodogram.h"
#include "partials/estimator.h"
#include "partials/neural/network.h"

#define DEFAULT_WINDOW_MS 23.2

/* Training goes in rounds, each from the merged and pruned result of the one
 * before. Frames up to the paper's size get its network and 300 iterations. */
#define PAPER_LENGTH 64
#define PAPER_ITERATIONS 100
#define PAPER_ROUNDS 3

/* A longer frame that overlaps the last one starts from it, and needs only the
 * share of the rounds that its new samples have. */
#define ITERATIONS 16
#define ROUNDS 4
#define RUN 32 /* frames from one cold start to the next */

/* Under this, in bins, a sinusoid cannot be told from an offset. */
#define LOWEST_BIN 0.5

typedef struct {
  SmEstimator estimator;
  int length, hop;
  int iterations, cold_rounds, warm_rounds;
  double bin_hz;
  float least;
  SmPeriodogram *periodogram;
  SmNeuralNetwork *network;
  SmNeuralSifter *sifter;
  SmNeuralSine *sines; /* between frames, what the next one should hold */
  int n_sines;
} Neural;

static void
train (Neural *self)
{
  const int n_units = sm_neural_network_count_units (self->network);
  int rounds = self->n_sines > 0 ? self->warm_rounds : self->cold_rounds;

  while (rounds-- > 0) {
    sm_neural_network_train (
        self->network, self->sines, self->n_sines, self->iterations);
    self->n_sines = sm_neural_sift (self->sifter, self->sines, n_units);
  }
}

static SmPeak
describe (const Neural *self, const SmNeuralSine *sine)
{
  return (SmPeak){
    .partial = {
      .frequency = sine->bin * self->bin_hz,
      .amplitude = sqrtf (sm_norm (sine->amplitude)),
      .phase = sm_atan2f (sine->amplitude.im, sine->amplitude.re),
      .amplitude_slope = sine->swell * self->bin_hz * SM_DB_PER_NEPER,
    },
    .resolution = (float) self->bin_hz,
  };
}

static void
estimate (SmEstimator *estimator, const float *centre, SmPeakList *list)
{
  Neural *self = (Neural *) estimator;

  if (sm_neural_network_present (self->network,
          sm_periodogram_transform (self->periodogram, centre)) > self->least)
    train (self);
  else
    self->n_sines = 0;

  for (int i = 0; i < self->n_sines; i++) {
    SmNeuralSine *sine = &self->sines[i];
    double turns = sine->bin * self->hop / self->length;

    if (sine->bin > LOWEST_BIN)
      list->peaks[list->n_peaks++] = describe (self, sine);
    sine->amplitude =
        sm_mul (sine->amplitude, sm_turn ((float) (turns - sm_round (turns))));
  }
}

static void
forget (SmEstimator *estimator)
{
  ((Neural *) estimator)->n_sines = 0;
}

static void
free_neural (SmEstimator *estimator)
{
  Neural *self = (Neural *) estimator;

  sm_neural_network_free (self->network);
  sm_neural_sifter_free (self->sifter);
  sm_periodogram_free (self->periodogram);
  g_free (self->sines);
  g_free (self);
}

SmEstimator *
sm_neural_new (const SmPartialsConfig *config, GError **error)
{
  const SmCosineWindow *shape = sm_estimator_window (config, &sm_window_hann);
  Neural *self = g_new0 (Neural, 1);
  int length = sm_estimator_window_length (config, DEFAULT_WINDOW_MS);
  int hop = sm_ms_to_samples (config->analysis.hop_ms, config->analysis.rate);
  bool as_paper = length <= PAPER_LENGTH;

  self->length = length;
  self->hop = hop;
  self->iterations = as_paper ? PAPER_ITERATIONS : ITERATIONS;
  self->cold_rounds = as_paper ? PAPER_ROUNDS : ROUNDS;
  self->warm_rounds = MAX (1, (ROUNDS * hop + length / 2) / length);
  self->bin_hz = (double) config->analysis.rate / length;
  self->least = sm_estimator_search (config, length, length).least;
  self->periodogram = sm_periodogram_new (shape, length, length);
  self->network = sm_neural_network_new (&(SmNeuralConfig){ .window = shape,
      .length = length,
      .fully_connected = as_paper,
      .error_weighting = config->error_weighting });

  int n_units = sm_neural_network_count_units (self->network);
  self->sifter = sm_neural_sifter_new (shape, length, n_units);
  self->sines = g_new (SmNeuralSine, n_units);
  self->estimator = (SmEstimator){
    .estimate = estimate,
    .forget = forget,
    .free = free_neural,
    .reach = length / 2,
    .run = as_paper || hop >= length ? 1 : RUN,
    .max_peaks = n_units,
  };
  return &self->estimator;
}
