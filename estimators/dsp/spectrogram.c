/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <sinemodel/spectrogram.h>

#include "dsp/config.h"
#include "dsp/cpu.h"
#include "dsp/framer.h"
#include "dsp/maths.h"
#include "dsp/periodogram.h"

/* Chosen, so that a peak between two bins is drawn at nearly its height. */
#define PADDING 3
#define FLOOR 1e-20f /* of the power */
/* Frames to a window: enough to miss no click, and no more than can differ. */
#define FEWEST_FRAMES 4
#define MOST_FRAMES 32

struct SmSpectrogram {
  SmSpectrogramConfig config;
  int length;
  double hop;     /* samples */
  int per_column; /* frames */
  float *edges;   /* of the rows, in bins */
  float *highest, *levels;
  SmPeriodogram *periodogram;
  SmFramer *framer;

  gint64 column;
  gint64 measured; /* the centre of the frame in the periodogram */
  bool drained;
};

double
sm_frequency_axis_get_place (const SmFrequencyAxis *axis, double frequency)
{
  const double low = axis->min_frequency, high = axis->max_frequency;

  return axis->rows *
      (axis->logarithmic ? log (frequency / low) / log (high / low)
                         : (frequency - low) / (high - low));
}

double
sm_frequency_axis_get_frequency (const SmFrequencyAxis *axis, double place)
{
  const double low = axis->min_frequency, high = axis->max_frequency;
  double share = place / axis->rows;

  return axis->logarithmic ? low * pow (high / low, share)
                           : low + (high - low) * share;
}

static bool
check (const SmSpectrogramConfig *config, GError **error)
{
  const SmFrequencyAxis *axis = &config->axis;

  return sm_check_stream (config->rate, config->channels, error) &&
      sm_check_range ("channel", config->channel, SM_DOWNMIX,
          config->channels - 1, error) &&
      sm_check_range (
          "window-ms", config->window_ms, 2, SM_MAX_WINDOW_MS, error) &&
      sm_check_range ("hop-ms", config->hop_ms, 1e-3, 1e5, error) &&
      sm_check_range ("rows", axis->rows, 1, SM_MAX_SPECTROGRAM_ROWS, error) &&
      sm_check_frequencies (
          axis->min_frequency, axis->max_frequency, config->rate, error) &&
      sm_check_range ("min-frequency", axis->min_frequency,
          axis->logarithmic ? 1 : 0, SM_MAX_RATE, error) &&
      sm_check_range (
          "max-frequency", axis->max_frequency, 0, SM_MAX_RATE, error);
}

SmSpectrogram *
sm_spectrogram_new (const SmSpectrogramConfig *config, GError **error)
{
  if (!check (config, error))
    return NULL;

  SmSpectrogram *self = g_new0 (SmSpectrogram, 1);
  const int length = sm_ms_to_samples (config->window_ms, config->rate);
  const int size = sm_fft_good_size (PADDING * length);
  const int rows = config->axis.rows;

  self->config = *config;
  self->length = length;
  self->hop = config->hop_ms * config->rate / 1000;
  self->per_column = (int) ceil (FEWEST_FRAMES * self->hop / length);
  self->edges = g_new (float, rows + 1);
  for (int r = 0; r <= rows; r++)
    self->edges[r] =
        (float) (sm_frequency_axis_get_frequency (&config->axis, r) * size /
            config->rate);
  self->highest = g_new (float, size / 2 + 1);
  self->levels = g_new (float, rows);
  self->periodogram = sm_periodogram_new (&sm_window_blackman, length, size);
  self->framer = sm_framer_new (length / 2, length / 2);
  sm_spectrogram_reset (self);
  return self;
}

void
sm_spectrogram_free (SmSpectrogram *self)
{
  if (!self)
    return;
  g_free (self->edges);
  g_free (self->highest);
  g_free (self->levels);
  sm_periodogram_free (self->periodogram);
  sm_framer_free (self->framer);
  g_free (self);
}

void
sm_spectrogram_reset (SmSpectrogram *self)
{
  sm_framer_reset (self->framer);
  self->column = 0;
  self->measured = -self->length;
  self->drained = false;
}

void
sm_spectrogram_push (
    SmSpectrogram *self, const float *samples, size_t n_samples)
{
  sm_framer_push (self->framer, samples, n_samples, self->config.channels,
      self->config.channel);
}

void
sm_spectrogram_drain (SmSpectrogram *self)
{
  self->drained = true;
  sm_framer_drain (self->framer);
}

gint64
sm_spectrogram_get_latency (const SmSpectrogram *self)
{
  return self->length / 2 + 1;
}

static gint64
find_centre (const SmSpectrogram *self, int frame)
{
  return (gint64) (self->hop *
      ((double) self->column + (frame + 0.5) / self->per_column));
}

static void
add_frame (SmSpectrogram *self, gint64 centre)
{
  const int n_bins = self->periodogram->n_bins;
  const float *power = self->periodogram->power;

  if (centre - self->measured > self->length / MOST_FRAMES) {
    sm_periodogram_measure (
        self->periodogram, sm_framer_peek (self->framer, centre));
    self->measured = centre;
  }
  sm_framer_release (self->framer, centre);
#pragma omp simd
  for (int k = 0; k < n_bins; k++)
    self->highest[k] = sm_maxf (power[k], self->highest[k]);
}

/* The row's middle, or a higher bin inside it. */
static float
read_row (const SmSpectrogram *self, int row)
{
  const int last = self->periodogram->size / 2;
  const float from = self->edges[row], to = self->edges[row + 1];
  const float *highest = self->highest, middle = (from + to) / 2;
  float power = FLOOR;

  if (middle < (float) last) {
    int k = (int) middle;
    power += highest[k] + (highest[k + 1] - highest[k]) * (middle - (float) k);
  }
  for (int k = (int) from + 1; k <= last && (float) k <= to; k++)
    power = sm_maxf (highest[k], power);
  return sm_power_to_db (sm_maxf (power, FLOOR));
}

const float *
sm_spectrogram_pull (SmSpectrogram *self)
{
  const gint64 length = sm_framer_get_length (self->framer);

  if (self->drained ? (double) self->column * self->hop >= (double) length
                    : !sm_framer_peek (self->framer,
                          find_centre (self, self->per_column - 1)))
    return NULL;

  guint saved = sm_cpu_ignore_denormals ();
  memset (self->highest, 0, self->periodogram->n_bins * sizeof (float));
  for (int frame = 0; frame < self->per_column; frame++)
    add_frame (self, find_centre (self, frame));
  for (int row = 0; row < self->config.axis.rows; row++)
    self->levels[row] = read_row (self, row);
  sm_cpu_restore_denormals (saved);
  self->column++;
  return self->levels;
}
