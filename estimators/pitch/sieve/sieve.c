/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Instead of L / 2 transforms, one oversampled spectrum gains a sample for each
 * longer window, and the bins are interpolated from it. */
#include "pitch/sieve/sieve.h"

#include "dsp/fft.h"
#include "dsp/maths.h"
#include "dsp/vector.h"
#include "pitch/sieve/sieve-kernels.h"

/* Chosen, so that interpolation seldom changes the winner. */
#define OVERSAMPLING 8
#define CELLS_PER_OCTAVE 576
#define GUARD_CELLS 16 /* 2% */
#define NEAR_CELLS 4
#define INTERPOLATION_ERROR 0.002f /* of a score */
#define LEAST_SCORE 1e-6

/* The best fundamental in a narrow cell of frequency. */
typedef struct {
  float score;
  int window, bin;
} Cell;

/* Sums over a window, from which its power between DC and Nyquist follows. */
typedef struct {
  double squares, plain, alternating;
} Sums;

struct SmSieve {
  SmSieveConfig config;
  SmFft *fft;
  int n_points; /* of the spectrum; point i is bin i - 1 of the FFT */
  float *spectrum, *scratch;
  /* For each bin of one window. */
  float *powers, *scores;
  int *indices; /* of the cells */
  Cell *cells;
  int n_cells;
  float lowest; /* cycles a sample */
  float *residual;
  SmSieveVoice voices[SM_MAX_VOICES];
};

static int
get_shortest (const SmSieve *self)
{
  return self->config.single_window ? self->config.length
                                    : self->config.length / 2 + 1;
}

static int
get_start (const SmSieve *self, int window)
{
  return self->config.centred ? (self->config.length - window) / 2 : 0;
}

SmSieve *
sm_sieve_new (const SmSieveConfig *config)
{
  SmSieve *self = g_new0 (SmSieve, 1);
  double highest = MIN (config->max_frequency / config->rate, 0.5);
  int size = sm_fft_good_size (OVERSAMPLING * config->length);
  int needed = 5 + (int) (size * MIN (config->harmonics * highest, 0.5));
  gsize n_bins = config->length / 2 + 1;

  self->config = *config;
  self->fft = sm_fft_new (size);
  self->n_points =
      (needed + SM_SIEVE_BLOCK - 1) / SM_SIEVE_BLOCK * SM_SIEVE_BLOCK;
  self->spectrum = sm_aligned_new (float, 2 * (gsize) self->n_points);
  self->scratch = sm_aligned_new (float, SM_SIEVE_TAPS *n_bins);
  self->powers = sm_aligned_new (float, n_bins);
  self->scores = g_new (float, n_bins);
  self->indices = g_new (int, n_bins);
  self->lowest =
      (float) MAX (config->min_frequency / config->rate, 1.0 / config->length);
  self->n_cells =
      2 + (int) (CELLS_PER_OCTAVE * log2 (MAX (highest / self->lowest, 1)));
  self->cells = g_new (Cell, self->n_cells);
  self->residual =
      g_new0 (float, (gsize) (config->voices + 1) * config->length);
  for (int v = 0; v < config->voices; v++)
    self->voices[v].waveform =
        self->residual + (ptrdiff_t) (v + 1) * config->length;
  return self;
}

void
sm_sieve_free (SmSieve *self)
{
  if (!self)
    return;
  sm_fft_free (self->fft);
  g_aligned_free (self->spectrum);
  g_aligned_free (self->scratch);
  g_aligned_free (self->powers);
  g_free (self->scores);
  g_free (self->indices);
  g_free (self->cells);
  g_free (self->residual);
  g_free (self);
}

static void
add_to_sums (Sums *sums, const float *samples, int n)
{
  sums->squares += sm_square (samples[n]);
  sums->plain += samples[n];
  sums->alternating += n % 2 ? -samples[n] : samples[n];
}

static Sums
sum_window (const SmSieve *self, int window)
{
  Sums sums = { 0 };

  for (int n = 0; n < window; n++)
    add_to_sums (&sums, self->residual, get_start (self, window) + n);
  return sums;
}

/* By Parseval's theorem; zero where rounding would be all that is left. */
static double
get_power (const Sums *sums, int window)
{
  double all = window * sums->squares;
  double power = all - sm_square (sums->plain) -
      (window % 2 ? 0 : sm_square (sums->alternating));

  return power > 1e-7 * all + 1e-24 ? power / 2 : 0;
}

static void
start_spectrum (SmSieve *self, int window)
{
  SmFft *fft = self->fft;
  int start = get_start (self, window), n = self->n_points;

  memcpy (fft->time + start, self->residual + start, window * sizeof (float));
  sm_fft_forward (fft);
  for (int i = 0; i < n; i++) {
    int bin = (i - 1 + fft->size) % fft->size;
    float complex value = 2 * bin <= fft->size
        ? fft->spectrum[bin]
        : conjf (fft->spectrum[fft->size - bin]);

    self->spectrum[i] = crealf (value);
    self->spectrum[n + i] = cimagf (value);
  }
}

