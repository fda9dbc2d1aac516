/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=stft-fit: Depalle and Hélie, "Extraction of spectral peak parameters
 * using a short-time Fourier transform modeling and no sidelobe windows", 1997.
 *
 * This file picks the peaks and the window's size, and bands.c fits them. Like
 * the paper, it first looks at two periods of 20 Hz, and then shrinks the
 * window to suit the peaks there. */
#include "dsp/config.h"
#include "dsp/maths.h"
#include "dsp/periodogram.h"
#include "dsp/spectrum-kernels.h"
#include "partials/estimator.h"
#include "partials/stft-fit/bands.h"

/* Chosen: the padding of the first spectrum, and the passes after it. */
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

/* Depalle and Hélie's analysis of a frame of one length (their figure 4): peaks
 * are picked and fitted, and then those of the residual, pass after pass. */
typedef struct {
  int length, capacity;
  double bin_hz;
  float least;
  SmSearch padded_search, search;
  SmBands *bands;
  SmPeriodogram *padded;
  float *heights;
  int *bins;
} Passes;

static Passes *
passes_new (const SmPartialsConfig *config, int length)
{
  Passes *self = g_new0 (Passes, 1);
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

static void
passes_free (Passes *self)
{
  sm_bands_free (self->bands);
  sm_periodogram_free (self->padded);
  g_free (self->heights);
  g_free (self->bins);
  g_free (self);
}

/* Which of the n heights to take: those above the result. */
static float
find_pass_cut (const Passes *self, int n)
{
  int room = self->capacity - sm_bands_get_count (self->bands);
  float largest = 0;

  for (int i = 0; i < n; i++)
    largest = sm_maxf (largest, self->heights[i]);
  return sm_maxf (PASS_RANGE * largest,
      sm_spectrum_kernels ()->find_cut (self->heights, n, room));
}

static bool
is_inside (const Passes *self, double frequency)
{
  return MIN (frequency, self->length / 2.0 - frequency) >= SM_FUSION_BINS;
}

/* The rectangle has the narrowest peaks of any window. */
static void
add_first_peaks (Passes *self, const float *centre)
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
is_masked (const Passes *self, int bin, float height, int *next)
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
add_residual_peaks (Passes *self)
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

/* Appends at most sm_estimator_search()'s count of peaks. */
static void
passes_estimate (Passes *self, const float *centre, SmPeakList *list)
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

/* The survey's length is the paper's. The shorter sizes are chosen. */
#define SURVEY_MS 100
#define N_SIZES 7 /* each 0.7 of the last */
#define PERIODS 2.5
#define LEAST_HOPS 2.5
/* The survey heeds the strongest peaks, down to 25 dB under the first. */
#define SURVEY_PEAKS 16
#define SURVEY_RANGE 3e-3f

typedef struct {
  SmPeakEstimator estimator;
  int n_sizes, lengths[N_SIZES]; /* falling */
  Passes *passes[N_SIZES];

  SmSearch search;
  SmPeriodogram *survey;
  float *heights;
  int *bins;
} StftFit;

/* The usual distance, in bins of the survey, from a strong peak down to the
 * next or to 0 Hz: a harmonic mean, weighted by amplitude. 0 in silence. */
static double
survey (StftFit *self, const float *centre)
{
  const float *power = sm_periodogram_measure (self->survey, centre);
  int n = sm_find_highest_maxima (power, self->search.from, self->search.to, 0,
      SURVEY_PEAKS, self->bins, self->heights);
  float largest = 0;
  double weights = 0, periods = 0;

  for (int i = 0; i < n; i++)
    largest = sm_maxf (largest, self->heights[i]);
  for (int i = 0, below = 0; i < n; i++) {
    if (self->heights[i] < SURVEY_RANGE * largest)
      continue;
    weights += sqrtf (self->heights[i]);
    periods += sqrtf (self->heights[i]) / (double) (self->bins[i] - below);
    below = self->bins[i];
  }
  return periods > 0 ? weights / periods : 0;
}

static void
estimate (SmPeakEstimator *estimator, const float *centre, SmPeakList *list)
{
  StftFit *self = (StftFit *) estimator;
  int size = 0;

  if (self->n_sizes > 1) {
    double spacing = survey (self, centre);
    while (size + 1 < self->n_sizes &&
        self->lengths[size + 1] * spacing >= PERIODS * self->lengths[0])
      size++;
  }
  passes_estimate (self->passes[size], centre, list);
}

static void
free_stft_fit (SmPeakEstimator *estimator)
{
  StftFit *self = (StftFit *) estimator;

  for (int i = 0; i < self->n_sizes; i++)
    passes_free (self->passes[i]);
  sm_periodogram_free (self->survey);
  g_free (self->heights);
  g_free (self->bins);
  g_free (self);
}

static void
add_shorter_sizes (StftFit *self, const SmPartialsConfig *config)
{
  const SmAnalysisConfig *analysis = &config->analysis;
  const int longest = self->lengths[0];
  const int hop = sm_ms_to_samples (analysis->hop_ms, analysis->rate);

  for (int i = 1; i < N_SIZES; i++) {
    int length = sm_fft_good_size ((int) (0.9 * longest * exp2 (-i / 2.0)));
    if (length >= LEAST_HOPS * hop)
      self->lengths[self->n_sizes++] = length;
  }
  self->search = sm_estimator_search (config, longest, longest);
  self->survey =
      sm_periodogram_new_with_gain (&sm_window_hann, longest, longest, 1);
  self->heights = g_new (float, longest / 2);
  self->bins = g_new (int, longest / 2);
}

SmPeakEstimator *
sm_stft_fit_new (const SmPartialsConfig *config, GError **error)
{
  StftFit *self = g_new0 (StftFit, 1);
  int longest = sm_estimator_window_length (config, SURVEY_MS);

  self->lengths[self->n_sizes++] = longest;
  if (config->analysis.window_ms == 0)
    add_shorter_sizes (self, config);
  for (int i = 0; i < self->n_sizes; i++)
    self->passes[i] = passes_new (config, self->lengths[i]);
  self->estimator = (SmPeakEstimator){
    .estimate = estimate,
    .free = free_stft_fit,
    .half_span = longest / 2,
    .reset_period = 1,
    .max_peaks = sm_estimator_search (config, longest, longest).count,
  };
  return &self->estimator;
}
