/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=vocoder: Master, "Sinusoidal modeling parameter estimation via a
 * dynamic channel vocoder model", 2002.
 *
 * A peak as wide as a steady sinusoid's is interpolated. The band of a
 * wider one is demodulated, which gives its path inside the frame. */
#include <complex.h>
#include <sinemodel/frame.h>

#include "dsp/config.h"
#include "dsp/pair.h"
#include "dsp/periodogram.h"
#include "dsp/spectrum-kernels.h"
#include "partials/estimator.h"
#include "partials/vocoder/parse.h"

/* Chosen. The most points of a path. */
#define MAX_POINTS 33

/* What Master calls a vocoder channel (sections 2.3 and 2.4): the analytic
 * signal of one band of a spectrum, read as a path of amplitude, frequency and
 * phase. The path's instants are evenly spaced, and one is the centre. */
typedef struct {
  int n_points;
  double bin_hz;              /* of the padded spectrum */
  double offsets[MAX_POINTS]; /* seconds */
  float gains[MAX_POINTS];    /* undo the window and the transform */
  /* How far each instant turns from one bin to the next. */
  float cosines[MAX_POINTS], sines[MAX_POINTS];
} Demodulator;

/* Derived: the most steps from the centre to a quarter of the window. */
#define STEPS ((MAX_POINTS - 1) / 2.0)

/* For a window of `length` samples, scaled so that a steady peak's height is
 * its amplitude, and padded to `size`. A path covers one hop, or the central
 * half of the window if that is less. */
static void
demodulator_init (Demodulator *self, const SmCosineWindow *window, int length,
    int size, int hop, int rate)
{
  double half_span = MIN (hop / 2.0, length / 4.0);
  int steps = (int) MAX (1, round (STEPS * half_span / (length / 4.0)));

  self->n_points = 2 * steps + 1;
  self->bin_hz = (double) rate / size;
  for (int i = 0; i < self->n_points; i++) {
    double at = half_span * (i - steps) / steps;

    self->offsets[i] = at / rate;
    self->gains[i] = (float) (window->c[0] * length /
        (size * sm_window_at (window, at / length, 0)));
    self->cosines[i] = (float) cos (SM_TWO_PI * at / size);
    self->sines[i] = (float) sin (SM_TWO_PI * at / size);
  }
}

typedef struct {
  float re[MAX_POINTS], im[MAX_POINTS];
} Signal;

/* One step of Horner's rule at every instant. */
static inline void
add_bin (const Demodulator *self, Signal *signal, float complex value)
{
#pragma omp simd
  for (int i = 0; i < self->n_points; i++) {
    float re = signal->re[i], im = signal->im[i];
    signal->re[i] =
        re * self->cosines[i] - im * self->sines[i] + crealf (value);
    signal->im[i] =
        re * self->sines[i] + im * self->cosines[i] + cimagf (value);
  }
}

/* Writes n_points points.
 * Keeping only positive frequencies is the Hilbert transform. The inverse
 * transform is wanted at so few instants that summing there beats an FFT. */
static void
demodulate (const Demodulator *self, const float complex *spectrum,
    const SmVocoderBand *band, SmPathPoint *path)
{
  /* The signal z, shifted down by band->from, and z' / j about the top. Both
   * are relative to the top's size, so that their squares stay in range. */
  Signal plain = { 0 }, ramped = { 0 };
  float size = fabsf (crealf (spectrum[band->top])) +
      fabsf (cimagf (spectrum[band->top]));

  for (int k = band->to; k >= band->from; k--) {
    /* A valley belongs half to each side. */
    float share = k == band->from || k == band->to ? 0.5f : 1;
    float complex value = spectrum[k] * (share / size);

    add_bin (self, &plain, value);
    add_bin (self, &ramped, value * (float) (k - band->top));
  }

  for (int i = 0; i < self->n_points; i++) {
    SmPair z = { plain.re[i], plain.im[i] };
    /* Im (z' / z), which has a minus where the paper prints a plus. It runs
     * wild where z passes near zero, so it is held inside the band. */
    float deviation = sm_clampf (
        sm_mul ((SmPair){ ramped.re[i], ramped.im[i] }, sm_invert (z)).re,
        (float) (band->from - band->top), (float) (band->to - band->top));
    double carrier = SM_TWO_PI * band->from * self->bin_hz * self->offsets[i];

    path[i] = (SmPathPoint){
      .offset = self->offsets[i],
      .frequency = (band->top + (double) deviation) * self->bin_hz,
      .amplitude = sqrtf (sm_norm (z)) * size * self->gains[i],
      .phase = sm_wrap_phase (carrier + sm_atan2f (z.im, z.re)),
    };
  }
}

