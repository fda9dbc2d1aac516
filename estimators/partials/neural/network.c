/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/neural/network.h"

#include <complex.h>

#include "dsp/maths.h"
#include "partials/neural/neural-kernels.h"

/* Draws a weight as the paper does. */
static inline float
draw_weight (GRand *random)
{
  return (float) g_rand_double_range (random, -0.1, 0.1);
}

/* Chosen, as the paper gives no size: neurons in the hidden layer. */
#define HIDDEN 128

/* The weights between one input or output and the hidden layer. */
typedef struct {
  float weights[HIDDEN];
  float bias;
} Row;

/* García's fully connected analysis network: one hidden layer, which sees the
 * whole spectrum and drives every unit. Its cost suits only short frames. */
typedef struct {
  int n_inputs, n_outputs;
  Row *first_seed, *second_seed; /* the first has a last row for its bias */
  Row *second;
  /* These stand for the first layer, as in SmNeuralLocal. */
  float input_energy, sums[HIDDEN];
  float hidden[HIDDEN];
} Dense;

static Row *
draw_rows (int n, GRand *random)
{
  Row *rows = g_new0 (Row, n);

  for (int i = 0; i < n; i++) {
    for (int h = 0; h < HIDDEN; h++)
      rows[i].weights[h] = draw_weight (random);
  }
  return rows;
}

static Dense *
dense_new (int n_bins, int n_units, GRand *random)
{
  Dense *self = g_new0 (Dense, 1);

  self->n_inputs = 2 * n_bins;
  self->n_outputs = SM_NEURAL_OUTPUTS * n_units;
  self->first_seed = draw_rows (self->n_inputs + 1, random);
  self->second_seed = draw_rows (self->n_outputs, random);
  self->second = g_new (Row, self->n_outputs);
  return self;
}

static void
dense_free (Dense *self)
{
  if (!self)
    return;
  g_free (self->first_seed);
  g_free (self->second_seed);
  g_free (self->second);
  g_free (self);
}

static void
add_scaled (float *restrict to, const float *restrict from, float factor)
{
#pragma omp simd
  for (int h = 0; h < HIDDEN; h++)
    to[h] += factor * from[h];
}

static void
activate (Dense *self)
{
#pragma omp simd
  for (int h = 0; h < HIDDEN; h++)
    self->hidden[h] = sm_neural_sigmoid (self->sums[h]);
}

static float
respond (const Dense *self, const Row *row)
{
  float sum = row->bias;

#pragma omp simd reduction(+ : sum)
  for (int h = 0; h < HIDDEN; h++)
    sum += row->weights[h] * self->hidden[h];
  return sum;
}

/* Where output k of the network is among the units. */
#define AT(units, field, k) \
  (units)[(k) / SM_NEURAL_OUTPUTS / SM_LANES] \
      .field[(k) % SM_NEURAL_OUTPUTS][(k) / SM_NEURAL_OUTPUTS % SM_LANES]

/* These two are as in SmNeuralKernels. The input is `gain` times `spectrum`. */
static void
dense_present (Dense *self, const SmNeuralUnits *units,
    const float complex *spectrum, float gain)
{
  const float *parts = (const float *) spectrum;

  memset (self->sums, 0, sizeof self->sums);
  self->input_energy = 0;
  for (int k = 0; k <= self->n_inputs; k++) {
    float input = k < self->n_inputs ? gain * parts[k] : 1;

    add_scaled (self->sums, self->first_seed[k].weights, input);
    self->input_energy += input * input;
  }
  activate (self);
  for (int k = 0; k < self->n_outputs; k++) {
    self->second[k] = self->second_seed[k];
    self->second[k].bias =
        AT (units, outputs, k) - respond (self, &self->second[k]);
  }
}

