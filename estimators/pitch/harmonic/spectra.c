/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/harmonic/spectra.h"

#include "dsp/config.h"
#include "dsp/fft.h"
#include "dsp/resampler.h"
#include "dsp/sample-kernels.h"
#include "dsp/window.h"
#include "pitch/harmonic/harmonic-kernels.h"
#include "pitch/onset.h"

/* Chosen: floats between arrays, which may be used a little past both ends. */
#define GAP 16

/* How many times the nominal band it takes to hold the highest pitch's first
 * harmonics. */
static int
count_bands (const SmAnalysisConfig *config, double stretch)
{
  double needed = MIN (2.5 * config->max_frequency, 0.55 * config->rate);
  int bands = 1;

  while (bands * SM_NOMINAL_BAND < needed * stretch &&
      bands * SM_NOMINAL_RATE < 1.1 * config->rate * stretch)
    bands *= 2;
  return bands;
}

SmSpectraShape
sm_spectra_choose_shape (const SmPitchConfig *config)
{
  const SmAnalysisConfig *analysis = &config->analysis;
  SmSpectraShape shape = { sm_pitch_model_get (config) };
  double stretch = sm_pitch_model_get_stretch (config);
  int bands = count_bands (analysis, stretch);

  shape.rate = bands * SM_NOMINAL_RATE / stretch;
  shape.size = bands * shape.model->fft_size;
  shape.n_bins = shape.size / 2;
  for (int w = 0; w < SM_N_WINDOWS; w++)
    shape.lengths[w] = bands * shape.model->windows[w];
  shape.bin_hz = (float) (shape.rate / shape.size);
  shape.nominal_bin_hz = (float) (shape.bin_hz * stretch);
  shape.step = (float) sm_pitch_model_get_step (config);
  return shape;
}

typedef struct {
  float *memory; /* NULL when only counting */
  size_t used;
} Arena;

static float *
take (Arena *arena, int before, int after)
{
  size_t origin = arena->used + before;

  arena->used = origin + after + GAP;
  return arena->memory ? arena->memory + origin : NULL;
}

static size_t
lay_out (SmSpectra *self, const SmSpectraShape *shape, float *memory)
{
  Arena arena = { memory };
  int half_span = shape->lengths[SM_LONG] / 2 + SM_RESAMPLER_MARGIN;

  self->shape = shape;
  self->centre = take (&arena, half_span, half_span);
  for (int w = 0; w < SM_N_WINDOWS; w++) {
    int n_bins = shape->n_bins / (w == SM_SHORT ? SM_SHORT_BIN : 1);

    self->powers[w] = take (&arena, 0, n_bins);
    self->levels[w] = take (&arena, 0, n_bins);
    self->peaks[w] = w == SM_SHORT ? NULL : take (&arena, 0, n_bins);
  }
  self->earlier.peaks =
      take (&arena, 0, 2 * shape->n_bins + shape->n_bins / SM_SHORT_BIN);
  self->quick_floor = take (&arena, 0, shape->n_bins);
  self->slow_floor = take (&arena, 0, shape->n_bins);
  self->prominence = take (&arena, 0, shape->n_bins);
  return arena.used;
}

size_t
sm_spectra_count_floats (const SmSpectraShape *shape)
{
  SmSpectra unused;

  return lay_out (&unused, shape, NULL);
}

void
sm_spectra_init (SmSpectra *self, const SmSpectraShape *shape, float *memory)
{
  lay_out (self, shape, memory);
  self->earlier.middle_levels = self->earlier.peaks + shape->n_bins;
  self->earlier.short_levels = self->earlier.middle_levels + shape->n_bins;
}

/* The shorter of two windows, if it holds three periods. */
static int
choose_window (const SmSpectraShape *shape, float frequency)
{
  float bin = frequency / shape->bin_hz, size = (float) shape->size;

  return bin * (float) shape->lengths[SM_MIDDLE] > 3 * size ? SM_MIDDLE
                                                            : SM_LONG;
}

static float
sum_harmonics (const SmSpectra *self, int w, float frequency)
{
  float bin = frequency / self->shape->bin_hz, sum = 0;

  for (int h = 1; (float) h * bin < (float) self->shape->n_bins - 1; h++)
    sum += self->powers[w][(int) ((float) h * bin + 0.5f)];
  return sum;
}

