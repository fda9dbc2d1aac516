/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=neural: García, "Estimation of sinusoids in audio signals using an
 * analysis-by-synthesis neural network", 2001.
 *
 * It picks no peaks and knows nothing beforehand: a network is trained on each
 * frame's spectrum, and its outputs are the partials. */
#include "dsp/config.h"
#include "dsp/pair.h"
#include "dsp/periodogram.h"
#include "dsp/spectrum-kernels.h"
#include "dsp/window.h"
#include "partials/estimator.h"
#include "partials/neural/network.h"

/* Chosen: sines that are nearer than this are merged. */
#define MERGE_BINS 1.3 /* and more under a window with a wider lobe */
/* A sine hides those under NEAR_SHARE of it within NEAR_BINS. Further off, the
 * strongest hide those under a multiple of their sidelobes, which no unit
 * synthesises. */
#define NEAR_SHARE 0.01f
#define NEAR_BINS 5
#define SIDELOBE_MARGIN 2
#define N_STRONGEST 16 /* sines */

/* Makes the network's outputs into a list of distinct sinusoids. */
typedef struct {
  int length;
  double least_apart; /* bins */
  float *shares;      /* by the distance in whole bins */
  int n_shares;
  float *sizes, *masks;
} Pruner;

static SmNeuralSine
fold (SmNeuralSine sine, int length)
{
  if (sine.bin < 0 || 2 * sine.bin > length) {
    sine.bin = sine.bin < 0 ? -sine.bin : length - sine.bin;
    sine.amplitude = sm_conj (sine.amplitude);
  }
  return sine;
}

/* The one sinusoid with the value and derivative of the two at the centre. */
static void
join (SmNeuralSine *self, const SmNeuralSine *other)
{
  SmPair sum = sm_add (self->amplitude, other->amplitude);
  SmPair share = sm_mul (other->amplitude, sm_invert (sum));
  float apart = (float) (other->bin - self->bin);

  /* Two that nearly cancel say little of either. */
  self->bin += sm_clampf (share.re, -0.5f, 1.5f) * apart;
  self->swell = self->swell * sm_clampf (1 - share.re, 0, 1) -
      (float) SM_TWO_PI * sm_clampf (share.im * apart, -1, 1);
  self->amplitude = sum;
}

static void
sort (SmNeuralSine *sines, int n, int length)
{
  /* Insertion, since only neighbours can have changed places. */
  for (int i = 0; i < n; i++) {
    SmNeuralSine sine = fold (sines[i], length);
    int k = i;

    for (; k > 0 && sines[k - 1].bin > sine.bin; k--)
      sines[k] = sines[k - 1];
    sines[k] = sine;
  }
}

static int
merge (const Pruner *self, SmNeuralSine *sines, int n)
{
  int kept = 0;

  sort (sines, n, self->length);
  for (int i = 0; i < n; i++) {
    if (kept > 0 && sines[i].bin - sines[kept - 1].bin < self->least_apart)
      join (&sines[kept - 1], &sines[i]);
    else
      sines[kept++] = sines[i];
  }
  sort (sines, kept, self->length);
  return kept;
}

static Pruner *
pruner_new (const SmCosineWindow *window, int length, int max_sines)
{
  Pruner *self = g_new0 (Pruner, 1);
  double highest = 0;

  self->length = length;
  self->least_apart = MERGE_BINS * MAX (1, sm_window_hann.c[0] / window->c[0]);
  self->n_shares = length / 2 + 1;
  self->shares = g_new (float, self->n_shares);
  for (int d = self->n_shares - 1; d >= 0; d--) {
    /* Sampling and the mirror image raise the far sidelobes. */
    double angle = G_PI * (d + 0.5) / length;
    double sidelobe =
        fabs (sm_window_transform (window, d + 0.5)) * angle / sin (angle);

    highest = MAX (highest, SIDELOBE_MARGIN * sidelobe);
    self->shares[d] = d < NEAR_BINS ? NEAR_SHARE : (float) highest;
  }
  self->sizes = g_new (float, max_sines);
  self->masks = g_new (float, max_sines);
  return self;
}

