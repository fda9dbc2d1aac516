/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The power spectrum is modelled as the harmonics' line profiles on a smooth
 * floor. It is fitted by expectation maximisation, with the multiplicative
 * updates of non-negative matrix factorisation under the Kullback-Leibler
 * divergence (Lee and Seung, 2001). Those leave the ratio of harmonics that
 * coincide as they find it, so the envelopes set that ratio. */
#include "separate/power-model.h"

#include "dsp/maths.h"
#include "separate/envelope.h"

#define VOICES SM_SEPARATOR_MAX_VOICES
#define LEAST_POWER 1e-20f

/* Chosen. The fit stops early on purpose: run to its end, the floor would take
 * over whatever the profiles do not match exactly. */
#define FIRST_FLOOR 0.12f /* of the smoothed spectrum */
#define STEPS_BEFORE_CORRECTION 2
#define STEPS_AFTER_CORRECTION 1

/* Chosen. Smoothing reaches this far to each side, plus this share of the
 * frequency. */
#define FLOOR_HZ 240.0f
#define FLOOR_SHARE 0.1f

/* The bins whose mean replaces one. */
typedef struct {
  int first, end;
  float weight;
} Span;

struct SmPowerModel {
  int voices, n_bins;
  float bin_hz, hop_seconds;
  const SmBandKernels *kernels;
  SmEnvelope envelopes[VOICES];

  /* Over the bins, with margins. */
  float *floor, *model;
  float *inverse, *ratio; /* 1 and the power, over the model; margins are 0 */
  float *skirts[VOICES];
  double *sums;
  Span *spans;
};

static Span *
new_spans (const SmPowerModel *self)
{
  Span *spans = g_new (Span, self->n_bins);

  for (int k = 0; k < self->n_bins; k++) {
    int radius =
        (int) (FLOOR_HZ / self->bin_hz + 0.5f + FLOOR_SHARE * (float) k);
    int first = MAX (k - radius, 0), end = MIN (k + radius + 1, self->n_bins);

    spans[k] = (Span){ first, end, 1 / (float) (end - first) };
  }
  return spans;
}

SmPowerModel *
sm_power_model_new (int voices, int n_bins, float bin_hz, float hop_seconds)
{
  SmPowerModel *self = g_new0 (SmPowerModel, 1);

  self->voices = voices;
  self->n_bins = n_bins;
  self->bin_hz = bin_hz;
  self->hop_seconds = hop_seconds;
  self->kernels = sm_band_kernels ();
  self->floor = SM_BINS_NEW (float, n_bins);
  self->model = SM_BINS_NEW (float, n_bins);
  self->inverse = SM_BINS_NEW (float, n_bins);
  self->ratio = SM_BINS_NEW (float, n_bins);
  self->sums = g_new0 (double, n_bins + 1);
  self->spans = new_spans (self);
  for (int v = 0; v < voices; v++) {
    self->envelopes[v].bin_hz = bin_hz;
    self->skirts[v] = SM_BINS_NEW (float, n_bins);
  }
  return self;
}

void
sm_power_model_free (SmPowerModel *self)
{
  SM_BINS_FREE (self->floor);
  SM_BINS_FREE (self->model);
  SM_BINS_FREE (self->inverse);
  SM_BINS_FREE (self->ratio);
  g_free (self->sums);
  g_free (self->spans);
  for (int v = 0; v < self->voices; v++)
    SM_BINS_FREE (self->skirts[v]);
  g_free (self);
}

const float *
sm_power_model_get_noise (const SmPowerModel *self, int voice)
{
  return voice < self->voices ? self->skirts[voice] : self->floor;
}

/* May work in place. */
static void
smooth (SmPowerModel *self, const float *in, float *out)
{
  const Span *spans = self->spans;
  const int n = self->n_bins;
  double *sums = self->sums, sum = 0;

  for (int k = 0; k < n; k++) {
    sum += in[k];
    sums[k + 1] = sum;
  }
  for (int k = 0; k < n; k++)
    out[k] =
        (float) (sums[spans[k].end] - sums[spans[k].first]) * spans[k].weight;
}

