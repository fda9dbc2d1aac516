/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/spectra.h"

#include "dsp/config.h"
#include "dsp/window.h"
#include "pitch/pitch-kernels.h"

#define N_ARRAYS (2 * SM_N_WINDOWS + 6)
#define MARGIN 16
#define BLOCK_HZ 62.5f

/* Nominal seconds that the floors take to rise and to fall. */
#define QUICK_RISE 0.3f
#define QUICK_FALL 0.1f
#define SLOW_RISE 0.7f
#define SLOW_FALL 0.12f

#define ONSET_MARGIN 15.0f /* dB over the quick floor: a new sound */
#define ONSET_DEPTH \
  10.0f                     /* dB: a new sound this near the top is foreground \
                             */
#define LOUDEST_DECAY 3.0f  /* dB/s */
#define AUDIBLE_DEPTH 42.0f /* dB: weaker peaks suggest no pitch */
#define LEAKAGE_DEPTH 65.0f /* dB: the band may hold just aliases below it */
#define QUIETEST (-240.0f)  /* dBFS */

/* How many times the nominal band it takes to hold the highest pitch's first
 * harmonics. */
static int
count_bands (const SmAnalysisConfig *config, double stretch)
{
  double needed = MIN (2.5 * config->max_frequency, 0.55 * config->rate);
  int bands = 1;

  while (bands * SM_NOMINAL_BAND < needed * stretch &&
      bands * SM_NOMINAL_RATE < 1.1 * config->rate * stretch)
    bands *= 2;
  return bands;
}

static void
allocate_arrays (SmSpectra *self)
{
  float **arrays[N_ARRAYS] = { &self->levels[0], &self->levels[1],
    &self->levels[2], &self->peaks[0], &self->peaks[1], &self->peaks[2],
    &self->quick_floor, &self->slow_floors[SM_MIDDLE],
    &self->slow_floors[SM_LONG], &self->prominence, &self->base,
    &self->blocks };
  gsize stride = self->n_bins + 2 * MARGIN;

  self->memory = g_new0 (float, N_ARRAYS *stride);
  for (gsize i = 0; i < N_ARRAYS; i++)
    *arrays[i] = self->memory + i * stride + MARGIN;
}

SmSpectra *
sm_spectra_new (const SmPitchConfig *config)
{
  const SmAnalysisConfig *analysis = &config->analysis;
  SmSpectra *self = g_new0 (SmSpectra, 1);
  double stretch = sm_pitch_profile_get_stretch (config);
  int bands = count_bands (analysis, stretch);
  int hop = sm_ms_to_samples (analysis->hop_ms, analysis->rate);
  double rate = bands * SM_NOMINAL_RATE / stretch;

  self->profile = sm_pitch_profile_get (config);
  self->size = bands * self->profile->fft_size;
  self->n_bins = self->size / 2;
  self->bin_hz = (float) (rate / self->size);
  self->nominal_bin_hz = (float) (self->bin_hz * stretch);
  self->step = (float) (hop / (analysis->rate * stretch));
  for (int w = 0; w < SM_N_WINDOWS; w++) {
    int length = self->lengths[w] = bands * self->profile->windows[w];

    self->ffts[w] =
        sm_fft_new (self->size / (w == SM_SHORT ? SM_SHORT_BIN : 1));
    self->windows[w] = sm_window_new (&sm_window_hann, length);
    for (int i = 0; i < length; i++)
      self->windows[w][i] *= 2.0f / (float) length;
  }
  self->resampler =
      sm_resampler_new (analysis->rate / rate, self->lengths[SM_LONG] / 2, hop);
  self->reach = sm_resampler_get_reach (self->resampler);
  self->probe = self->reach / 8 + 1;
  allocate_arrays (self);
  sm_spectra_reset (self);
  return self;
}

void
sm_spectra_free (SmSpectra *self)
{
  for (int w = 0; w < SM_N_WINDOWS; w++) {
    sm_fft_free (self->ffts[w]);
    g_free (self->windows[w]);
  }
  sm_resampler_free (self->resampler);
  g_free (self->memory);
  g_free (self);
}

void
sm_spectra_reset (SmSpectra *self)
{
  sm_resampler_reset (self->resampler);
  self->age = 0;
  self->loudest = self->loudest_novelty = SM_SILENT_DB;
  for (int k = 0; k < self->n_bins; k++)
    self->quick_floor[k] = self->slow_floors[SM_MIDDLE][k] =
        self->slow_floors[SM_LONG][k] = SM_SILENT_DB;
}

static void
transform (SmSpectra *self, int w)
{
  const SmPitchKernels *kernels = sm_pitch_kernels ();
  SmFft *fft = self->ffts[w];
  float *levels = self->levels[w];

  kernels->taper (self->centre - self->lengths[w] / 2, self->windows[w],
      self->lengths[w], fft->time);
  sm_fft_forward (fft);
  self->highest[w] = kernels->to_levels (fft->spectrum, fft->size / 2, levels);
  levels[-1] = levels[1];
  levels[fft->size / 2] = levels[fft->size / 2 - 1];
  if (w != SM_SHORT)
    kernels->locate_peaks (levels, self->n_bins, self->peaks[w]);
}