static void
pruner_free (Pruner *self)
{
  g_free (self->shares);
  g_free (self->sizes);
  g_free (self->masks);
  g_free (self);
}

static void
cast_mask (
    Pruner *self, const SmNeuralSine *sines, int masker, int from, int to)
{
  for (int k = from; k < to; k++) {
    int distance = (int) fabs (sines[k].bin - sines[masker].bin);
    self->masks[k] =
        sm_maxf (self->sizes[masker] * self->shares[distance], self->masks[k]);
  }
}

static int
prune (Pruner *self, SmNeuralSine *sines, int n)
{
  const int near = (int) (NEAR_BINS / MERGE_BINS); /* sines */
  int kept = 0;

  for (int i = 0; i < n; i++) {
    self->sizes[i] = sqrtf (sm_norm (sines[i].amplitude));
    self->masks[i] = 0;
  }
  float cut = sm_spectrum_kernels ()->find_cut (self->sizes, n, N_STRONGEST);
  for (int i = 0; i < n; i++) {
    int radius = self->sizes[i] > cut ? n : near;
    cast_mask (self, sines, i, MAX (0, i - radius), MIN (n, i + radius + 1));
  }
  for (int i = 0; i < n; i++) {
    if (self->sizes[i] > self->masks[i])
      sines[kept++] = sines[i];
  }
  return kept;
}

/* Merges the sines that are too close to be two, and prunes those that only
 * fit what a stronger one's unit left over. Returns the number that remain, in
 * rising frequency. */
static int
merge_and_prune (Pruner *self, SmNeuralSine *sines, int n)
{
  return prune (self, sines, merge (self, sines, n));
}

/* Chosen: 1024 samples at 44.1 kHz. */
#define DEFAULT_WINDOW_MS 23.2

/* From the paper: frames up to its size get its network and 300 iterations.
 * They are cut into rounds, each of which starts from the merged and pruned
 * result of the one before. */
#define PAPER_LENGTH 64
#define PAPER_ITERATIONS 100
#define PAPER_ROUNDS 3

/* Chosen. A longer frame that overlaps the last one starts from it, and needs
 * only the share of the rounds that its new samples have. */
#define ITERATIONS 16
#define ROUNDS 4
#define RESET_PERIOD 32 /* frames from one cold start to the next */

/* Chosen. Under this, in bins, a sinusoid cannot be told from an offset. */
#define LOWEST_BIN 0.5

typedef struct {
  SmPeakEstimator estimator;
  int length, hop;
  int iterations, cold_rounds, warm_rounds;
  double bin_hz;
  float least;
  SmPeriodogram *periodogram;
  SmNeuralNetwork *network;
  Pruner *pruner;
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
    self->n_sines = merge_and_prune (self->pruner, self->sines, n_units);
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
estimate (SmPeakEstimator *estimator, const float *centre, SmPeakList *list)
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
reset (SmPeakEstimator *estimator)
{
  ((Neural *) estimator)->n_sines = 0;
}

static void
free_neural (SmPeakEstimator *estimator)
{
  Neural *self = (Neural *) estimator;

  sm_neural_network_free (self->network);
  pruner_free (self->pruner);
  sm_periodogram_free (self->periodogram);
  g_free (self->sines);
  g_free (self);
}

SmPeakEstimator *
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
  self->pruner = pruner_new (shape, length, n_units);
  self->sines = g_new (SmNeuralSine, n_units);
  self->estimator = (SmPeakEstimator){
    .estimate = estimate,
    .reset = reset,
    .free = free_neural,
    .half_span = length / 2,
    .reset_period = as_paper || hop >= length ? 1 : RESET_PERIOD,
    .max_peaks = n_units,
  };
  return &self->estimator;
}
