/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=peak: the maxima of a padded spectrum, each refined by a parabola
 * through three log magnitudes. It takes partials to be steady, so its slopes
 * are zero. */
#include "dsp/maths.h"
#include "dsp/periodogram.h"
#include "dsp/spectrum-kernels.h"
#include "partials/estimator.h"

/* Chosen: 1024 samples at 44.1 kHz, padded so that a parabola fits a peak. */
#define DEFAULT_WINDOW_MS 23.2
#define PADDING 2

typedef struct {
  SmPeakEstimator estimator;
  int rate;
  SmSearch search;
  SmPeriodogram *periodogram;
  float *heights;
  int *bins;
} PeakPicker;

static SmPeak
interpolate (const PeakPicker *self, int bin)
{
  const float complex *spectrum = self->periodogram->spectrum;
  const float *power = self->periodogram->power;
  /* A neighbour in a null of the window would throw the parabola far up. */
  float least = 0.01f * power[bin];
  float below = sm_log2f (sm_maxf (power[bin - 1], least));
  float middle = sm_log2f (power[bin]);
  float above = sm_log2f (sm_maxf (power[bin + 1], least));
  float offset = sm_clampf (
      0.5f * (above - below) / sm_maxf (2 * middle - below - above, 1e-9f),
      -0.5f, 0.5f);
  float complex value = (1 - fabsf (offset)) * spectrum[bin] +
      fabsf (offset) * spectrum[offset < 0 ? bin - 1 : bin + 1];

  return (SmPeak){
    .partial = {
      .frequency = (bin + (double) offset) * self->rate / self->periodogram->size,
      .amplitude = sm_exp2f ((middle + 0.25f * (above - below) * offset) / 2),
      .phase = sm_atan2f (cimagf (value), crealf (value)),
    },
    .resolution = (float) self->rate / (float) self->periodogram->length,
  };
}

static void
estimate (SmPeakEstimator *estimator, const float *centre, SmPeakList *list)
{
  PeakPicker *self = (PeakPicker *) estimator;
  const SmSearch *search = &self->search;
  const float *power = sm_periodogram_measure (self->periodogram, centre);

  int n = sm_find_highest_maxima (power, search->from, search->to,
      search->least * search->least, search->count, self->bins, self->heights);
  for (int i = 0; i < n; i++)
    list->peaks[list->n_peaks++] = interpolate (self, self->bins[i]);
}

static void
free_picker (SmPeakEstimator *estimator)
{
  PeakPicker *self = (PeakPicker *) estimator;

  sm_periodogram_free (self->periodogram);
  g_free (self->heights);
  g_free (self->bins);
  g_free (self);
}

SmPeakEstimator *
sm_peak_new (const SmPartialsConfig *config, GError **error)
{
  const SmCosineWindow *shape =
      sm_estimator_window (config, &sm_window_blackman_harris);
  PeakPicker *self = g_new0 (PeakPicker, 1);
  int length = sm_estimator_window_length (config, DEFAULT_WINDOW_MS);
  int size = sm_fft_good_size (PADDING * length);

  self->rate = config->analysis.rate;
  self->search = sm_estimator_search (config, length, size);
  self->periodogram = sm_periodogram_new (shape, length, size);
  self->heights = g_new (float, size / 2);
  self->bins = g_new (int, size / 2);
  self->estimator = (SmPeakEstimator){
    .estimate = estimate,
    .free = free_picker,
    .half_span = length / 2,
    .reset_period = 1,
    .max_peaks = self->search.count,
  };
  return &self->estimator;
}
