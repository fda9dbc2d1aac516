/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Harmonic summation. On a logarithmic frequency axis every pitch has its
 * harmonics at the same distances, so one comb slides over them all. The axis
 * is cut into cells. */
#include "pitch/harmonic/salience.h"

#include "pitch/harmonic/harmonic-kernels.h"

/* Chosen: cells of a quarter of a semitone, and the comb that reads them. */
#define PER_OCTAVE 48
#define N_HARMONICS 10
#define N_TEETH (2 * N_HARMONICS)
#define N_SHARPENING 8
#define OVERHANG 3 /* cells past each end of the range */
#define BLUNT_BIN 10
#define BROAD_SIDE 4 /* bins: about the half width of a peak */
#define SAME_PITCH 0.018f

/* Where a cell reads the spectrum. */
typedef struct {
  int bin;
  union {
    float fraction; /* a narrow cell lies this far towards the next bin */
    int side;       /* a wide one also reads the bins this far each way */
  };
} Source;

struct SmSalience {
  int n_pitches; /* cells that are tried as a fundamental */
  int n_cells;   /* those that lie in the spectrum, from an octave lower */
  int n_narrow;  /* the first of those, which are under a bin and a half wide */
  float *bins, *cells, *sums, *heights;
  Source *sources;
  int *tops;
  int shifts[N_TEETH];
  float weights[N_TEETH];
};

static void
add_cell (SmSalience *self, float bin)
{
  float half_width = bin * (float) (G_LN2 / PER_OCTAVE / 2);
  Source *source = &self->sources[self->n_cells++];

  if (half_width < 0.75f) {
    source->bin = (int) bin;
    source->fraction = bin - (float) source->bin;
    self->n_narrow++;
  } else {
    source->bin = (int) (bin + 0.5f);
    source->side = (int) (half_width * 0.7f + 0.5f);
  }
}

SmSalience *
sm_salience_new (
    const SmSpectraShape *shape, double min_frequency, double max_frequency)
{
  SmSalience *self = g_new0 (SmSalience, 1);
  double lowest = min_frequency / shape->bin_hz;
  double highest = MIN (max_frequency / shape->bin_hz, shape->n_bins);

  self->n_pitches = 2 * OVERHANG + 1 +
      (int) ceil (PER_OCTAVE * log2 (MAX (highest / lowest, 1)));

  /* The comb spans under five octaves, with room for its last block. */
  int size = self->n_pitches + 5 * PER_OCTAVE;
  self->bins = g_new (float, size);
  self->cells = g_new0 (float, size);
  self->sums = g_new (float, size);
  self->heights = g_new (float, size);
  self->sources = g_new (Source, size);
  self->tops = g_new (int, size);
  for (int i = 0; i < size; i++) {
    self->bins[i] =
        (float) (lowest * exp2 ((double) (i - OVERHANG) / PER_OCTAVE - 1));
    if (self->bins[i] * 1.02f < (float) shape->n_bins - 2)
      add_cell (self, self->bins[i]);
  }
  for (int tooth = 0; tooth < N_TEETH; tooth++) {
    double weight = pow (1 + floor (tooth / 2.0), -0.6);

    self->shifts[tooth] = (int) lround (PER_OCTAVE * log2 (tooth + 1));
    self->weights[tooth] =
        (float) weight * (tooth % 2 ? 1 : -shape->model->valley_weight);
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
  g_free (self->sources);
  g_free (self->tops);
  g_free (self);
}

/* A narrow cell interpolates; a wide one takes the best of three bins. */
static void
fill_cells (SmSalience *self, const float *prominence)
{
  const Source *sources = self->sources;
  float *cells = self->cells;

  for (int i = 0; i < self->n_narrow; i++) {
    const float *at = prominence + sources[i].bin;
    cells[i] = at[0] + sources[i].fraction * (at[1] - at[0]);
  }
  for (int i = self->n_narrow; i < self->n_cells; i++) {
    const float *at = prominence + sources[i].bin;
    cells[i] =
        sm_maxf (at[0], sm_maxf (at[-sources[i].side], at[sources[i].side]));
  }
}

/* Lists the comb's peaks that reach a share of the highest. */
static int
find_tops (SmSalience *self, float least_share)
{
  float *sums = self->sums;
  int last = self->n_pitches - 1, count = 0;

  sums[0] = sums[last] = 0;

  float least = least_share * sm_pitch_kernels ()->highest (sums, last);
  for (int i = 1; i < last; i++) {
    if (sums[i] >= least && sums[i] > 0 && sums[i] > sums[i - 1] &&
        sums[i] >= sums[i + 1]) {
      self->tops[count] = i;
      self->heights[count++] = sums[i];
    }
  }
  return count;
}

/* A cell may be wider than a peak. Then this goes to the part that has it. */
static float
locate (const SmSalience *self, const float *prominence, int cell)
{
  const Source source = self->sources[cell];

  if (cell < self->n_narrow || cell >= self->n_cells ||
      source.side < BROAD_SIDE)
    return self->bins[cell];

  const float *at = prominence + source.bin;
  int best = at[source.side] > at[0] ? source.side : 0;
  best = at[-source.side] > at[best] ? -source.side : best;
  return self->bins[cell] + (float) best;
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
  bool resolved = bin * (float) spectra->shape->lengths[SM_MIDDLE] >
      3.5f * (float) spectra->shape->size;
  const float *peaks = spectra->peaks[resolved ? SM_MIDDLE : SM_LONG];
  float sum = 0, total = 1e-3f;

  for (int h = 1; h <= N_SHARPENING; h++) {
    float order = (float) h, place = order * bin;
    int k = (int) (place + 0.5f);

    if (k >= spectra->shape->n_bins)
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
  const SmPitchModel *model = spectra->shape->model;
  int order[SM_MAX_PROPOSALS] = { 0 }, count = 0;

  fill_cells (self, spectra->prominence);
  sm_pitch_kernels ()->comb (self->cells, self->shifts, self->weights, N_TEETH,
      self->n_pitches, self->sums);

  int n_tops = find_tops (self, model->least_salience);
  n_tops = sm_rank (self->heights, n_tops, model->n_proposals, order);
  for (int rank = 0; rank < n_tops; rank++) {
    int i = self->tops[order[rank]];
    float bin = locate (self, spectra->prominence, i + PER_OCTAVE);

    bin = sharpen (spectra, bin < BLUNT_BIN ? snap (spectra, bin) : bin);
    if (!is_proposed (proposals, count, bin))
      proposals[count++] = (SmProposal){ bin, self->sums[i] };
  }
  return count;
}