static void
dense_learn (Dense *self, SmNeuralUnits *units)
{
  float errors[HIDDEN] = { 0 };

  for (int k = 0; k < self->n_outputs; k++) {
    Row *row = &self->second[k];
    float delta = AT (units, deltas, k);

    add_scaled (errors, row->weights, delta);
    add_scaled (row->weights, self->hidden, delta);
    row->bias += delta;
  }
  for (int h = 0; h < HIDDEN; h++)
    self->sums[h] += self->input_energy *
        sm_neural_sigmoid_slope (self->hidden[h]) * errors[h];
  activate (self);
  for (int k = 0; k < self->n_outputs; k++)
    AT (units, outputs, k) = respond (self, &self->second[k]);
}

/* Chosen: any fixed seed will do. */
#define SEED 2001
/* The learning rates for a Hamming window: the paper's, and the one that
 * gives the smaller networks the same step. */
#define DENSE_RATE 0.01f
#define LOCAL_RATE 0.064f
#define LOCAL_MOMENTUM 0.6f
#define LEAST_SCALE 1e-4f /* of the spectrum's peak */
#define ENOUGH 1e-9f      /* error energy, over the square of that peak */
#define MARGIN (SM_NEURAL_RADIUS / 2 + 1) /* slots beyond each end */

/* Its even bins, then its odd bins; and the same for the imaginary parts. */
typedef struct {
  float *re, *im;
  SmNeuralTaps taps;
} Spectrum;

struct SmNeuralNetwork {
  SmNeuralConfig config;
  int n_units, n_lanes; /* the second is rounded up to whole blocks */
  int n_slots;          /* in each part of a spectrum */
  float peak;
  const float complex *input;
  Spectrum target, error;
  SmNeuralLobe lobe;
  SmNeuralUnits *units;

  Dense *dense; /* or the next two */
  SmNeuralLocal *locals;
  SmNeuralSeed seed;
};

static int
find_slot (const SmNeuralNetwork *self, int bin)
{
  int shifted = bin + 2 * MARGIN;

  return shifted % 2 * (self->n_slots / 2) + shifted / 2;
}

static void
init_spectrum (const SmNeuralNetwork *self, Spectrum *spectrum)
{
  spectrum->re = g_new0 (float, 2 * self->n_slots);
  spectrum->im = spectrum->re + self->n_slots;
  for (int t = 0; t < SM_NEURAL_TAPS; t++) {
    int slot = find_slot (self, t - SM_NEURAL_RADIUS);
    spectrum->taps.re[t] = spectrum->re + slot;
    spectrum->taps.im[t] = spectrum->im + slot;
  }
}

/* The transform is the integral of w (u) cos (2 pi (k - F) u), so its series
 * in F comes from the window's moments. */
static void
init_lobe (SmNeuralLobe *lobe, const SmCosineWindow *window)
{
  const int steps = 256;

  for (int i = 0; i < steps; i++) {
    double u = (i + 0.5) / (2 * steps), angle = SM_TWO_PI * u;
    double height = sm_window_at (window, u, 0) / (window->c[0] * steps);

    for (int k = 0; k <= SM_NEURAL_RADIUS; k++) {
      double term = height, cosine = cos (k * angle), sine = sin (k * angle);

      for (int m = 0; m < SM_NEURAL_TERMS; m++) {
        lobe->even[k][m] += (float) (term * cosine);
        term *= angle / (2 * m + 1);
        lobe->odd[k][m] += (float) (term * sine);
        term *= -angle / (2 * m + 2);
      }
    }
  }
}

static void
init_seed (SmNeuralSeed *seed, GRand *random)
{
  for (int h = 0; h < SM_NEURAL_HIDDEN; h++) {
    for (int k = 0; k <= SM_NEURAL_INPUTS; k++)
      seed->first[h][k] = draw_weight (random);
    for (int o = 0; o < SM_NEURAL_OUTPUTS; o++)
      seed->second[h][o] = draw_weight (random);
  }
}