static bool
has_onset (const SmSpectra *self)
{
  return sm_pitch_kernels ()->highest_above (self->levels[SM_MIDDLE],
             self->quick_floor, ONSET_MARGIN,
             self->n_bins) > self->highest[SM_MIDDLE] - ONSET_DEPTH;
}

/* A hum and a held note differ only in that other sounds come and go over the
 * hum. So the slow floor rises to a clear peak only while they do. */
static void
track_background (SmSpectra *self)
{
  const SmPitchKernels *kernels = sm_pitch_kernels ();
  float least = self->highest[SM_LONG] - SM_DYNAMIC_RANGE, step = self->step;
  /* Until the window has left the zeros before the stream, the floors are the
   * levels themselves. */
  float filling = (float) self->profile->windows[SM_LONG] / SM_NOMINAL_RATE / 2;
  float share = self->age <= filling + step ? 1 : 0;
  float reach = share > 0 || has_onset (self) ? G_MAXFLOAT : SM_NOVELTY_MARGIN;
  float decay = LOUDEST_DECAY * step;

  kernels->track_floor (self->levels[SM_MIDDLE], least,
      sm_clampf (step / QUICK_RISE, share, 1),
      sm_clampf (step / QUICK_FALL, share, 1), G_MAXFLOAT, self->n_bins,
      self->quick_floor);
  for (int w = SM_MIDDLE; w <= SM_LONG; w++)
    kernels->track_floor (self->levels[w], least,
        sm_clampf (step / SLOW_RISE, share, 1),
        sm_clampf (step / SLOW_FALL, share, 1), reach, self->n_bins,
        self->slow_floors[w]);

  self->loudest = sm_maxf (self->loudest - decay, self->highest[SM_MIDDLE]);
  self->loudest_novelty = sm_maxf (self->loudest_novelty - decay,
      kernels->highest_above (self->levels[SM_LONG], self->slow_floors[SM_LONG],
          SM_NOVELTY_MARGIN, self->n_bins));
  self->age = sm_minf (self->age + step, 10);
}

/* The mean level over some 300 Hz around each bin, but not far under the top.
 */
static void
find_base (SmSpectra *self, int w)
{
  int width = (int) (BLOCK_HZ / self->nominal_bin_hz + 0.5f);
  int n = self->n_bins / width;
  float *blocks = self->blocks, deep = self->highest[w] - AUDIBLE_DEPTH;

  for (int b = 0; b < n; b++) {
    const float *levels = self->levels[w] + (ptrdiff_t) b * width;
    float sum = 0;

    for (int k = 0; k < 4; k++)
      sum += sm_maxf (levels[k * width / 4], deep);
    blocks[b] = sum / 4;
  }
  blocks[-2] = blocks[-1] = blocks[1];
  blocks[n + 1] = blocks[n] = blocks[n - 1];
  for (int b = 0; b < n; b++) {
    float mean = (blocks[b - 2] + blocks[b - 1] + blocks[b] + blocks[b + 1] +
                     blocks[b + 2]) /
        5;

    /* A fixed count vectorises; the next block overwrites any excess. */
    for (int k = 0; k < MARGIN; k++)
      self->base[b * width + k] = mean;
  }
}

static bool
is_audible (const SmSpectra *self, const float *centre)
{
  const float *probe = centre - self->probe;
  float power = sm_pitch_kernels ()->dot (probe, probe, 2 * self->probe) /
      (float) (2 * self->probe);
  float input_level = SM_DB_PER_DOUBLING * sm_log2f (power + 1e-30f);

  return self->highest[SM_MIDDLE] >
      sm_maxf (input_level - LEAKAGE_DEPTH, QUIETEST);
}

bool
sm_spectra_advance (SmSpectra *self, const float *centre)
{
  self->centre = sm_resampler_advance (self->resampler, centre);
  for (int w = 0; w < SM_N_WINDOWS; w++)
    transform (self, w);
  track_background (self);
  if (!is_audible (self, centre))
    return false;

  memset (self->prominence, 0, self->n_bins * sizeof (float));
  for (int w = SM_MIDDLE; w <= SM_LONG; w++) {
    find_base (self, w);
    sm_pitch_kernels ()->add_prominence (self->levels[w], self->base,
        self->slow_floors[w], self->n_bins, self->prominence);
  }
  return true;
}

float
sm_spectra_get_harmonicity (const SmSpectra *self, float frequency)
{
  const float hann_bandwidth = 1.5f;
  float bin = frequency / self->bin_hz, size = (float) self->size;
  int w =
      bin * (float) self->lengths[SM_MIDDLE] > 3 * size ? SM_MIDDLE : SM_LONG;
  const float *parts = (const float *) self->ffts[w]->spectrum;
  float total = sm_pitch_kernels ()->dot (parts, parts, 2 * self->n_bins);
  float harmonic = 0;

  for (int h = 1; (float) h * bin < (float) self->n_bins - 1; h++) {
    const float *part = parts + 2 * (ptrdiff_t) ((float) h * bin + 0.5f);
    harmonic += part[0] * part[0] + part[1] * part[1];
  }
  harmonic *= hann_bandwidth * size / (float) self->lengths[w];
  return sm_clampf (
      SM_DB_PER_DOUBLING * sm_log2f (harmonic / (total + 1e-36f) + 1e-12f),
      SM_LEAST_HARMONICITY, 0);
}
