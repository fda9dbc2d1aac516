/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/fit/residual.h"

#include "dsp/periodogram.h"
#include "dsp/spectrum-kernels.h"
#include "partials/fit/baseband-kernels.h"
#include "partials/fit/steady-kernels.h"
#include "partials/reassign-operators.h"

#define HALF (SM_BASEBAND / 2)
#define MARGIN (HALF + 1)

/* Chosen. A fit can take larger values than these from here. */
#define MAX_SLOPE 20.f
#define MAX_OFFSET 2.f
#define SIDELOBE_BINS 1.5f

/* Chosen. The window is not undone where it is lower than this. */
#define LEAST_WINDOW 0.05f

/* The windows of reassignment, each divided by the Hann window. */
enum {
  H,
  TH,
  D,
  TD,
  DD
};

struct SmFitResidual {
  int length, n_bins;
  const SmBasebandKernels *kernels;
  const SmSteadyKernels *steady_kernels;
  const SmBasebandTables *tables;
  SmPeriodogram *frame;
  float complex *signal, *spectrum; /* these start MARGIN bins below 0 */
  float *power;
  float *samples; /* made on request */

  SmProjection operators;
  SmBaseband one;
};

static void
init_operators (SmFitResidual *self)
{
  for (int n = 0; n < SM_BASEBAND; n++) {
    double t = sm_baseband_time (n), scale = sm_baseband_sign (n) / SM_BASEBAND;
    double h = sm_window_at (&sm_window_hann, t, 0);
    double d = sm_window_at (&sm_window_hann, t, 1);
    double dd = sm_window_at (&sm_window_hann, t, 2);
    float *row = (float *) &self->operators.of_points[n];

    self->one.re[n] = self->operators.of_bins[n] = 1;
    /* han2 is h^2, and d^2 = 4 pi^2 h (1 - h). */
    row[H] = (float) (scale * h);
    row[TH] = (float) (scale * t * h);
    row[D] = (float) (scale * 2 * d);
    row[TD] = (float) (scale * t * 2 * d);
    row[DD] = (float) (scale * (8 * G_PI * G_PI * (1 - h) + 2 * dd));
  }
}

SmFitResidual *
sm_fit_residual_new (int length)
{
  SmFitResidual *self = sm_aligned_new (SmFitResidual, 1);

  self->length = length;
  self->n_bins = length / 2 + 1;
  self->kernels = sm_baseband_kernels ();
  self->steady_kernels = sm_steady_kernels ();
  self->tables = sm_baseband_tables ();
  self->frame = sm_periodogram_new_with_gain (
      &sm_window_hann, length, length, 2 / (float) length);
  self->signal = g_new0 (float complex, self->n_bins + 2 * MARGIN);
  self->spectrum = g_new0 (float complex, self->n_bins + 2 * MARGIN);
  self->power = g_new0 (float, self->n_bins + 2 * MARGIN);
  self->samples = g_new0 (float, length);
  init_operators (self);
  return self;
}

void
sm_fit_residual_free (SmFitResidual *self)
{
  if (!self)
    return;
  sm_periodogram_free (self->frame);
  g_free (self->signal);
  g_free (self->spectrum);
  g_free (self->power);
  g_free (self->samples);
  g_aligned_free (self);
}

void
sm_fit_residual_load (SmFitResidual *self, const float *centre)
{
  float complex *signal = self->signal + MARGIN;

  memcpy (signal, sm_periodogram_transform (self->frame, centre),
      self->n_bins * sizeof *signal);
  /* Outwards, so that a short frame's margins can mirror each other. */
  for (int i = 0; i < MARGIN; i++) {
    signal[-1 - i] = conjf (signal[1 + i]);
    signal[self->n_bins + i] = conjf (signal[self->length - self->n_bins - i]);
  }
  sm_fit_residual_restore (self);
}

