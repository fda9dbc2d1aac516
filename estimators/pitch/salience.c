/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* On a logarithmic grid of frequency every pitch has its harmonics at the same
 * distances, so one comb slides over them all. */
#include "pitch/salience.h"

#include "pitch/pitch-kernels.h"

#define PER_OCTAVE 48
#define N_HARMONICS 10
#define N_TEETH (2 * N_HARMONICS)
#define N_SHARPENING 8
#define OVERHANG 3 /* grid points past each end of the range */
#define BLUNT_BIN 10
#define SAME_PITCH 0.018f

struct SmSalience {
  int n_pitches; /* grid points that are tried as a fundamental */
  int n_cells;   /* those that lie in the spectrum, from an octave lower */
  float *bins, *cells, *sums, *heights;
  int *tops;
  int shifts[N_TEETH];
  float weights[N_TEETH];
};

SmSalience *
sm_salience_new (
    const SmSpectra *spectra, double min_frequency, double max_frequency)
{
  SmSalience *self = g_new0 (SmSalience, 1);
  double lowest = min_frequency / spectra->bin_hz;
  double highest = MIN (max_frequency / spectra->bin_hz, spectra->n_bins);

  self->n_pitches = 2 * OVERHANG + 1 +
      (int) ceil (PER_OCTAVE * log2 (MAX (highest / lowest, 1)));

  int size = self->n_pitches + 5 * PER_OCTAVE;
  self->bins = g_new (float, size);
  self->cells = g_new0 (float, size);
  self->sums = g_new (float, size);
  self->heights = g_new (float, size);
  self->tops = g_new (int, size);
  for (int i = 0; i < size; i++) {
    self->bins[i] =
        (float) (lowest * exp2 ((double) (i - OVERHANG) / PER_OCTAVE - 1));
    if (self->bins[i] * 1.02f < (float) spectra->n_bins - 2)
      self->n_cells = i + 1;
  }
  for (int tooth = 0; tooth < N_TEETH; tooth++) {
    double weight = pow (1 + floor (tooth / 2.0), -0.6);

    self->shifts[tooth] = (int) lround (PER_OCTAVE * log2 (tooth + 1));
    self->weights[tooth] =
        (float) weight * (tooth % 2 ? 1 : -spectra->profile->valley_weight);
  }
  return self;
}

void
sm_salience_free (SmSalience *self)
{
  g_free (self->bins);
  g_free (self->cells);
  g_free (self->sums);
  g_free (self->heights);
  g_free (self->tops);
  g_free (self);
}

/* A cell narrower than a bin interpolates; a wider one takes the best of three
 * bins across it. */
static void
fill_cells (SmSalience *self, const float *prominence)
{
  const float half_cell = (float) (G_LN2 / PER_OCTAVE / 2);
  int i = 0;

  for (; i < self->n_cells && self->bins[i] * half_cell < 0.75f; i++) {
    int k = (int) self->bins[i];
    self->cells[i] = prominence[k] +
        (self->bins[i] - (float) k) * (prominence[k + 1] - prominence[k]);
  }
  for (; i < self->n_cells; i++) {
    int k = (int) (self->bins[i] + 0.5f);
    int side = (int) (self->bins[i] * half_cell * 0.7f + 0.5f);
    self->cells[i] = sm_maxf (
        prominence[k], sm_maxf (prominence[k - side], prominence[k + side]));
  }
}

/* A low tone with few harmonics has so broad a salience that its top can be
 * more than a bin off. If the fundamental dominates, this goes to its peak. */
static float
snap (const SmSpectra *spectra, float bin)
{
  const float *levels = spectra->levels[SM_LONG];
  int k = (int) (bin + 0.5f);

  k += (levels[k + 1] > levels[k]) - (levels[k - 1] > levels[k]);

  float peak = spectra->peaks[SM_LONG][k];
  bool dominates = levels[k] > spectra->highest[SM_LONG] - 3 &&
      levels[k] > levels[3 * k] + 8;
  return dominates && fabsf (peak - bin) < 0.3f * bin ? peak : bin;
}

/* Moves a fundamental to where the peaks near its harmonics put it. */
static float
sharpen (const SmSpectra *spectra, float bin)
{
  bool resolved =
      bin * (float) spectra->lengths[SM_MIDDLE] > 3.5f * (float) spectra->size;
  const float *peaks = spectra->peaks[resolved ? SM_MIDDLE : SM_LONG];
  float sum = 0, total = 1e-3f;

  for (int h = 1; h <= N_SHARPENING; h++) {
    float order = (float) h, place = order * bin;
    int k = (int) (place + 0.5f);

    if (k >= spectra->n_bins)
      break;
    float error = peaks[k] - place, miss = error / (1 + 0.022f * place);
    float weight = spectra->prominence[k] * sm_maxf (1 - miss * miss, 0);
    sum += weight * weight * error;
    total += weight * weight * order;
  }
  return bin + sum / total;
}

static bool
is_proposed (const SmProposal *proposals, int count, float bin)
{
  bool found = false;

  for (int i = 0; i < count; i++)
    found |= fabsf (proposals[i].bin - bin) < SAME_PITCH * bin;
  return found;
}

int
sm_salience_propose (
    SmSalience *self, const SmSpectra *spectra, SmProposal *proposals)
{
  const float *sums = self->sums;
  int order[SM_MAX_PROPOSALS] = { 0 }, n_tops = 0, count = 0;

  fill_cells (self, spectra->prominence);
  sm_pitch_kernels ()->comb (self->cells, self->shifts, self->weights, N_TEETH,
      self->n_pitches, self->sums);
  self->sums[0] = self->sums[self->n_pitches - 1] = 0;
  for (int i = 1; i < self->n_pitches - 1; i++) {
    self->tops[n_tops] = i;
    self->heights[n_tops] = sums[i];
    n_tops +=
        (sums[i] > sums[i - 1]) & (sums[i] >= sums[i + 1]) & (sums[i] > 0);
  }
  n_tops =
      sm_rank (self->heights, n_tops, spectra->profile->n_proposals, order);
  for (int rank = 0; rank < n_tops; rank++) {
    int i = self->tops[order[rank]];

    if (sums[i] < spectra->profile->least_salience * self->heights[order[0]])
      break;
    float bin = self->bins[i + PER_OCTAVE];
    bin = sharpen (spectra, bin < BLUNT_BIN ? snap (spectra, bin) : bin);

    if (!is_proposed (proposals, count, bin))
      proposals[count++] = (SmProposal){ bin, sums[i] };
  }
  return count;
}