static void
init_rates (SmNeuralNetwork *self)
{
  /* A wider lobe overlaps more units, which all answer the same error. */
  double width = sm_square (sm_window_hamming.c[0] / self->config.window->c[0]);
  float rate = (self->dense ? DENSE_RATE : LOCAL_RATE) / (float) width;

  for (int p = 0; p < self->n_units; p++) {
    /* So does the mirror image of a unit at either end. */
    bool at_end = p == 0 || p == self->n_units - 1;
    self->units[p / SM_LANES].rate[p % SM_LANES] = at_end ? rate / 2 : rate;
  }
}

SmNeuralNetwork *
sm_neural_network_new (const SmNeuralConfig *config)
{
  SmNeuralNetwork *self = g_new0 (SmNeuralNetwork, 1);
  g_autoptr (GRand) random = g_rand_new_with_seed (SEED);
  int n_units = config->length / 4 + 1;
  int n_blocks = (n_units + SM_LANES - 1) / SM_LANES;

  self->config = *config;
  self->n_units = n_units;
  self->n_lanes = n_blocks * SM_LANES;
  self->n_slots = 2 * (self->n_lanes + 2 * MARGIN);
  init_spectrum (self, &self->target);
  init_spectrum (self, &self->error);
  init_lobe (&self->lobe, config->window);
  self->units = sm_aligned_new (SmNeuralUnits, n_blocks);
  if (config->fully_connected) {
    self->dense = dense_new (config->length / 2 + 1, n_units, random);
  } else {
    self->locals = sm_aligned_new (SmNeuralLocal, n_blocks);
    init_seed (&self->seed, random);
  }
  init_rates (self);
  return self;
}

void
sm_neural_network_free (SmNeuralNetwork *self)
{
  dense_free (self->dense);
  g_aligned_free (self->locals);
  g_aligned_free (self->units);
  g_free (self->target.re);
  g_free (self->error.re);
  g_free (self);
}

int
sm_neural_network_count_units (const SmNeuralNetwork *self)
{
  return self->n_units;
}

float
sm_neural_network_present (SmNeuralNetwork *self, const float complex *spectrum)
{
  const int length = self->config.length, last = length / 2;
  float power = 0;

  for (int k = 0; k <= last; k++)
    power = sm_maxf (
        sm_norm ((SmPair){ crealf (spectrum[k]), cimagf (spectrum[k]) }),
        power);
  self->input = spectrum;
  self->peak = sqrtf (power);

  float gain = power > 0 ? 1 / self->peak : 0;
  for (int k = -SM_NEURAL_RADIUS; k <= last + SM_NEURAL_RADIUS; k++) {
    float complex value = k < 0 ? conjf (spectrum[-k])
        : k > last              ? conjf (spectrum[length - k])
                                : spectrum[k];
    self->target.re[find_slot (self, k)] = gain * crealf (value);
    self->target.im[find_slot (self, k)] = gain * cimagf (value);
  }
  return self->peak;
}

/* The highest magnitude in the five bins around a unit. */
static float
find_level (const SmNeuralNetwork *self, int unit)
{
  const SmNeuralTaps *taps = &self->target.taps;
  float power = LEAST_SCALE * LEAST_SCALE;

  for (int t = SM_NEURAL_RADIUS - 2; t <= SM_NEURAL_RADIUS + 2; t++)
    power = sm_maxf (
        sm_norm ((SmPair){ taps->re[t][unit], taps->im[t][unit] }), power);
  return sqrtf (power);
}

static void
silence_units (SmNeuralNetwork *self)
{
  for (int first = 0; first < self->n_lanes; first += SM_LANES) {
    SmNeuralUnits *units = &self->units[first / SM_LANES];

    memset (units->outputs, 0, sizeof units->outputs);
    memset (units->deltas, 0, sizeof units->deltas);
    for (int i = 0; i < SM_LANES; i++)
      units->scale[i] = self->dense ? 1 : find_level (self, first + i);
  }
}

