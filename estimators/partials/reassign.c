/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=reassign: Röbel, "Estimating partial frequency and frequency slope
 * using reassignment operators", 2002.
 *
 * His five windowed transforms come from two plain ones, of x and of t x,
 * because the windows are sums of cosines. */
#include "dsp/fft.h"
#include "dsp/maths.h"
#include "dsp/spectrum-kernels.h"
#include "partials/estimator.h"
#include "partials/reassign-kernels.h"

/* Chosen: 1280 samples at 44.1 kHz. */
#define DEFAULT_WINDOW_MS 29
#define MARGIN SM_REASSIGN_RADIUS

typedef struct {
  SmPeakEstimator estimator;
  int length, lobe;
  double bin_hz;
  SmSearch search;
  SmReassignWindow window;
  float *flat, *ramp; /* 1 and t, scaled so that heights are amplitudes */
  SmFft *fft;
  float complex *plain, *ramped; /* with MARGIN bins beyond each end */
  float *power, *heights;
  int *bins;
  SmReassignBatch batch;
} Reassigner;

static void
transform (Reassigner *self, const float *centre, const float *weights,
    float complex *out)
{
  const int last = self->length / 2;

  sm_fft_forward_centred (self->fft, centre, weights, self->length);
  out += MARGIN;
  memcpy (out, self->fft->spectrum, (last + 1) * sizeof *out);
  for (int m = 1; m <= MARGIN; m++) {
    out[-m] = conjf (out[m]);
    out[last + m] = conjf (out[self->length - last - m]);
  }
}

static void
fill_batch (Reassigner *self, const int *bins, int n)
{
  SmReassignBatch *batch = &self->batch;
  const int unused = MARGIN - (self->lobe - 1);

  for (int tap = unused; tap < SM_REASSIGN_TAPS - unused; tap++) {
    for (int i = 0; i < n; i++) {
      batch->plain[tap][0][i] = crealf (self->plain[bins[i] + tap]);
      batch->plain[tap][1][i] = cimagf (self->plain[bins[i] + tap]);
      batch->ramped[tap][0][i] = crealf (self->ramped[bins[i] + tap]);
      batch->ramped[tap][1][i] = cimagf (self->ramped[bins[i] + tap]);
    }
  }
}

static void
list_batch (const Reassigner *self, const int *bins, int n, SmPeakList *list)
{
  const SmReassignBatch *batch = &self->batch;

  for (int i = 0; i < n; i++) {
    /* A sidelobe points back at its main lobe (section 4.1). */
    if (!(fabsf (batch->reassigned[i]) < (float) self->lobe / 2))
      continue;
    list->peaks[list->n_peaks++] = (SmPeak){
      .partial = {
        .frequency = (bins[i] + (double) batch->offset[i]) * self->bin_hz,
        .amplitude = batch->amplitude[i],
        .phase = batch->phase[i],
        .frequency_slope = batch->slope[i] * self->bin_hz * self->bin_hz,
        .amplitude_slope = batch->growth[i] * self->bin_hz * SM_DB_PER_NEPER,
      },
      .resolution = (float) self->bin_hz,
    };
  }
}

static void
estimate (SmPeakEstimator *estimator, const float *centre, SmPeakList *list)
{
  Reassigner *self = (Reassigner *) estimator;
  const SmReassignKernels *kernels = sm_reassign_kernels ();
  const SmSearch *search = &self->search;

  transform (self, centre, self->flat, self->plain);
  kernels->power (self->power, (const float *) (self->plain + MARGIN),
      self->length / 2 + 1, &self->window);
  int n = sm_find_highest_maxima (self->power, search->from, search->to,
      search->least * search->least, search->count, self->bins, self->heights);
  if (n == 0)
    return;

  transform (self, centre, self->ramp, self->ramped);
  for (int first = 0; first < n; first += SM_REASSIGN_BATCH) {
    int count = MIN (n - first, SM_REASSIGN_BATCH);

    fill_batch (self, self->bins + first, count);
    kernels->reassign (&self->batch, &self->window);
    list_batch (self, self->bins + first, count, list);
  }
}

static void
free_reassigner (SmPeakEstimator *estimator)
{
  Reassigner *self = (Reassigner *) estimator;

  sm_fft_free (self->fft);
  g_free (self->flat);
  g_free (self->ramp);
  g_free (self->plain);
  g_free (self->ramped);
  g_free (self->power);
  g_free (self->heights);
  g_free (self->bins);
  g_free (self);
}

static void
set_window (Reassigner *self, const SmCosineWindow *shape)
{
  const int length = self->length, half = length / 2;

  self->lobe = sm_window_get_lobe (shape);
  for (int m = 0; m < SM_WINDOW_TERMS; m++)
    self->window.c[m] = (float) shape->c[m];
  for (int k = 0; k < SM_REASSIGN_POINTS; k++)
    self->window.points[k] =
        (float) (sm_window_at (
                     shape, (double) k / SM_REASSIGN_POINTS - 0.5, 0) /
            (shape->c[0] * SM_REASSIGN_POINTS));

  self->flat = g_new (float, length);
  self->ramp = g_new (float, length);
  for (int i = 0; i < length; i++) {
    self->flat[i] = (float) (2 / (shape->c[0] * length));
    self->ramp[i] = self->flat[i] * (float) (i - half) / (float) length;
  }
}

SmPeakEstimator *
sm_reassign_new (const SmPartialsConfig *config, GError **error)
{
  if (config->window == SM_WINDOW_HAMMING) {
    g_set_error_literal (error, SM_ERROR, SM_ERROR_CONFIG,
        "method=reassign needs a window that ends at zero, which "
        "window=hamming does not; try han2 or hamhan");
    return NULL;
  }

  Reassigner *self = g_new0 (Reassigner, 1);
  int length = sm_estimator_window_length (config, DEFAULT_WINDOW_MS);
  int n_bins = length / 2 + 1;

  self->length = length;
  self->bin_hz = (double) config->analysis.rate / length;
  self->search = sm_estimator_search (config, length, length);
  set_window (self, sm_estimator_window (config, &sm_window_han2));
  self->fft = sm_fft_new (length);
  self->plain = g_new (float complex, n_bins + 2 * MARGIN);
  self->ramped = g_new (float complex, n_bins + 2 * MARGIN);
  self->power = g_new (float, n_bins);
  self->heights = g_new (float, n_bins);
  self->bins = g_new (int, n_bins);
  self->estimator = (SmPeakEstimator){
    .estimate = estimate,
    .free = free_reassigner,
    .half_span = length / 2,
    .reset_period = 1,
    .max_peaks = self->search.count,
  };
  return &self->estimator;
}
