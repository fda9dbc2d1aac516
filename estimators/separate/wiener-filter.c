/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Every harmonic and every voice's noise is taken as a Gaussian process. With
 * C[v] the covariance of voice v's bins and C their sum, the voice's expected
 * spectrum is C[v] C^-1 X. That fits all harmonics together, tells close ones
 * apart by their glides and phases, and shares those that coincide by their
 * expected power. C is banded, and all channels share it. */
#include "dsp/maths.h"
#include "dsp/spectrum-kernels.h"
#include "dsp/stft.h"
#include "separate/note-model.h"
#include "separate/power-model.h"
#include "separate/splitter.h"

/* Powers are taken relative to the frame's mean, and kept above this. */
#define LEAST_POWER 1e-9f
#define SILENT_POWER 1e-30

typedef struct {
  SmSplitter splitter;
  int voices, channels, n_bins;
  SmNoteModel notes;
  SmPowerModel *powers;

  /* Over the bins, with margins. */
  float *power;
  float *noise;   /* the diagonal part of C */
  SmLobe *band;   /* C up to the last coherent bin, factored */
  float *re, *im; /* C^-1 X */
  float complex *part;
} JointSplitter;

static void
add (float *sums, const float *terms, int n)
{
#pragma omp simd
  for (int k = 0; k < n; k++)
    sums[k] += terms[k];
}

/* Returns the mean power of a bin, by which it divides them. */
static double
measure_power (JointSplitter *self, const float complex *spectra)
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
factor_covariance (JointSplitter *self, const SmScene *scene)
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
solve (JointSplitter *self, const float complex *spectrum)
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
    JointSplitter *self, const SmScene *scene, int voice, float complex *out)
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
  JointSplitter *self = (JointSplitter *) splitter;
  const size_t n_bins = self->n_bins;
  const double level = measure_power (self, spectra);

  for (int i = 0; i < scene->n_notes; i++)
    sm_note_model_build (&self->notes, &scene->notes[i]);
  sm_power_model_fit (self->powers, scene, self->power, level);
  factor_covariance (self, scene);

  for (int c = 0; c < self->channels; c++) {
    solve (self, spectra + c * n_bins);
    for (int v = 0; v < self->voices; v++)
      take_voice (self, scene, v, voices + (v * self->channels + c) * n_bins);
  }
}

static void
free_joint_splitter (SmSplitter *splitter)
{
  JointSplitter *self = (JointSplitter *) splitter;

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
sm_joint_splitter_new (const SmSeparatorConfig *config, int size)
{
  JointSplitter *self = g_new0 (JointSplitter, 1);

  self->splitter = (SmSplitter){ split, free_joint_splitter };
  self->voices = config->voices;
  self->channels = config->channels;
  self->n_bins = size / 2 + 1;
  sm_note_model_init (&self->notes, config->rate, size);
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
