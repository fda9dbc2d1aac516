/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A harmonic is e^(j h phase (t)) times a complex amplitude that varies slowly:
 * a polynomial, whose higher terms matter more the higher the harmonic, since
 * an error in f0 is multiplied by h. What a fast glide or jitter smears beyond
 * a lobe is described by its power alone, as a skirt. */
#include "separate/note-model.h"

#include "dsp/maths.h"

#define HIGHEST_HARMONIC_HZ 10000.0f
#define HIGHEST_COHERENT_HZ 5000.0f

/* The slope term's deviation, relative to the constant's: for any harmonic,
 * and for each bin of its frequency. */
#define WANDER 0.15f
#define JITTER 0.005f
#define CURVATURE 0.5f /* the next term's, relative to that */

#define SKIRT_SHARE 0.12f
#define SKIRT_WIDTH 2.0f     /* bins */
#define SKIRT_JITTER 0.01f   /* more, for each bin of frequency */
#define COHERENT_SPREAD 4.0f /* bins of spread at which half is lost */
#define LEAST_COHERENT 0.1f  /* a smaller share is not worth its lobes */

void
sm_note_model_init (SmNoteModel *self, int rate, int size)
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

/* Sets the note's mean frequency and presence, and returns the deviation of
 * its frequency, in bins. */
static float
measure_contour (const SmNoteModel *self, SmNote *note)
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
  return sqrtf (sm_maxf (squares / total - sum * sum, 0));
}

static void
build_skirt (
    const SmNoteModel *self, SmHarmonic *harmonic, float centre, float smear)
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

void
sm_note_model_build (const SmNoteModel *self, SmNote *note)
{
  const float spread = measure_contour (self, note);
  const float top =
      sm_minf (HIGHEST_HARMONIC_HZ / self->bin_hz, (float) self->n_bins - 1);
  float shapes[SM_LOBE_ORDERS][SM_NOTE_POINTS], phase[SM_NOTE_POINTS];
  float reached = 0;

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
    float smear = (float) h * spread + SKIRT_JITTER * centre;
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