static void
clear (const SmPowerModel *self, float *bins)
{
  memset (bins - SM_BIN_MARGIN, 0,
      (self->n_bins + 2 * SM_BIN_MARGIN) * sizeof *bins);
}

static int
get_first_bin (const SmHarmonic *harmonic)
{
  return harmonic->bin - SM_SKIRT_BINS / 2;
}

static void
add_profiles (const SmPowerModel *self, const SmNote *note, float *bins)
{
  for (int h = 0; h < note->n_harmonics; h++) {
    const SmHarmonic *harmonic = &note->harmonics[h];

    self->kernels->add_profile (
        bins + get_first_bin (harmonic), harmonic->profile, harmonic->power);
  }
}

static void
update_powers (const SmPowerModel *self, SmNote *note)
{
  for (int h = 0; h < note->n_harmonics; h++) {
    SmHarmonic *harmonic = &note->harmonics[h];
    const int first = get_first_bin (harmonic);
    const SmProfileFit fit = self->kernels->fit_profile (
        harmonic->profile, self->ratio + first, self->inverse + first);

    harmonic->purity = sm_minf (harmonic->power * fit.share, 1);
    harmonic->power = harmonic->power * fit.gain + LEAST_POWER;
  }
}

static void
take_steps (SmPowerModel *self, SmScene *scene, const float *power, int steps)
{
  const int n = self->n_bins;
  const float *model = self->model;
  float *floor = self->floor, *inverse = self->inverse, *ratio = self->ratio;

  while (steps-- > 0) {
    clear (self, self->model);
    for (int i = 0; i < scene->n_notes; i++)
      add_profiles (self, &scene->notes[i], self->model);
#pragma omp simd
    for (int k = 0; k < n; k++) {
      inverse[k] = 1 / (model[k] + floor[k]);
      ratio[k] = power[k] * inverse[k];
    }
    for (int i = 0; i < scene->n_notes; i++)
      update_powers (self, &scene->notes[i]);
    smooth (self, ratio, ratio);
#pragma omp simd
    for (int k = 0; k < n; k++)
      floor[k] = floor[k] * ratio[k] + LEAST_POWER;
  }
}

static void
sum_skirts (SmPowerModel *self, const SmScene *scene)
{
  for (int v = 0; v < self->voices; v++)
    clear (self, self->skirts[v]);
  for (int i = 0; i < scene->n_notes; i++) {
    const SmNote *note = &scene->notes[i];

    for (int h = 0; h < note->n_harmonics; h++)
      self->kernels->add_profile (
          self->skirts[note->voice] + get_first_bin (&note->harmonics[h]),
          note->harmonics[h].skirt, note->harmonics[h].power);
  }
}

void
sm_power_model_fit (
    SmPowerModel *self, SmScene *scene, const float *power, double level)
{
  SmNote *const end = scene->notes + scene->n_notes;
  const int n = self->n_bins;
  float *floor = self->floor;

  smooth (self, power, floor);
#pragma omp simd
  for (int k = 0; k < n; k++)
    floor[k] = FIRST_FLOOR * floor[k] + LEAST_POWER;
  for (SmNote *note = scene->notes; note < end; note++)
    sm_envelope_guess (&self->envelopes[note->voice], note,
        (float) self->n_bins * note->presence / (float) scene->n_notes);

  take_steps (self, scene, power, STEPS_BEFORE_CORRECTION);
  for (SmNote *note = scene->notes; note < end; note++)
    sm_envelope_correct (&self->envelopes[note->voice], note, level);
  take_steps (self, scene, power, STEPS_AFTER_CORRECTION);

  for (int v = 0; v < self->voices; v++)
    sm_envelope_learn (&self->envelopes[v], sm_scene_find_main_note (scene, v),
        level, self->hop_seconds);
  sum_skirts (self, scene);
}
