/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/fit/residual.h"

#include "dsp/fft.h"
#include "dsp/spectrum-kernels.h"
#include "partials/fit/channel-kernels.h"
#include "partials/reassign-operators.h"

#define HALF (SM_CHANNEL / 2)
#define MARGIN (HALF + 1)

/* A fit can take larger values than these from here. */
#define MAX_SLOPE 20.f
#define MAX_OFFSET 2.f
#define SIDELOBE_BINS 1.5f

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
  const SmChannelKernels *kernels;
  float *window;
  SmFft *fft;
  SmComplexFft *channel;
  float complex *signal, *spectrum; /* these start MARGIN bins below 0 */
  float *power;

  float time[SM_CHANNEL], hann[SM_CHANNEL];
  float aliases[2][SM_CHANNEL];
  float operators[SM_CHANNEL][SM_POWERS];
  SmChannel one;
  float all_bins[2 * SM_CHANNEL];
};

/* Far from its peak, a windowed sinusoid's spectrum is
 *
 *   -(-1)^bins (j step / (4 pi bins^3) + 3 step' / (8 pi^2 bins^4))
 *
 * where step is between its values at the frame's two ends, and step' between
 * its derivatives. Drawing it on 32 points folds these tails into the channel:
 * too little to hear, but enough to bias a frequency at 60 dB of SNR. */
static double
sum_aliases (int bins, int power)
{
  double sum = 0;

  for (int fold = SM_CHANNEL; fold <= 8 * SM_CHANNEL; fold += SM_CHANNEL)
    sum += pow (bins + fold, -power) + pow (bins - fold, -power);
  return sm_channel_sign (bins) * sum;
}

static void
remove_aliases (SmFitResidual *self, const SmTerm *term)
{
  const float *re = term->carrier.re + HALF, *im = term->carrier.im + HALF;
  SmPair start = { re[0], im[0] }, second = { re[1], im[1] },
         last = { re[-1], im[-1] };
  SmPair end =
      sm_mul (sm_mul (last, last), sm_invert ((SmPair){ re[-2], im[-2] }));
  SmPair bend = sm_sub (sm_sub (end, last), sm_sub (second, start));

  self->kernels->add_tables (self->channel->spectrum, self->aliases,
      sm_scale (sm_times_j (sm_sub (end, start)), term->magnitude),
      sm_scale (bend, SM_CHANNEL * term->magnitude));
}