void
sm_fit_residual_remove_offset (SmFitResidual *self, float offset)
{
  for (int bin = -1; bin <= 1; bin++) {
    self->signal[MARGIN + bin] -= bin ? offset / 2 : offset;
    self->spectrum[MARGIN + bin] -= bin ? offset / 2 : offset;
  }
}

void
sm_fit_residual_restore (SmFitResidual *self)
{
  memcpy (self->spectrum, self->signal,
      (self->n_bins + 2 * MARGIN) * sizeof *self->signal);
}

/* A real sinusoid has mirror images about 0 and about half the rate. */
static void
add_image (
    SmFitResidual *self, const SmTerm *term, int twice_mirror, float sign)
{
  const int first = MARGIN + twice_mirror - (term->base - HALF);
  const int size = self->n_bins + 2 * MARGIN;
  const int end = MIN (SM_BASEBAND, first + 1);

  const float *taken = (const float *) term->taken;
  const SmFour signs = { sign, -sign, sign, -sign };
  ptrdiff_t i = MAX (0, first - size + 1);

  for (; i + 1 < end; i += 2) {
    const float *from = taken + 2 * i;
    SmFour sum;

    memcpy (&sum, self->spectrum + first - i - 1, sizeof sum);
    sum += signs * (SmFour){ from[2], from[3], from[0], from[1] };
    memcpy (self->spectrum + first - i - 1, &sum, sizeof sum);
  }
  if (i < end)
    self->spectrum[first - i] += sign * conjf (term->taken[i]);
}

static inline void
add_images (SmFitResidual *self, const SmTerm *term, float sign)
{
  if (term->base <= HALF + MARGIN)
    add_image (self, term, 0, sign);
  if (term->base >= self->length / 2 - HALF - MARGIN)
    add_image (self, term, self->length, sign);
}

static float complex *
get_baseband (const SmFitResidual *self, int base)
{
  return self->spectrum + MARGIN + base - HALF;
}

static int
find_base (const SmTerm *term)
{
  return (int) sm_round (term->sinusoid.frequency);
}

static void
draw (SmFitResidual *self, SmTerm *term)
{
  const SmPair amplitude = term->sinusoid.amplitude;
  const float power = sm_norm (amplitude);

  term->base = find_base (term);
  term->magnitude = sqrtf (power);
  term->phase = power >= FLT_MIN ? sm_scale (amplitude, 1 / term->magnitude)
                                 : (SmPair){ 1, 0 };
  if (term->steady)
    self->steady_kernels->draw (term, get_baseband (self, term->base));
  else
    self->kernels->draw (term, get_baseband (self, term->base), self->tables);
  add_images (self, term, -1);
}

void
sm_fit_residual_take (SmFitResidual *self, SmTerm *term)
{
  memset (term->taken, 0, sizeof term->taken);
  draw (self, term);
}

void
sm_fit_residual_return (SmFitResidual *self, SmTerm *term)
{
  static const float nothing[2 * SM_BASEBAND];

  add_images (self, term, 1);
  sm_term_exchange (term, get_baseband (self, term->base), nothing);
}

void
sm_fit_residual_retake (SmFitResidual *self, SmTerm *term)
{
  if (find_base (term) == term->base)
    add_images (self, term, 1);
  else
    sm_fit_residual_return (self, term);
  draw (self, term);
}

void
sm_fit_residual_project (SmFitResidual *self, SmTerm *term)
{
  const float complex *bins = get_baseband (self, term->base);

  if (term->steady)
    self->steady_kernels->project (&term->moments, term, bins);
  else
    self->kernels->project (&term->moments, &term->carrier, bins,
        &term->weighting->of_residual, self->tables);
}

