/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=harmonic: a Wiener filter with the full covariance between bins, which
 * is the minimum mean square error estimate when every harmonic and the noise
 * under them is a Gaussian process.
 *
 * With C[v] the covariance of voice v's bins and C their sum, the voice's
 * expected spectrum is C[v] C^-1 X. That fits all harmonics together, tells
 * close ones apart by their glides and phases, and shares those that coincide
 * by their expected power. C is banded, and all channels share it. */
#include "dsp/maths.h"
#include "dsp/spectrum-kernels.h"
#include "dsp/stft.h"
#include "separate/power-model.h"
#include "separate/scene.h"

/* The spectrum that each harmonic of a note would have, given its glide. A
 * harmonic is e^(j h phase (t)) times a complex amplitude that varies slowly: a
 * polynomial, whose higher terms matter more the higher the harmonic, since an
 * error in f0 is multiplied by h. What a fast glide or jitter smears beyond a
 * lobe is described by its power alone, as a skirt. */
typedef struct {
  const SmBandKernels *kernels;
  float bin_hz;
  int n_bins;
  int coherent_bins; /* lobes lie below this bin */
  float window[SM_NOTE_POINTS];
  float terms[SM_LOBE_ORDERS][SM_NOTE_POINTS]; /* Legendre-like polynomials */
  SmLobe transform[SM_NOTE_POINTS];
} NoteModel;

/* Chosen: where the harmonics end, and where their lobes do. */
#define HIGHEST_HARMONIC_HZ 10000.0f
#define HIGHEST_COHERENT_HZ 5000.0f

/* Chosen. The slope term's deviation, relative to the constant's: for any
 * harmonic, and for each bin of its frequency. */
#define WANDER 0.15f
#define JITTER 0.005f
#define CURVATURE 0.5f /* the next term's, relative to that */

/* Chosen: how much of a harmonic goes to its skirt, and how wide that is. */
#define SKIRT_SHARE 0.12f
#define SKIRT_WIDTH 2.0f     /* bins */
#define SKIRT_JITTER 0.01f   /* more, for each bin of frequency */
#define COHERENT_SPREAD 4.0f /* bins of spread at which half is lost */
#define LEAST_COHERENT 0.1f  /* a smaller share is not worth its lobes */

/* For frames of `size` samples under a sine window. */
static void
note_model_init (NoteModel *self, int rate, int size)
{
  self->kernels = sm_band_kernels ();
  self->bin_hz = (float) rate / (float) size;
  self->n_bins = size / 2 + 1;
  self->coherent_bins =
      MIN (self->n_bins, (int) (HIGHEST_COHERENT_HZ / self->bin_hz));
  for (int q = 0; q < SM_NOTE_POINTS; q++) {
    float u = sm_note_point_time (q);

    /* Orthonormal under the squared window. */
    self->window[q] = sm_cos_turns (u / 2);
    self->terms[0][q] = 1;
    self->terms[1][q] = 5.53f * u;
    self->terms[2][q] = 25.8f * (u * u - 0.0327f);
    for (int k = 0; k < SM_LOBE_BINS; k++) {
      int offset = k - SM_LOBE_BINS / 2;

      self->transform[q].re[k] = sm_cos_turns (u * (float) offset);
      self->transform[q].im[k] = -sm_sin_turns (u * (float) offset);
    }
  }
}

/* Sets the note's mean frequency, spread and presence. */
static void
measure_contour (const NoteModel *self, SmNote *note)
{
  float total = 1e-9f, sum = 0, squares = 0;
  float reference = note->frequency[SM_NOTE_POINTS / 2];

  for (int q = 0; q < SM_NOTE_POINTS; q++) {
    float amplitude = self->window[q] * note->gain[q];
    float offset = note->frequency[q] - reference;

    total += amplitude * amplitude;
    sum += amplitude * amplitude * offset;
    squares += amplitude * amplitude * offset * offset;
  }
  sum /= total;
  note->mean_frequency = reference + sum;
  note->presence = sm_minf (total / (0.5f * SM_NOTE_POINTS), 1);
  note->spread = sqrtf (sm_maxf (squares / total - sum * sum, 0));
}

static void
build_skirt (
    const NoteModel *self, SmHarmonic *harmonic, float centre, float smear)
{
  const int first = harmonic->bin - SM_SKIRT_BINS / 2;
  const float step = 1 / sqrtf (SKIRT_WIDTH * SKIRT_WIDTH + smear * smear);

  self->kernels->make_skirt (harmonic->skirt, ((float) first - centre) * step,
      step, 1 - harmonic->coherent);
  memcpy (harmonic->profile, harmonic->skirt, sizeof harmonic->skirt);
}