/* Chosen. Half the paper's, in which the harmonics of speech glide into each
 * other. */
#define DEFAULT_WINDOW_MS 46.4
#define PADDING 2
/* The peaks of noise are wide too, so a path needs this many times the
 * lower quartile of the spectrum: 10 dB over white noise. */
#define ABOVE_NOISE 6
/* Merged sidelobes pass for a peak, but their band sounds only at the
 * ends of the frame. A path must reach this share of its peak's height. */
#define LEAST_PRESENCE 0.4

typedef struct {
  SmPeakEstimator estimator;
  float resolution; /* Hz */
  SmSearch search;
  SmPeriodogram *periodogram;
  double spread, spread_of_square; /* variances of t and t^2 under the window */
  float *magnitudes;
  SmVocoderGauge gauge;
  Demodulator demodulator;
  SmVocoderBand *bands;
  float *widths, *energies; /* of the bands */
} Vocoder;

static float
find_turn (float complex from, float complex to)
{
  SmPair ratio = sm_mul ((SmPair){ crealf (to), cimagf (to) },
      sm_invert ((SmPair){ crealf (from), cimagf (from) }));

  return sm_atan2f (ratio.im, ratio.re);
}

/* Parabolas through the log magnitude and the phase. To first order a swell
 * tilts the phase, and a glide bends and shifts it. */
static SmPeak
interpolate (const Vocoder *self, int top)
{
  const float complex *bins = self->periodogram->spectrum + top;
  SmVocoderVertex vertex = sm_vocoder_find_vertex (self->magnitudes, top);
  double step = SM_TWO_PI * self->demodulator.bin_hz, x = vertex.offset;
  double below = find_turn (bins[0], bins[-1]);
  double above = find_turn (bins[0], bins[1]);
  double tilt = (above - below) / 2, bend = above + below;
  double glide = -2 * bend / (step * step * self->spread_of_square);
  double swell = -(tilt + bend * x) / (step * self->spread);

  return (SmPeak){
    .partial = {
      .frequency = (top + x) * self->demodulator.bin_hz,
      .amplitude = vertex.height,
      .phase = sm_atan2f (cimagf (bins[0]), crealf (bins[0])) + tilt * x +
          bend * x * x / 2 - glide * self->spread / 2,
      .frequency_slope = glide / SM_TWO_PI,
      .amplitude_slope = swell * SM_DB_PER_NEPER,
    },
    .resolution = self->resolution,
  };
}

/* A peak with the path that waits at the end of the list's points. */
static SmPeak
adopt_path (const Vocoder *self, float width, SmPeakList *list)
{
  const guint first = list->n_points, n = self->demodulator.n_points;
  const SmPathPoint *centre = &list->points[first + n / 2];
  double span = centre[1].offset - centre[-1].offset;

  list->n_points += n;
  return (SmPeak){
    .partial = {
      .frequency = centre->frequency,
      .amplitude = centre->amplitude,
      .phase = centre->phase,
      .frequency_slope = (centre[1].frequency - centre[-1].frequency) / span,
      .amplitude_slope = SM_DB_PER_NEPER *
          log (centre[1].amplitude / centre[-1].amplitude) / span,
      .first_point = first,
      .n_points = n,
    },
    /* A band lets in more noise than a bin does. */
    .resolution = self->resolution * (2 * width - 1),
  };
}

static void
list_band (const Vocoder *self, int index, float noise, SmPeakList *list)
{
  const SmVocoderBand *band = &self->bands[index];
  const float width = self->widths[index], top = self->magnitudes[band->top];
  SmPathPoint *path = list->points + list->n_points;
  double most = 0;

  demodulate (&self->demodulator, self->periodogram->spectrum, band, path);
  for (int i = 0; i < self->demodulator.n_points; i++) {
    path[i].amplitude = MAX (path[i].amplitude, 1e-20);
    most = MAX (most, path[i].amplitude);
  }
  if (most < LEAST_PRESENCE * top)
    return;

  SmPeak peak = width > SM_VOCODER_MOVING_ABOVE && top > noise
      ? adopt_path (self, width, list)
      : interpolate (self, band->top);
  list->peaks[list->n_peaks++] = peak;
}

