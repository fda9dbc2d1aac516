/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/stft-fit/passes.h"

#include "dsp/periodogram.h"
#include "dsp/spectrum-kernels.h"
#include "partials/stft-fit/bands.h"

#define PADDING 4
#define RESIDUAL_PASSES 2
/* A pass takes the peaks within 30 dB of its largest. */
#define PASS_RANGE 1e-3f
/* Half a bin from its top, the rectangle's main lobe keeps 0.4 of its power
 * and a sidelobe none, on either side. */
#define LOBE_SHAPE 0.15f
/* A partial masks what is this far under it a bin away, in power, and 6 dB
 * less for each further bin. */
#define MASK 0.01f

struct SmPasses {
  int length, capacity;
  double bin_hz;
  float least;
  SmSearch padded_search, search;
  SmBands *bands;
  SmPeriodogram *padded;
  float *heights;
  int *bins;
};

SmPasses *
sm_passes_new (const SmPartialsConfig *config, int length)
{
  SmPasses *self = g_new0 (SmPasses, 1);
  int size = sm_fft_good_size (PADDING * length);

  self->length = length;
  self->bin_hz = (double) config->analysis.rate / length;
  self->least = (float) pow (10, config->threshold / 20);
  self->padded_search = sm_estimator_search (config, length, size);
  self->search = sm_estimator_search (config, length, length);
  self->capacity = self->search.count;
  self->bands = sm_bands_new (length, self->capacity);
  self->padded = sm_periodogram_new (&sm_window_rectangle, length, size);
  self->heights = g_new (float, size / 2);
  self->bins = g_new (int, size / 2);
  return self;
}

void
sm_passes_free (SmPasses *self)
{
  sm_bands_free (self->bands);
  sm_periodogram_free (self->padded);
  g_free (self->heights);
  g_free (self->bins);
  g_free (self);
}

/* Which of the n heights to take: those above the result. */
static float
find_pass_cut (const SmPasses *self, int n)
{
  int room = self->capacity - sm_bands_get_count (self->bands);
  float largest = 0;

  for (int i = 0; i < n; i++)
    largest = sm_maxf (largest, self->heights[i]);
  return sm_maxf (PASS_RANGE * largest,
      sm_spectrum_kernels ()->find_cut (self->heights, n, room));
}

static bool
is_inside (const SmPasses *self, double frequency)
{
  return MIN (frequency, self->length / 2.0 - frequency) >= SM_FUSION_BINS;
}

/* The rectangle has the narrowest peaks of any window. */
static void
add_first_peaks (SmPasses *self, const float *centre)
{
  const SmSpectrumKernels *kernels = sm_spectrum_kernels ();
  const int last = self->padded->size / 2;
  const int half_bin = (int) lround (0.5 * self->padded->size / self->length);
  const float *power = sm_periodogram_measure (self->padded, centre);

  int n = kernels->find_maxima (power, self->padded_search.from,
      self->padded_search.to, self->least * self->least, self->bins,
      self->heights);
  for (int i = 0; i < n; i++) {
    int bin = self->bins[i];
    float sides = sm_maxf (
        power[MAX (bin - half_bin, 0)], power[MIN (bin + half_bin, last)]);
    if (sides < LOBE_SHAPE * power[bin])
      self->heights[i] = 0;
  }

  float cut = find_pass_cut (self, n);
  for (int i = 0; i < n; i++) {
    double frequency =
        (double) self->bins[i] * self->length / self->padded->size;
    if (self->heights[i] > cut && is_inside (self, frequency))
      sm_bands_add (self->bands, (SmSinusoid){ frequency });
  }
}

/* *next walks along the partials with a rising bin. */
static bool
is_masked (const SmPasses *self, int bin, float height, int *next)
{
  const int n = sm_bands_get_count (self->bands);

  while (
      *next < n && sm_bands_get_partial (self->bands, *next)->frequency < bin)
    ++*next;
  for (int i = MAX (*next - 1, 0); i <= *next && i < n; i++) {
    const SmSinusoid *masker = sm_bands_get_partial (self->bands, i);
    float bins = (float) fabs (masker->frequency - bin);

    if (bins < SM_FUSION_BINS ||
        height <
            MASK * sm_exp2f (2 * (1 - bins)) * sm_sinusoid_get_power (masker))
      return true;
  }
  return false;
}

/* Returns whether there were any. */
static bool
add_residual_peaks (SmPasses *self)
{
  SmFitResidual *residual = sm_bands_get_residual (self->bands);
  const float *power = sm_fit_residual_measure_power (residual);
  const int had = sm_bands_get_count (self->bands);
  int n = sm_spectrum_kernels ()->find_maxima (power, self->search.from,
      self->search.to, self->least * self->least / 4, self->bins,
      self->heights);

  for (int i = 0, next = 0; i < n; i++) {
    if (is_masked (self, self->bins[i], self->heights[i], &next))
      self->heights[i] = 0;
  }
  float cut = find_pass_cut (self, n);
  for (int i = 0; i < n; i++) {
    if (self->heights[i] > cut && is_inside (self, self->bins[i]))
      sm_bands_add (
          self->bands, sm_fit_residual_read_peak (residual, self->bins[i]));
  }
  return sm_bands_get_count (self->bands) > had;
}

void
sm_passes_run (SmPasses *self, const float *centre, SmPeakList *list)
{
  sm_bands_load (self->bands, centre);
  add_first_peaks (self, centre);
  sm_bands_fit (self->bands, self->least);
  for (int pass = 0; pass < RESIDUAL_PASSES && add_residual_peaks (self);
       pass++)
    sm_bands_fit (self->bands, self->least);

  for (int i = 0; i < sm_bands_get_count (self->bands); i++)
    list->peaks[list->n_peaks++] = sm_sinusoid_to_peak (
        sm_bands_get_partial (self->bands, i), self->bin_hz);
}