/* A sinusoid's peak holds half of its mean power. */
float
sm_spectra_get_level (const SmSpectra *self, float frequency)
{
  int w = choose_window (self->shape, frequency);

  return sm_power_to_db (2 * sum_harmonics (self, w, frequency) + 1e-30f);
}

float
sm_spectra_get_harmonicity (const SmSpectra *self, float frequency)
{
  const float hann_bandwidth = 1.5f;
  const SmSpectraShape *shape = self->shape;
  int w = choose_window (shape, frequency);
  float harmonic = sum_harmonics (self, w, frequency) *
      (hann_bandwidth * (float) shape->size / (float) shape->lengths[w]);

  float share = harmonic / (self->total_powers[w] + 1e-36f);
  return sm_clampf (sm_power_to_db (share + 1e-12f), SM_LEAST_HARMONICITY, 0);
}

/* With under three periods in the short window, its levels would swing with
 * each one, so the middle window is used. */
float
sm_spectra_get_onset_strength (
    const SmSpectra *self, const SmCandidate *candidate)
{
  const SmSpectraShape *shape = self->shape;
  const bool is_short =
      candidate->frequency * (float) shape->lengths[SM_SHORT] > 3 * shape->rate;
  const int width = is_short ? SM_SHORT_BIN : 1;
  const SmSpectrumPair pair = {
    .before =
        is_short ? self->earlier.short_levels : self->earlier.middle_levels,
    .now = self->levels[is_short ? SM_SHORT : SM_MIDDLE],
    .n_bins = shape->n_bins / width,
    .bin_hz = shape->bin_hz * (float) width,
    .lag = (float) SM_ONSET_LAG * shape->nominal_bin_hz / shape->bin_hz,
  };

  return sm_onset_measure (&pair, candidate);
}

/* Chosen: the levels under which a frame is taken as silent. */
#define LEAKAGE_DEPTH 65.0f /* dB: the band may hold just aliases below it */
#define QUIETEST (-240.0f)  /* dBFS */

/* Pairs of samples go through a complex transform of half the size. With the
 * powers taken straight from that, it is twice as quick as FFTW's real one. */
typedef struct {
  float *window; /* sums to 1 */
  SmComplexFft *fft;
  float *twiddles;
} Transform;

struct SmPitchStft {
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

SmPitchStft *
sm_pitch_stft_new (const SmSpectraShape *shape, const SmAnalysisConfig *config)
{
  SmPitchStft *self = g_new0 (SmPitchStft, 1);

  for (int w = 0; w < SM_N_WINDOWS; w++)
    self->transforms[w] = make_transform (
        shape->lengths[w], shape->n_bins / (w == SM_SHORT ? SM_SHORT_BIN : 1));
  self->scratch = sm_aligned_new (float, shape->size);
  self->resampler =
      sm_resampler_new (config->rate / shape->rate, shape->lengths[SM_LONG] / 2,
          sm_ms_to_samples (config->hop_ms, config->rate));
  self->probe = sm_pitch_stft_get_half_span (self) / 8 + 1;
  return self;
}

void
sm_pitch_stft_free (SmPitchStft *self)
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
sm_pitch_stft_reset (SmPitchStft *self)
{
  sm_resampler_reset (self->resampler);
}

int
sm_pitch_stft_get_half_span (const SmPitchStft *self)
{
  return sm_resampler_get_half_span (self->resampler);
}

static void
transform_window (SmPitchStft *self, int w, SmSpectra *spectra)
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
sm_pitch_stft_advance (
    SmPitchStft *self, const float *centre, SmSpectra *spectra)
{
  int half_span = spectra->shape->lengths[SM_LONG] / 2 + SM_RESAMPLER_MARGIN;
  float input_level = sm_measure_level (centre - self->probe, 2 * self->probe);

  memcpy (spectra->centre - half_span,
      sm_resampler_advance (self->resampler, centre) - half_span,
      (2 * half_span + 1) * sizeof (float));
  for (int w = 0; w < SM_N_WINDOWS; w++)
    transform_window (self, w, spectra);
  spectra->audible = spectra->highest[SM_MIDDLE] >
      sm_maxf (input_level - LEAKAGE_DEPTH, QUIETEST);
}