/* Leaves the bands that are in range and not spurious, with their widths and
 * energies, and returns their number. */
static int
find_bands (Vocoder *self)
{
  const int last = self->periodogram->size / 2;
  const float *power = self->periodogram->power;
  float *magnitudes = self->magnitudes;
  int kept = 0;

#pragma omp simd
  for (int k = 0; k <= last; k++)
    magnitudes[k] = sqrtf (power[k]);

  int n = sm_vocoder_parse (magnitudes, last, self->search.least, self->bands);
  for (int i = 0; i < n; i++) {
    SmVocoderBand band = self->bands[i];
    if (band.to < self->search.from || band.from >= self->search.to)
      continue;

    float width = sm_vocoder_gauge_measure (&self->gauge, magnitudes, &band);
    float energy = 0;
    for (int k = band.from; k <= band.to; k++)
      energy += magnitudes[k] * magnitudes[k];
    self->bands[kept] = band;
    self->widths[kept] = width;
    self->energies[kept] = energy;
    kept += width >= SM_VOCODER_SPURIOUS_BELOW;
  }
  return kept;
}

static void
estimate (SmPeakEstimator *estimator, const float *centre, SmPeakList *list)
{
  Vocoder *self = (Vocoder *) estimator;
  const SmSpectrumKernels *kernels = sm_spectrum_kernels ();
  const int n_bins = self->periodogram->n_bins;

  sm_periodogram_measure (self->periodogram, centre);
  int n = find_bands (self);
  float cut = kernels->find_cut (self->energies, n, (int) estimator->max_peaks);
  float quartile = kernels->find_cut (self->magnitudes, n_bins, 3 * n_bins / 4);

  for (int i = 0; i < n; i++) {
    if (self->energies[i] > cut)
      list_band (self, i, ABOVE_NOISE * quartile, list);
  }
}

static void
free_vocoder (SmPeakEstimator *estimator)
{
  Vocoder *self = (Vocoder *) estimator;

  sm_periodogram_free (self->periodogram);
  g_free (self->magnitudes);
  g_free (self->bands);
  g_free (self->widths);
  g_free (self->energies);
  g_free (self);
}

static void
measure_spreads (Vocoder *self, int rate)
{
  const float *window = self->periodogram->window;
  const int length = self->periodogram->length, half = length / 2;
  double fourth = 0;

  for (int i = 0; i < length; i++) {
    double square = sm_square ((double) (i - half) / rate);

    self->spread += window[i] / 2 * square;
    fourth += window[i] / 2 * square * square;
  }
  self->spread_of_square = fourth - sm_square (self->spread);
}

SmPeakEstimator *
sm_vocoder_new (const SmPartialsConfig *config, GError **error)
{
  const SmCosineWindow *shape =
      sm_estimator_window (config, &sm_window_hamming);
  const int rate = config->analysis.rate;
  Vocoder *self = g_new0 (Vocoder, 1);
  int length = sm_estimator_window_length (config, DEFAULT_WINDOW_MS);
  int size = sm_fft_good_size (PADDING * length);

  self->resolution = (float) rate / (float) length;
  self->search = sm_estimator_search (config, length, size);
  self->periodogram = sm_periodogram_new (shape, length, size);
  measure_spreads (self, rate);
  self->magnitudes = g_new (float, size / 2 + 1);
  sm_vocoder_gauge_init (&self->gauge, shape, (double) size / length);
  demodulator_init (&self->demodulator, shape, length, size,
      sm_ms_to_samples (config->analysis.hop_ms, rate), rate);
  self->bands = g_new (SmVocoderBand, size / 4);
  self->widths = g_new (float, size / 4);
  self->energies = g_new (float, size / 4);
  self->estimator = (SmPeakEstimator){
    .estimate = estimate,
    .free = free_vocoder,
    .half_span = length / 2,
    .reset_period = 1,
    /* A band's energy only roughly ranks its amplitude at the centre. */
    .max_peaks = 2 * self->search.count,
    .max_path = self->demodulator.n_points,
  };
  return &self->estimator;
}
