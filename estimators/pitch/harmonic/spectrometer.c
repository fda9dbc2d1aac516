/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/harmonic/spectrometer.h"

#include "dsp/config.h"
#include "dsp/fft.h"
#include "dsp/window.h"
#include "dsp/sample-kernels.h"
#include "pitch/harmonic/harmonic-kernels.h"
#include "dsp/resampler.h"

#define LEAKAGE_DEPTH 65.0f /* dB: the band may hold just aliases below it */
#define QUIETEST (-240.0f)  /* dBFS */

/* Pairs of samples go through a complex transform of half the size. With the
 * powers taken straight from that, it is twice as quick as FFTW's real one. */
typedef struct {
  float *window; /* sums to 1 */
  SmComplexFft *fft;
  float *twiddles;
} Transform;

struct SmSpectrometer {
  SmResampler *resampler;
  Transform transforms[SM_N_WINDOWS];
  float *scratch;
  int probe; /* input samples each side that stand for the input's power */
};

static Transform
make_transform (int length, int n_bins)
{
  Transform transform = { sm_window_new (&sm_window_hann, length),
    sm_complex_fft_new (n_bins), g_new (float, n_bins) };

  for (int i = 0; i < length; i++)
    transform.window[i] *= 2.0f / (float) length;
  for (int k = 0; k < n_bins / 2; k++) {
    transform.twiddles[k] = (float) cos (G_PI * (k + 1) / n_bins);
    transform.twiddles[n_bins / 2 + k] = (float) sin (G_PI * (k + 1) / n_bins);
  }
  return transform;
}

SmSpectrometer *
sm_spectrometer_new (
    const SmSpectraShape *shape, const SmAnalysisConfig *config)
{
  SmSpectrometer *self = g_new0 (SmSpectrometer, 1);

  for (int w = 0; w < SM_N_WINDOWS; w++)
    self->transforms[w] = make_transform (
        shape->lengths[w], shape->n_bins / (w == SM_SHORT ? SM_SHORT_BIN : 1));
  self->scratch = sm_aligned_new (float, shape->size);
  self->resampler =
      sm_resampler_new (config->rate / shape->rate, shape->lengths[SM_LONG] / 2,
          sm_ms_to_samples (config->hop_ms, config->rate));
  self->probe = sm_spectrometer_get_reach (self) / 8 + 1;
  return self;
}

void
sm_spectrometer_free (SmSpectrometer *self)
{
  for (int w = 0; w < SM_N_WINDOWS; w++) {
    g_free (self->transforms[w].window);
    sm_complex_fft_free (self->transforms[w].fft);
    g_free (self->transforms[w].twiddles);
  }
  sm_resampler_free (self->resampler);
  g_aligned_free (self->scratch);
  g_free (self);
}

void
sm_spectrometer_reset (SmSpectrometer *self)
{
  sm_resampler_reset (self->resampler);
}

int
sm_spectrometer_get_reach (const SmSpectrometer *self)
{
  return sm_resampler_get_reach (self->resampler);
}

static void
transform_window (SmSpectrometer *self, int w, SmSpectra *spectra)
{
  const SmPitchKernels *kernels = sm_pitch_kernels ();
  const Transform *transform = &self->transforms[w];
  int length = spectra->shape->lengths[w], n_bins = transform->fft->size;
  float *levels = spectra->levels[w];

  kernels->taper (spectra->centre - length / 2, transform->window, length,
      (float *) transform->fft->time);
  sm_complex_fft_forward (transform->fft);
  kernels->to_powers (transform->fft->spectrum, transform->twiddles, n_bins,
      self->scratch, spectra->powers[w]);
  spectra->highest[w] = kernels->to_levels (
      spectra->powers[w], n_bins, levels, &spectra->total_powers[w]);
  levels[-1] = levels[1];
  levels[n_bins] = levels[n_bins - 1];
  if (spectra->peaks[w])
    kernels->locate_peaks (levels, n_bins, spectra->peaks[w]);
}

void
sm_spectrometer_advance (
    SmSpectrometer *self, const float *centre, SmSpectra *spectra)
{
  int reach = spectra->shape->lengths[SM_LONG] / 2 + SM_RESAMPLER_MARGIN;
  float input_level = sm_measure_level (centre - self->probe, 2 * self->probe);

  memcpy (spectra->centre - reach,
      sm_resampler_advance (self->resampler, centre) - reach,
      (2 * reach + 1) * sizeof (float));
  for (int w = 0; w < SM_N_WINDOWS; w++)
    transform_window (self, w, spectra);
  spectra->audible = spectra->highest[SM_MIDDLE] >
      sm_maxf (input_level - LEAKAGE_DEPTH, QUIETEST);
}