static void
score_window (SmSieve *self, int window, double power)
{
  const SmSieveConfig *config = &self->config;
  int top = (window - 1) / 2;
  int first =
      (int) MAX (ceil (config->min_frequency * window / config->rate - 1e-9),
          MAX (config->least_bin, 1));
  int last =
      (int) MIN (config->max_frequency * window / config->rate + 1e-9, top);

  if (first > last || power == 0)
    return;
  top = MIN (top, last * config->harmonics);
  sm_sieve_kernels ()->read_powers (self->spectrum, self->n_points,
      (float) self->fft->size / (float) window, top + 1, self->scratch,
      self->powers);

  float *scores = self->scores, scale = (float) (1 / power);
  float per_bin = 1 / (self->lowest * (float) window);
  int *indices = self->indices;

#pragma omp simd
  for (int bin = first; bin <= last; bin++) {
    indices[bin] = (int) (CELLS_PER_OCTAVE * sm_log2f ((float) bin * per_bin));
    scores[bin] = self->powers[bin];
  }
  for (ptrdiff_t m = 2; m <= config->harmonics; m++) {
    const int end = MIN (last, top / (int) m);

    for (int bin = first; bin <= end; bin++)
      scores[bin] += self->powers[m * bin];
  }
  for (int bin = first; bin <= last; bin++) {
    Cell *cell = &self->cells[CLAMP (indices[bin], 0, self->n_cells - 1)];

    if (scores[bin] * scale > cell->score)
      *cell = (Cell){ scores[bin] * scale, window, bin };
  }
}

static void
score_windows (SmSieve *self)
{
  int window = get_shortest (self);
  Sums sums = sum_window (self, window);

  memset (self->cells, 0, self->n_cells * sizeof (Cell));
  start_spectrum (self, window);
  score_window (self, window, get_power (&sums, window));
  while (++window <= self->config.length) {
    int start = get_start (self, window);
    bool before = start < get_start (self, window - 1);
    int n = before ? start : start + window - 1;

    add_to_sums (&sums, self->residual, n);
    sm_sieve_kernels ()->add_sample (self->spectrum, self->n_points,
        self->residual[n], cexp (-I * SM_TWO_PI * n / self->fft->size));
    score_window (self, window, get_power (&sums, window));
  }
}

static const Cell *
find_best (const SmSieve *self, int first, int last)
{
  const Cell *best = NULL;

  for (int i = first; i <= MIN (last, self->n_cells - 1); i++)
    if (self->cells[i].score > (best ? best->score : 0))
      best = &self->cells[i];
  return best;
}

/* Half or a third of the true fundamental collects the same harmonics. */
static const Cell *
guard_octave (const SmSieve *self, const Cell *winner)
{
  for (int multiple = 4; multiple > 1 && self->config.octave_guard > 0;
       multiple--) {
    int index = (int) (winner - self->cells +
        lround (CELLS_PER_OCTAVE * log2 (multiple)));
    const Cell *rival =
        find_best (self, index - GUARD_CELLS, index + GUARD_CELLS);

    if (rival && rival->score > self->config.octave_guard * winner->score)
      return rival;
  }
  return winner;
}

/* Equation 1 without interpolation. */
static double
score_exactly (const SmSieve *self, const Cell *cell, float complex *amplitudes)
{
  int window = cell->window, start = get_start (self, window);
  Sums sums = sum_window (self, window);
  double power = 0;

  for (int m = 0; m < self->config.harmonics; m++) {
    int bin = (m + 1) * cell->bin;
    float complex sum = 2 * bin >= window
        ? 0
        : sm_sieve_kernels ()->transform (
              self->residual, start, start + window, bin, window);

    power += sm_square (crealf (sum)) + sm_square (cimagf (sum));
    amplitudes[m] = sum * (2 / (float) window);
  }
  return power / get_power (&sums, window);
}

/* The winner's neighbours may be behind by less than the interpolation errs. */
static void
extract (SmSieve *self, const Cell *winner, SmSieveVoice *voice)
{
  int index = (int) (winner - self->cells);
  float complex amplitudes[SM_MAX_SIEVE_HARMONICS] = { 0 };
  double best = -1;

  for (int i = MAX (index - NEAR_CELLS, 0);
       i <= MIN (index + NEAR_CELLS, self->n_cells - 1); i++) {
    const Cell *cell = &self->cells[i];

    if (cell->score < winner->score * (1 - INTERPOLATION_ERROR))
      continue;
    double score = score_exactly (self, cell, amplitudes);
    if (score > best) {
      best = score;
      voice->window = cell->window;
      voice->bin = cell->bin;
      memcpy (voice->amplitudes, amplitudes, sizeof amplitudes);
    }
  }
  voice->frequency = self->config.rate * voice->bin / voice->window;
  voice->score = 10 * log10 (CLAMP (best, LEAST_SCORE, 1));
  for (int m = 0; m < self->config.harmonics; m++)
    sm_sieve_kernels ()->synthesise (voice->amplitudes[m], (m + 1) * voice->bin,
        voice->window, self->config.length, voice->waveform);
}

static void
add_to_residual (SmSieve *self, const SmSieveVoice *voice, float sign)
{
#pragma omp simd
  for (int n = 0; n < self->config.length; n++)
    self->residual[n] += sign * voice->waveform[n];
}

static void
sieve_voice (SmSieve *self, SmSieveVoice *voice)
{
  *voice = (SmSieveVoice){ .score = 10 * log10 (LEAST_SCORE),
    .waveform = voice->waveform };
  memset (voice->waveform, 0, self->config.length * sizeof (float));
  score_windows (self);

  const Cell *winner = find_best (self, 0, self->n_cells);
  if (winner) {
    extract (self, guard_octave (self, winner), voice);
    add_to_residual (self, voice, -1);
  }
}

const SmSieveVoice *
sm_sieve_run (SmSieve *self, const float *frame)
{
  memcpy (self->residual, frame, self->config.length * sizeof (float));
  for (int round = 0; round <= self->config.rounds; round++) {
    for (int v = 0; v < self->config.voices; v++) {
      if (round > 0)
        add_to_residual (self, &self->voices[v], 1);
      sieve_voice (self, &self->voices[v]);
    }
  }
  return self->voices;
}

const float *
sm_sieve_get_residual (const SmSieve *self)
{
  return self->residual;
}