/* Scales the lobes, and adds their power to the profile. */
static void
weigh_lobes (SmHarmonic *harmonic, float centre)
{
  float *profile = harmonic->profile + (SM_SKIRT_BINS - SM_LOBE_BINS) / 2;
  float wander = sqrtf (WANDER * WANDER + JITTER * JITTER * centre * centre);
  float scales[SM_LOBE_ORDERS] = { 1, wander, wander * CURVATURE };
  float power[SM_LOBE_BINS] = { 0 }, total = 1e-20f;

  for (int p = 0; p < SM_LOBE_ORDERS; p++) {
    SmLobe *lobe = &harmonic->lobes[p];

    for (int k = 0; k < SM_LOBE_BINS / 2 - harmonic->bin; k++)
      lobe->re[k] = lobe->im[k] = 0;
    for (int k = 0; k < SM_LOBE_BINS; k++)
      power[k] += scales[p] * scales[p] *
          (lobe->re[k] * lobe->re[k] + lobe->im[k] * lobe->im[k]);
  }
  for (int k = 0; k < SM_LOBE_BINS; k++)
    total += power[k];
  for (int k = 0; k < SM_LOBE_BINS; k++)
    profile[k] += power[k] * (harmonic->coherent / total);
  for (int p = 0; p < SM_LOBE_ORDERS; p++) {
    float scale = scales[p] / sqrtf (total);

    for (int k = 0; k < SM_LOBE_BINS; k++) {
      harmonic->lobes[p].re[k] *= scale;
      harmonic->lobes[p].im[k] *= scale;
    }
  }
}

/* Fills in the note's harmonics, all but their power, from its contour. */
static void
note_model_build (const NoteModel *self, SmNote *note)
{
  const float top =
      sm_minf (HIGHEST_HARMONIC_HZ / self->bin_hz, (float) self->n_bins - 1);
  float shapes[SM_LOBE_ORDERS][SM_NOTE_POINTS], phase[SM_NOTE_POINTS];
  float reached = 0;

  measure_contour (self, note);
  for (int q = 0; q < SM_NOTE_POINTS; q++) {
    float step = note->frequency[q] / SM_NOTE_POINTS;

    phase[q] = reached + step / 2;
    reached += step;
    for (int p = 0; p < SM_LOBE_ORDERS; p++)
      shapes[p][q] = self->window[q] * note->gain[q] * self->terms[p][q];
  }

  note->n_coherent = 0;
  note->n_harmonics =
      (int) sm_minf (top / note->mean_frequency, SM_MAX_HARMONICS);
  for (int h = 1; h <= note->n_harmonics; h++) {
    SmHarmonic *harmonic = &note->harmonics[h - 1];
    float centre = (float) h * note->mean_frequency, turns[SM_NOTE_POINTS];
    float smear = (float) h * note->spread + SKIRT_JITTER * centre;
    float loss = smear * smear / (COHERENT_SPREAD * COHERENT_SPREAD);

    harmonic->bin = (int) (centre + 0.5f);
    harmonic->coherent = harmonic->bin + SM_LOBE_BINS / 2 > self->coherent_bins
        ? 0
        : (1 - SKIRT_SHARE) / (1 + loss * loss);
    if (harmonic->coherent < LEAST_COHERENT)
      harmonic->coherent = 0;
    build_skirt (self, harmonic, centre, smear);
    if (harmonic->coherent == 0)
      continue;
    note->n_coherent = h;
    for (int q = 0; q < SM_NOTE_POINTS; q++)
      turns[q] =
          (float) h * phase[q] - (float) harmonic->bin * sm_note_point_time (q);
    self->kernels->make_lobes (
        harmonic->lobes, turns, shapes[0], self->transform);
    weigh_lobes (harmonic, centre);
  }
}

/* Chosen. Powers are taken relative to the frame's mean, and kept above this.
 */
#define LEAST_POWER 1e-9f
#define SILENT_POWER 1e-30

typedef struct {
  SmSplitter splitter;
  int voices, channels, n_bins;
  NoteModel notes;
  SmPowerModel *powers;

  /* Over the bins, with margins. */
  float *power;
  float *noise;   /* the diagonal part of C */
  SmLobe *band;   /* C up to the last coherent bin, factored */
  float *re, *im; /* C^-1 X */
  float complex *part;
} WienerFilter;

static void
add (float *sums, const float *terms, int n)
{
#pragma omp simd
  for (int k = 0; k < n; k++)
    sums[k] += terms[k];
}

/* Returns the mean power of a bin, by which it divides them. */
static double
measure_power (WienerFilter *self, const float complex *spectra)
{
  const int n = self->n_bins;
  float *power = self->power, *own = self->noise; /* free until the fit */
  double mean = 0;

  memset (power, 0, n * sizeof *power);
  for (int c = 0; c < self->channels; c++, spectra += n) {
    sm_spectrum_kernels ()->power (own, spectra, n);
    add (power, own, n);
  }
#pragma omp simd reduction(+ : mean)
  for (int k = 0; k < n; k++)
    mean += power[k];
  mean = MAX (mean / n, SILENT_POWER);

  const float scale = (float) (1 / mean);
#pragma omp simd
  for (int k = 0; k < n; k++)
    power[k] = power[k] * scale + LEAST_POWER;
  return mean;
}

