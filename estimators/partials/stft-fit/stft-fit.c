/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=stft-fit: Depalle and Hélie, "Extraction of spectral peak parameters
 * using a short-time Fourier transform modeling and no sidelobe windows", 1997.
 *
 * This file chooses the window's size. Like theirs, it first looks at two
 * periods of 20 Hz, and then shrinks the window to suit the peaks there. */
#include "dsp/config.h"
#include "dsp/maths.h"
#include "dsp/periodogram.h"
#include "dsp/spectrum-kernels.h"
#include "partials/stft-fit/passes.h"

#define SURVEY_MS 100
#define N_SIZES 7 /* each 0.7 of the last */
#define PERIODS 2.5
#define LEAST_HOPS 2.5
/* The survey heeds the strongest peaks, down to 25 dB under the first. */
#define SURVEY_PEAKS 16
#define SURVEY_RANGE 3e-3f

typedef struct {
  SmEstimator estimator;
  int n_sizes, lengths[N_SIZES]; /* falling */
  SmPasses *passes[N_SIZES];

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
estimate (SmEstimator *estimator, const float *centre, SmPeakList *list)
{
  StftFit *self = (StftFit *) estimator;
  int size = 0;

  if (self->n_sizes > 1) {
    double spacing = survey (self, centre);
    while (size + 1 < self->n_sizes &&
        self->lengths[size + 1] * spacing >= PERIODS * self->lengths[0])
      size++;
  }
  sm_passes_run (self->passes[size], centre, list);
}

static void
free_stft_fit (SmEstimator *estimator)
{
  StftFit *self = (StftFit *) estimator;

  for (int i = 0; i < self->n_sizes; i++)
    sm_passes_free (self->passes[i]);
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

SmEstimator *
sm_stft_fit_new (const SmPartialsConfig *config, GError **error)
{
  StftFit *self = g_new0 (StftFit, 1);
  int longest = sm_estimator_window_length (config, SURVEY_MS);

  self->lengths[self->n_sizes++] = longest;
  if (config->analysis.window_ms == 0)
    add_shorter_sizes (self, config);
  for (int i = 0; i < self->n_sizes; i++)
    self->passes[i] = sm_passes_new (config, self->lengths[i]);
  self->estimator = (SmEstimator){
    .estimate = estimate,
    .free = free_stft_fit,
    .reach = longest / 2,
    .run = 1,
    .max_peaks = sm_estimator_search (config, longest, longest).count,
  };
  return &self->estimator;
}