/* Gives each sine to the nearest unit that is free. */
static void
load_units (SmNeuralNetwork *self, const SmNeuralSine *sines, int n)
{
  int p = -1;

  for (const SmNeuralSine *sine = sines; sine < sines + n; sine++) {
    int nearest = (int) (sine->bin / 2 + 0.5);
    /* Leaves that unit to the next sine, if it would have none otherwise. */
    bool crowded = sine + 1 < sines + n && sine[1].bin < 2 * nearest + 1 &&
        2 * nearest - sine->bin > sine[1].bin - 2 * nearest;

    p = MAX (p + 1, nearest - crowded);
    if (p >= self->n_units)
      return;

    SmNeuralUnits *units = &self->units[p / SM_LANES];
    int i = p % SM_LANES;
    float size = sqrtf (sm_norm (sine->amplitude));
    /* A sine that has since died must not start louder than its bins. */
    float gain = 1 /
        (sm_maxf (self->peak, size / (1.5f * find_level (self, p))) *
            units->scale[i]);
    float f = sm_clampf (
        (float) (sine->bin - 2 * p) / SM_NEURAL_RANGE, -0.95f, 0.95f);

    units->outputs[SM_NEURAL_RE][i] = gain * sine->amplitude.re;
    units->outputs[SM_NEURAL_IM][i] = gain * sine->amplitude.im;
    units->outputs[SM_NEURAL_TUNING][i] = atanhf (f);
  }
}

/* A lobe that runs past an end of the spectrum comes back as its conjugate. */
static void
fold_bin (SmNeuralNetwork *self, int bin, int mirror)
{
  int a = find_slot (self, bin), b = find_slot (self, mirror);
  float *re = self->error.re, *im = self->error.im;

  re[a] = re[b] = re[a] + re[b] - self->target.re[a];
  im[a] = im[a] - im[b] - self->target.im[a];
  im[b] = -im[a];
}

/* Runs the synthesis network, and returns the error's energy. */
static float
find_error (SmNeuralNetwork *self, const SmNeuralKernels *kernels)
{
  const int length = self->config.length, last = length / 2;
  float *error = self->error.re, energy = 0;

  memcpy (error, self->target.re, sizeof *error * 2 * self->n_slots);
  kernels->synthesise (
      self->units, self->n_lanes, &self->lobe, &self->error.taps);
  for (int k = 0; k <= SM_NEURAL_RADIUS; k++)
    fold_bin (self, k, -k);
  for (int k = length - last; k <= last + SM_NEURAL_RADIUS; k++)
    fold_bin (self, length - k, k);
#pragma omp simd reduction(+ : energy)
  for (int k = 0; k < 2 * self->n_slots; k++)
    energy += error[k] * error[k];
  return energy;
}

static void
read_units (const SmNeuralNetwork *self, SmNeuralSine *sines)
{
  for (int p = 0; p < self->n_units; p++) {
    const SmNeuralUnits *units = &self->units[p / SM_LANES];
    int i = p % SM_LANES;

    sines[p] = (SmNeuralSine){ 2 * p + (double) units->offset[i],
      sm_scale ((SmPair){ units->re[i], units->im[i] }, self->peak) };
  }
}

void
sm_neural_network_train (
    SmNeuralNetwork *self, SmNeuralSine *sines, int n, int max_iterations)
{
  const SmNeuralKernels *kernels = sm_neural_kernels ();
  const Spectrum *target = &self->target, *error = &self->error;

  silence_units (self);
  load_units (self, sines, n);
  if (self->dense)
    dense_present (self->dense, self->units, self->input, 1 / self->peak);
  else
    kernels->present (
        self->locals, self->units, self->n_lanes, &target->taps, &self->seed);

  for (int i = 0; find_error (self, kernels) > ENOUGH && i < max_iterations;
       i++) {
    if (self->config.error_weighting)
      kernels->weight (
          error->re, error->im, target->re, target->im, self->n_slots);
    kernels->back_propagate (self->units, self->n_lanes, &error->taps,
        self->dense ? 0 : LOCAL_MOMENTUM);
    if (self->dense)
      dense_learn (self->dense, self->units);
    else
      kernels->learn (self->locals, self->units, self->n_lanes);
  }
  read_units (self, sines);
}