static void
factor_covariance (WienerFilter *self, const SmScene *scene)
{
  const int n = self->notes.coherent_bins;

  memset (self->noise, 0, self->n_bins * sizeof (float));
  for (int v = 0; v <= self->voices; v++)
    add (self->noise, sm_power_model_get_noise (self->powers, v), self->n_bins);

  memset (
      self->band - SM_LOBE_BINS, 0, (n + 2 * SM_LOBE_BINS) * sizeof (SmLobe));
  for (int k = 0; k < n; k++)
    self->band[k].re[0] = self->noise[k];
  for (int i = 0; i < scene->n_notes; i++) {
    const SmNote *note = &scene->notes[i];

    for (int h = 0; h < note->n_coherent; h++) {
      const SmHarmonic *harmonic = &note->harmonics[h];

      self->notes.kernels->add_covariance (
          self->band + harmonic->bin - SM_LOBE_BINS / 2, harmonic->lobes,
          harmonic->power * harmonic->coherent);
    }
  }
  self->notes.kernels->factor (self->band, n);
}

static void
solve (WienerFilter *self, const float complex *spectrum)
{
  const int n = self->notes.coherent_bins, n_bins = self->n_bins;
  const float *noise = self->noise;
  float *re = self->re, *im = self->im;

  for (int k = 0; k < n; k++) {
    re[k] = crealf (spectrum[k]);
    im[k] = cimagf (spectrum[k]);
  }
  self->notes.kernels->solve (self->band, n, re, im);
#pragma omp simd
  for (int k = n; k < n_bins; k++) {
    re[k] = crealf (spectrum[k]) / noise[k];
    im[k] = cimagf (spectrum[k]) / noise[k];
  }
}

static void
take_voice (
    WienerFilter *self, const SmScene *scene, int voice, float complex *out)
{
  const float *noise = sm_power_model_get_noise (self->powers, voice);
  const float *re = self->re, *im = self->im;
  const size_t n_bins = self->n_bins;
  float *parts = (float *) self->part;

  memset (self->part - SM_LOBE_BINS, 0, SM_LOBE_BINS * sizeof *self->part);
#pragma omp simd
  for (size_t k = 0; k < n_bins; k++) {
    parts[2 * k] = noise[k] * re[k];
    parts[2 * k + 1] = noise[k] * im[k];
  }
  for (int i = 0; i < scene->n_notes; i++) {
    const SmNote *note = &scene->notes[i];

    for (int h = 0; note->voice == voice && h < note->n_coherent; h++) {
      const SmHarmonic *harmonic = &note->harmonics[h];
      int first = harmonic->bin - SM_LOBE_BINS / 2;

      self->notes.kernels->project (harmonic->lobes,
          harmonic->power * harmonic->coherent, re + first, im + first,
          self->part + first);
    }
  }
  memcpy (out, self->part, n_bins * sizeof *out);
}

static void
split (SmSplitter *splitter, SmScene *scene, const float complex *spectra,
    float complex *voices)
{
  WienerFilter *self = (WienerFilter *) splitter;
  const size_t n_bins = self->n_bins;
  const double level = measure_power (self, spectra);

  for (int i = 0; i < scene->n_notes; i++)
    note_model_build (&self->notes, &scene->notes[i]);
  sm_power_model_fit (self->powers, scene, self->power, level);
  factor_covariance (self, scene);

  for (int c = 0; c < self->channels; c++) {
    solve (self, spectra + c * n_bins);
    for (int v = 0; v < self->voices; v++)
      take_voice (self, scene, v, voices + (v * self->channels + c) * n_bins);
  }
}

static void
free_wiener_filter (SmSplitter *splitter)
{
  WienerFilter *self = (WienerFilter *) splitter;

  sm_power_model_free (self->powers);
  SM_BINS_FREE (self->power);
  SM_BINS_FREE (self->noise);
  SM_BINS_FREE (self->band);
  SM_BINS_FREE (self->re);
  SM_BINS_FREE (self->im);
  SM_BINS_FREE (self->part);
  g_free (self);
}

SmSplitter *
sm_wiener_filter_new (const SmSeparatorConfig *config, int size)
{
  WienerFilter *self = g_new0 (WienerFilter, 1);

  self->splitter = (SmSplitter){ split, free_wiener_filter };
  self->voices = config->voices;
  self->channels = config->channels;
  self->n_bins = size / 2 + 1;
  note_model_init (&self->notes, config->rate, size);
  self->powers = sm_power_model_new (config->voices, self->n_bins,
      self->notes.bin_hz, 1 / (SM_STFT_OVERLAP * self->notes.bin_hz));
  self->power = SM_BINS_NEW (float, self->n_bins);
  self->noise = SM_BINS_NEW (float, self->n_bins);
  self->band = SM_BINS_NEW (SmLobe, self->notes.coherent_bins);
  self->re = SM_BINS_NEW (float, self->n_bins);
  self->im = SM_BINS_NEW (float, self->n_bins);
  self->part = SM_BINS_NEW (float complex, self->n_bins);
  return &self->splitter;
}