static void
init_tables (SmFitResidual *self)
{
  for (int n = 0; n < SM_CHANNEL; n++) {
    double t = sm_channel_time (n), scale = sm_channel_sign (n) / SM_CHANNEL;
    double h = sm_window_at (&sm_window_hann, t, 0);
    double d = sm_window_at (&sm_window_hann, t, 1);
    double dd = sm_window_at (&sm_window_hann, t, 2);
    float *row = self->operators[n];

    self->time[n] = (float) t;
    self->aliases[0][n] = (float) (sum_aliases (n - HALF, 3) / (4 * G_PI));
    self->aliases[1][n] =
        (float) (sum_aliases (n - HALF, 4) * 3 / (8 * G_PI * G_PI));
    self->hann[n] = (float) (scale * h);
    self->one.re[n] = self->all_bins[2 * n] = self->all_bins[2 * n + 1] = 1;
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
  SmFitResidual *self = g_new0 (SmFitResidual, 1);

  self->length = length;
  self->n_bins = length / 2 + 1;
  self->kernels = sm_channel_kernels ();
  self->window = sm_window_new (&sm_window_hann, length);
  for (int i = 0; i < length; i++)
    self->window[i] *= 2 / (float) length;
  self->fft = sm_fft_new (length);
  self->channel = sm_complex_fft_new (SM_CHANNEL);
  self->signal = g_new0 (float complex, self->n_bins + 2 * MARGIN);
  self->spectrum = g_new0 (float complex, self->n_bins + 2 * MARGIN);
  self->power = g_new0 (float, self->n_bins + 2 * MARGIN);
  init_tables (self);
  return self;
}

void
sm_fit_residual_free (SmFitResidual *self)
{
  if (!self)
    return;
  g_free (self->window);
  sm_fft_free (self->fft);
  sm_complex_fft_free (self->channel);
  g_free (self->signal);
  g_free (self->spectrum);
  g_free (self->power);
  g_free (self);
}

static float complex
read_any_bin (const SmFitResidual *self, int bin)
{
  bin = (bin + 2 * self->length) % self->length;
  return bin < self->n_bins ? self->fft->spectrum[bin]
                            : conjf (self->fft->spectrum[self->length - bin]);
}

void
sm_fit_residual_load (SmFitResidual *self, const float *centre)
{
  float complex *signal = self->signal + MARGIN;

  sm_fft_forward_centred (self->fft, centre, self->window, self->length);
  memcpy (signal, self->fft->spectrum, self->n_bins * sizeof *signal);
  for (int i = 0; i < MARGIN; i++) {
    signal[-1 - i] = read_any_bin (self, -1 - i);
    signal[self->n_bins + i] = read_any_bin (self, self->n_bins + i);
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

  for (int i = MAX (0, first - size + 1); i < SM_CHANNEL && i <= first; i++)
    self->spectrum[first - i] += sign * conjf (term->taken[i]);
}

static void
add_images (SmFitResidual *self, const SmTerm *term, float sign)
{
  add_image (self, term, 0, sign);
  add_image (self, term, self->length, sign);
}

static void
exchange (SmFitResidual *self, SmTerm *term, const float complex *fresh)
{
  self->kernels->exchange (
      self->spectrum + MARGIN + term->base - HALF, term->taken, fresh);
}

static int
find_base (const SmTerm *term)
{
  return (int) sm_round (term->sinusoid.frequency);
}

static void
draw (SmFitResidual *self, SmTerm *term)
{
  const SmSinusoid *s = &term->sinusoid;

  term->base = find_base (term);
  term->magnitude = sqrtf (sm_norm (s->amplitude));

  const SmExponent exponent = {
    .turns = { sm_atan2f (s->amplitude.im, s->amplitude.re) *
            (float) (1 / SM_TWO_PI),
        (float) (s->frequency - term->base), s->slope / 2,
        s->curvature * (1.f / 6) },
    .octaves = s->growth * (float) (1 / G_LN2),
  };
  self->kernels->draw (&term->carrier, self->channel->time, &exponent,
      self->time, self->hann, term->magnitude);
  sm_complex_fft_forward (self->channel);
  remove_aliases (self, term);
  exchange (self, term, self->channel->spectrum);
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
  static const float complex nothing[SM_CHANNEL];

  add_images (self, term, 1);
  exchange (self, term, nothing);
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

static const float complex *
read_channel (SmFitResidual *self, int base, const float *weights)
{
  const float *in = (const float *) (self->spectrum + MARGIN + base - HALF);
  float *out = (float *) self->channel->spectrum;

#pragma omp simd
  for (int i = 0; i < 2 * SM_CHANNEL; i++)
    out[i] = weights[i] * in[i];
  sm_complex_fft_inverse (self->channel);
  return self->channel->time;
}

void
sm_fit_residual_project (SmFitResidual *self, SmTerm *term)
{
  self->kernels->project (&term->moments, &term->carrier,
      read_channel (self, term->base, term->weighting->of_bins),
      term->weighting->of_residual);
}

bool
sm_fit_residual_reassign (SmFitResidual *self, int bin, SmSinusoid *sinusoid)
{
  SmMoments x;

  self->kernels->project (&x, &self->one,
      read_channel (self, bin, self->all_bins), self->operators);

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

const float complex *
sm_fit_residual_get_spectrum (const SmFitResidual *self)
{
  return self->spectrum + MARGIN;
}

const float *
sm_fit_residual_measure_power (SmFitResidual *self)
{
  sm_spectrum_kernels ()->power (
      self->power, self->spectrum, self->n_bins + 2 * MARGIN);
  return self->power + MARGIN;
}
