/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/rotation.h"

#include "dsp/vector.h"

/* Chosen: the rise in power that shows a peak to be an attack's. */
#define ATTACK_RISE 3.0f
/* Chosen. A peak that fits the frame before by less than 90% is taken for
 * noise. Continued for long it would turn tonal, so its phase is scattered
 * above a certain speed. */
#define NOISE_MISFIT 0.1f
#define SCATTER_SPEED 1.5
/* Fitted, so that white noise keeps its level at any stretch: what the overlap
 * of frames loses by their misfit, and by the scatter. */
#define MISFIT_LOSS 0.35f
#define SCATTER_LOSS 0.3f

/* Sums over the channels, for one bin or for those of a peak. */
typedef union {
  struct {
    /* The last output times the conjugate of the earlier spectrum, and the mean
     * of their powers. */
    float complex continuation;
    float overlap_power;
    float power;
    /* The partials' offsets as phasors, weighted by their power, and that. */
    float complex offset;
    float partials_power;
    float settled_power; /* before the attack */
  };
  SmFour halves[2];
} Sums;

struct SmRotation {
  int size, n_bins, channels;
  Sums *bins, *peaks;
  float *heights;         /* by bin; it has a margin of one at each end */
  int *labels;            /* by bin: the number of its peak */
  float complex *factors; /* by peak */
  float complex *output;
  GRand *random;
};

SmRotation *
sm_rotation_new (int size, int channels)
{
  SmRotation *self = g_new0 (SmRotation, 1);

  self->size = size;
  self->n_bins = size / 2 + 1;
  self->channels = channels;
  self->bins = sm_aligned_new (Sums, self->n_bins);
  self->peaks = sm_aligned_new (Sums, self->n_bins);
  self->heights = g_new0 (float, self->n_bins + 2);
  self->labels = g_new (int, self->n_bins);
  self->factors = g_new (float complex, self->n_bins);
  self->output = g_new0 (float complex, (gsize) self->n_bins *channels);
  self->random = g_rand_new_with_seed (0);
  return self;
}

void
sm_rotation_free (SmRotation *self)
{
  g_aligned_free (self->bins);
  g_aligned_free (self->peaks);
  g_free (self->heights);
  g_free (self->labels);
  g_free (self->factors);
  g_free (self->output);
  g_rand_free (self->random);
  g_free (self);
}

void
sm_rotation_skip (SmRotation *self, const float complex *spectra)
{
  memcpy (
      self->output, spectra, sizeof *spectra * self->n_bins * self->channels);
}

void
sm_rotation_add_partial (
    SmRotation *self, float frequency, float power, float offset)
{
  const float place = frequency * (float) self->size;

  if (!(place < (float) self->n_bins))
    return;

  /* Under the window, a sinusoid's peak is a quarter of the size. */
  power *= (float) self->channels * (float) sm_square (self->size / 4.0);

  const SmFour sums = { power * sm_cos_turns (offset),
    power * sm_sin_turns (offset), power, 0 };
  for (int k = MAX ((int) place - 1, 0);
       k <= MIN ((int) place + 2, self->n_bins - 1); k++) {
    /* Its fourth power is near enough to that of the window's main lobe. */
    float lobe = 1 - ((float) k - place) * ((float) k - place) / 4;

    lobe *= lobe;
    self->bins[k].halves[1] += lobe * lobe * sums;
  }
}

SM_INLINE float
get_power (float complex z)
{
  return crealf (z) * crealf (z) + cimagf (z) * cimagf (z);
}

/* Without C's slow care for infinities. */
SM_INLINE float complex
multiply (float complex a, float complex b)
{
  return __builtin_complex (crealf (a) * crealf (b) - cimagf (a) * cimagf (b),
      crealf (a) * cimagf (b) + cimagf (a) * crealf (b));
}

static void
add_channel (Sums *bins, int n, const float complex *spectrum,
    const float complex *earlier, const float complex *last)
{
  for (int k = 0; k < n; k++) {
    const float complex continuation = multiply (last[k], conjf (earlier[k]));

    bins[k].halves[0] += (SmFour){ crealf (continuation), cimagf (continuation),
      (get_power (last[k]) + get_power (earlier[k])) / 2,
      get_power (spectrum[k]) };
  }
}

/* Cuts the spectrum at its valleys, and returns the number of peaks. Valleys in
 * noise cannot be predicted, so the loop has no branches. */
static int
find_peaks (SmRotation *self)
{
  float *height = self->heights + 1;
  SmFour low = { 0 }, high = { 0 };
  int label = 0, ended = 0;

  for (int k = 0; k < self->n_bins; k++)
    height[k] = self->bins[k].power + self->bins[k].partials_power;
  for (int k = 0; k < self->n_bins; k++) {
    const int valley =
        (height[k] < height[k - 1]) & (height[k] < height[k + 1]);
    /* The lowest bin goes with its higher neighbour. */
    const int upwards = height[k + 1] > height[k - 1];
    const int starts = ended | (valley & upwards);

    low = low * (float) !starts + self->bins[k].halves[0];
    high = high * (float) !starts + self->bins[k].halves[1];
    label += starts;
    self->peaks[label] = (Sums){ .halves = { low, high } };
    self->labels[k] = label;
    ended = valley & !upwards;
  }
  return label + 1;
}

/* `scatter` is the step in phase, in turns, if the peak is noise. */
SM_INLINE float complex
choose_factor (const Sums *peak, bool in_attack, float scatter)
{
  const bool raised =
      in_attack && peak->power > ATTACK_RISE * peak->settled_power;
  const float own = (raised ? peak->power : peak->overlap_power) + 1e-30f;
  const float share = own / (own + peak->partials_power);
  float complex fit = raised ? 1 : peak->continuation * (1 / own);
  const float misfit = 1 - sqrtf (get_power (fit));
  float loss = MISFIT_LOSS * misfit;

  if (scatter != 0) {
    const float step = scatter * sm_minf (misfit / NOISE_MISFIT, 1);

    fit = multiply (fit, sm_cos_turns (step) + sm_sin_turns (step) * I);
    loss += SCATTER_LOSS * (1 - sm_cos_turns (step));
  }

  const float complex sum =
      share * fit + peak->offset * (1 / (own + peak->partials_power)) + 1e-15f;
  return sum * ((1 + share * loss) / sqrtf (get_power (sum) + 1e-37f));
}

const float complex *
sm_rotation_apply (SmRotation *self, const float complex *spectra,
    const float complex *earlier, bool in_attack, double speed)
{
  const int n_bins = self->n_bins, all = n_bins * self->channels;
  const double scatter = in_attack || speed <= SCATTER_SPEED
      ? 0
      : 0.5 * (1 - SCATTER_SPEED / speed);

  for (int first = 0; first < all; first += n_bins)
    add_channel (self->bins, n_bins, spectra + first, earlier + first,
        self->output + first);

  const int n_peaks = find_peaks (self);
  for (int i = 0; i < n_peaks; i++)
    self->factors[i] = choose_factor (&self->peaks[i], in_attack,
        scatter > 0
            ? (float) g_rand_double_range (self->random, -scatter, scatter)
            : 0);
  for (int first = 0; first < all; first += n_bins) {
    for (int k = 0; k < n_bins; k++)
      self->output[first + k] =
          multiply (self->factors[self->labels[k]], spectra[first + k]);
  }
  for (Sums *bin = self->bins; bin < self->bins + n_bins; bin++) {
    const float settled = in_attack ? bin->settled_power : bin->power;

    *bin = (Sums){ .halves = { { 0 }, { 0, 0, 0, settled } } };
  }
  return self->output;
}
