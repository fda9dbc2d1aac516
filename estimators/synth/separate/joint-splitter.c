/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Every harmonic and every voice's noise is taken as a Gaussian process. With
 * C[v] the covariance of voice v's bins and C their sum, the voice's expected
 * spectrum is C[v] C^-1 X. That fits all harmonics together, tells close ones
 * apart by their glides and phases, and shares those that coincide by their
 * expected power. C is banded, and all channels share it. */
#include "dsp/maths.h"
#include "dsp/stft.h"
#include "synth/separate/note-model.h"
#include "synth/separate/power-model.h"
#include "synth/separate/splitter.h"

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

/* Returns the mean power of a bin, by which it divides them. */
static double
measure_power (JointSplitter *self, const float complex *spectra)
{
  float *power = self->power;
  double mean = 0;

  memset (power, 0, self->n_bins * sizeof *power);
  for (int c = 0; c < self->channels; c++) {
    for (int k = 0; k < self->n_bins; k++, spectra++)
      power[k] += crealf (*spectra) * crealf (*spectra) +
          cimagf (*spectra) * cimagf (*spectra);
  }
  for (int k = 0; k < self->n_bins; k++)
    mean += power[k];
  mean = MAX (mean / self->n_bins, SILENT_POWER);

  const float scale = (float) (1 / mean);
  for (int k = 0; k < self->n_bins; k++)
    power[k] = power[k] * scale + LEAST_POWER;
  return mean;
}

static void
factor_covariance (JointSplitter *self, const SmScene *scene)
{
  const int n = self->notes.coherent_bins;

  memset (self->noise, 0, self->n_bins * sizeof (float));
  for (int v = 0; v <= self->voices; v++) {
    const float *noise = sm_power_model_get_noise (self->powers, v);

#pragma omp simd
    for (int k = 0; k < self->n_bins; k++)
      self->noise[k] += noise[k];
  }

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
  const int n = self->notes.coherent_bins;

  for (int k = 0; k < n; k++) {
    self->re[k] = crealf (spectrum[k]);
    self->im[k] = cimagf (spectrum[k]);
  }
  self->notes.kernels->solve (self->band, n, self->re, self->im);
  for (int k = n; k < self->n_bins; k++) {
    self->re[k] = crealf (spectrum[k]) / self->noise[k];
    self->im[k] = cimagf (spectrum[k]) / self->noise[k];
  }
}

static void
take_voice (
    JointSplitter *self, const SmScene *scene, int voice, float complex *out)
{
  const float *noise = sm_power_model_get_noise (self->powers, voice);

  memset (self->part - SM_LOBE_BINS, 0, SM_LOBE_BINS * sizeof *self->part);
  for (int k = 0; k < self->n_bins; k++)
    self->part[k] =
        __builtin_complex (noise[k] * self->re[k], noise[k] * self->im[k]);
  for (int i = 0; i < scene->n_notes; i++) {
    const SmNote *note = &scene->notes[i];

    for (int h = 0; note->voice == voice && h < note->n_coherent; h++) {
      const SmHarmonic *harmonic = &note->harmonics[h];
      int first = harmonic->bin - SM_LOBE_BINS / 2;

      self->notes.kernels->project (harmonic->lobes,
          harmonic->power * harmonic->coherent, self->re + first,
          self->im + first, self->part + first);
    }
  }
  memcpy (out, self->part, self->n_bins * sizeof *out);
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
