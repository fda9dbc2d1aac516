/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Ohnishi, Kazama and Tohyama's synthesis: in each frame a voice is its first
 * few harmonics, held steady. The paper takes them from the DFT one voice after
 * another; here they are fitted together by least squares, so that the first
 * voice does not take the others' share. */
#include "dsp/maths.h"
#include "dsp/solver.h"
#include "dsp/window.h"
#include "separate/scene.h"

/* Chosen: the harmonics of a voice, and the ridge of their fit. */
#define HARMONICS 10
#define MAX_LINES (SM_SEPARATOR_MAX_VOICES * HARMONICS)
#define RIDGE 0.01 /* keeps harmonics that coincide from cancelling */

/* One harmonic's spectrum under the window. It is real, and of unit energy. */
typedef struct {
  int voice;
  double centre; /* bins */
  int first, n_bins;
  float shape[SM_LOBE_BINS];
} Line;

typedef struct {
  SmSplitter splitter;
  int voices, channels, n_bins;
  int n_lines;
  Line lines[MAX_LINES];
  double gram[MAX_LINES * MAX_LINES];
  double *amplitudes; /* each channel's real parts, then its imaginary parts */
} SieveSplitter;

/* The sine window is two complex exponentials, half a bin from zero. */
static float
sine_window_transform (double bins)
{
  return (float) (M_SQRT1_2 *
      (sm_window_transform (&sm_window_rectangle, bins - 0.5) +
          sm_window_transform (&sm_window_rectangle, bins + 0.5)));
}

static void
add_line (SieveSplitter *self, int voice, double centre)
{
  Line *line = &self->lines[self->n_lines++];

  line->voice = voice;
  line->centre = centre;
  line->first = MAX ((int) centre + 1 - SM_LOBE_BINS / 2, 0);
  line->n_bins = MIN (SM_LOBE_BINS, self->n_bins - line->first);
  for (int k = 0; k < line->n_bins; k++)
    line->shape[k] = sine_window_transform (line->first + k - centre);
}

/* Takes each voice's note that is strongest at the frame's centre. */
static void
find_lines (SieveSplitter *self, const SmScene *scene)
{
  const int middle = SM_NOTE_POINTS / 2;

  self->n_lines = 0;
  for (int voice = 0; voice < self->voices; voice++) {
    double strongest = 0.5, f0 = INFINITY;

    for (int i = 0; i < scene->n_notes; i++) {
      const SmNote *note = &scene->notes[i];

      if (note->voice == voice && note->gain[middle] > strongest) {
        strongest = note->gain[middle];
        f0 = (note->frequency[middle - 1] + note->frequency[middle]) / 2;
      }
    }
    for (int h = 1; h <= HARMONICS && h * f0 < self->n_bins - 1; h++)
      add_line (self, voice, h * f0);
  }
}

static bool
fit_lines (SieveSplitter *self, const float complex *spectra)
{
  const size_t n = self->n_lines;

  for (size_t i = 0; i < n; i++) {
    const Line *line = &self->lines[i];

    /* The squared sine window is Hann's. */
    self->gram[i * n + i] = 1 + RIDGE;
    for (size_t j = i + 1; j < n; j++) {
      double apart = fabs (self->lines[j].centre - line->centre);

      self->gram[i * n + j] = apart < SM_LOBE_BINS
          ? sm_window_transform (&sm_window_hann, apart)
          : 0;
    }
    for (size_t c = 0; c < (size_t) self->channels; c++) {
      const float complex *bins = spectra + c * self->n_bins + line->first;
      float complex sum = 0;

      for (int k = 0; k < line->n_bins; k++)
        sum += line->shape[k] * bins[k];
      self->amplitudes[2 * c * n + i] = crealf (sum);
      self->amplitudes[(2 * c + 1) * n + i] = cimagf (sum);
    }
  }
  return sm_solve_symmetric (
      self->gram, self->n_lines, self->amplitudes, 2 * self->channels);
}

static void
split (SmSplitter *splitter, SmScene *scene, const float complex *spectra,
    float complex *voices)
{
  SieveSplitter *self = (SieveSplitter *) splitter;
  const size_t channels = self->channels, n_bins = self->n_bins;

  memset (voices, 0, self->voices * channels * n_bins * sizeof *voices);
  find_lines (self, scene);
  if (!fit_lines (self, spectra))
    return;

  for (size_t i = 0, n = self->n_lines; i < n; i++) {
    const Line *line = &self->lines[i];

    for (size_t c = 0; c < channels; c++) {
      float complex *bins =
          voices + (line->voice * channels + c) * n_bins + line->first;
      float complex amplitude =
          __builtin_complex ((float) self->amplitudes[2 * c * n + i],
              (float) self->amplitudes[(2 * c + 1) * n + i]);

      for (int k = 0; k < line->n_bins; k++)
        bins[k] += amplitude * line->shape[k];
    }
  }
}

static void
free_sieve_splitter (SmSplitter *splitter)
{
  g_free (((SieveSplitter *) splitter)->amplitudes);
  g_free (splitter);
}

SmSplitter *
sm_sieve_splitter_new (const SmSeparatorConfig *config, int size)
{
  SieveSplitter *self = g_new0 (SieveSplitter, 1);

  self->splitter = (SmSplitter){ split, free_sieve_splitter };
  self->voices = config->voices;
  self->channels = config->channels;
  self->n_bins = size / 2 + 1;
  self->amplitudes = g_new0 (double, (size_t) 2 * MAX_LINES * config->channels);
  return &self->splitter;
}