bool
sm_fit_residual_reassign (SmFitResidual *self, int bin, SmSinusoid *sinusoid)
{
  SmMoments x;

  self->kernels->project (
      &x, &self->one, get_baseband (self, bin), &self->operators, self->tables);

  SmPair h = { x.re[H], x.im[H] };
  SmReassigned found = sm_reassign_peak (h, (SmPair){ x.re[TH], x.im[TH] },
      (SmPair){ x.re[D], x.im[D] }, (SmPair){ x.re[TD], x.im[TD] },
      (SmPair){ x.re[DD], x.im[DD] }, MAX_SLOPE, MAX_OFFSET);
  if (!(fabsf (found.reassigned) < SIDELOBE_BINS))
    return false;

  /* The window is near enough to a Gaussian of this variance that a glide
   * scales the peak by 1 / sqrt (1 - 2 pi j slope variance). */
  const float variance = 0.02f, area = 0.375f;
  float spread = (float) SM_TWO_PI * found.slope * variance;
  SmPair gain = sm_scale (sm_turn (-sm_atan2f (spread, 1) / (float) (4 * G_PI)),
      sqrtf (sqrtf (1 + spread * spread)) / area);

  *sinusoid = (SmSinusoid){
    .frequency = bin + (double) found.offset,
    .amplitude = sm_mul (h, gain),
    .slope = found.slope,
    .growth = sm_clampf (found.growth, -SM_MAX_GROWTH, SM_MAX_GROWTH),
  };
  return true;
}

static SmPair
read_bin (const SmFitResidual *self, int bin)
{
  const float complex value = self->spectrum[MARGIN + bin];

  return (SmPair){ crealf (value), cimagf (value) };
}

/* The offset is exact for a lone, steady sinusoid under a Hann window. */
SmSinusoid
sm_fit_residual_read_peak (const SmFitResidual *self, int bin)
{
  const float *power = self->power + MARGIN + bin;
  float below = sqrtf (power[-1]), above = sqrtf (power[1]);
  float offset = 2 * (above - below) / (below + 2 * sqrtf (power[0]) + above);

  return (SmSinusoid){ bin + (double) sm_clampf (offset, -0.5f, 0.5f),
    sm_scale (read_bin (self, bin), 2) };
}

const float complex *
sm_fit_residual_get_spectrum (const SmFitResidual *self)
{
  return self->spectrum + MARGIN;
}

static void
divide (float *restrict out, const float *restrict values,
    const float *restrict window, int n, float length)
{
#pragma omp simd
  for (int i = 0; i < n; i++)
    out[i] = values[i] / sm_maxf (length * window[i], 2 * LEAST_WINDOW);
}

const float *
sm_fit_residual_make_samples (SmFitResidual *self)
{
  const int length = self->length, half = length / 2;
  const float *window = self->frame->window;
  SmFft *fft = self->frame->fft;

  memcpy (fft->spectrum, self->spectrum + MARGIN,
      self->n_bins * sizeof *fft->spectrum);
  sm_fft_inverse (fft);
  divide (
      self->samples, fft->time + length - half, window, half, (float) length);
  divide (self->samples + half, fft->time, window + half, length - half,
      (float) length);
  return self->samples + half;
}

float
sm_fit_residual_measure_misfit (const SmFitResidual *self, int bin)
{
  const float *parts = (const float *) (self->spectrum + MARGIN + bin - 4);
  float sums[4];

  /* Nine bins, in a shape that vectorises. */
#pragma omp simd
  for (int i = 0; i < 4; i++)
    sums[i] = (parts[i] * parts[i] + parts[i + 4] * parts[i + 4]) +
        (parts[i + 8] * parts[i + 8] + parts[i + 12] * parts[i + 12]);
  return ((sums[0] + sums[1]) + (sums[2] + sums[3]) +
             sm_norm ((SmPair){ parts[16], parts[17] })) *
      (1.f / 9);
}

const float *
sm_fit_residual_measure_power (SmFitResidual *self)
{
  sm_spectrum_kernels ()->power (
      self->power, self->spectrum, self->n_bins + 2 * MARGIN);
  return self->power + MARGIN;
}
