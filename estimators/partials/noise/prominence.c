/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An ordered-statistic detector of constant false-alarm rate (Rohling, 1983).
 * The floor on each side of a partial is a low rank among the nearby bins,
 * which finds the valleys between other partials. The higher of the two floors
 * counts, so that the edge of a band of noise is not taken for a peak.
 *
 * It reads the audio and not a method's residual, because a fit that has taken
 * in the noise leaves little. */
#include "partials/noise/prominence.h"

#include "dsp/config.h"
#include "dsp/maths.h"
#include "dsp/periodogram.h"

/* Chosen. A long window shows weak or close partials, and a short one those
 * that move. Quick sizes make the shortest 1024 samples at 44.1 and 48 kHz. */
#define SHORTEST_MS 20.2
#define LEAST_WINDOWS 3 /* each twice as long as the last */
/* Chosen: the windows that are short enough for a partial's slope to hold. */
#define N_GLIDING 2
/* Chosen, in dB. A chance peak of noise lasts as long as the window, so a
 * longer one must show more. */
#define DOUBLING_COST 1

/* The bins around a partial that are looked at. */
#define SLICE 32
#define MIDDLE (SLICE / 2)
/* Derived: the first bin outside a Hann window's main lobe. */
#define NEAREST 2
/* Chosen: the last bin of each side, and which of them is the floor, counted
 * from the lowest. */
#define FARTHEST 8
#define RANK 2
/* Chosen. Below this bin too few are left to tell rumble from a peak, so a
 * longer window decides, if there is one. */
#define LOWEST_PEAK 5
/* Chosen, in bins over a window. Less needs no correction, and more leaves the
 * slice. */
#define LEAST_SWEEP 1.5
#define MOST_SWEEP 24

typedef struct {
  SmPeriodogram *periodogram;
  bool is_loaded;
} Window;

struct SmProminence {
  int rate;
  Window *windows; /* from the shortest */
  int n_windows;
  const float *centre;
  SmComplexFft *slice;
};

static int
get_shortest (int rate)
{
  return sm_fft_good_size (sm_ms_to_samples (SHORTEST_MS, rate));
}

/* A Hann window must be about twice a method's to part what the method can. */
int
sm_prominence_get_half_span (int rate, int method_half_span)
{
  int half_span = get_shortest (rate) / 2 << (LEAST_WINDOWS - 1);

  while (half_span < G_SQRT2 * method_half_span)
    half_span *= 2;
  return half_span;
}

SmProminence *
sm_prominence_new (int rate, int method_half_span)
{
  SmProminence *self = g_new0 (SmProminence, 1);
  const int shortest = get_shortest (rate);
  const int longest = 2 * sm_prominence_get_half_span (rate, method_half_span);

  self->rate = rate;
  self->n_windows = (int) g_bit_storage (longest / shortest);
  self->windows = g_new0 (Window, self->n_windows);
  for (int i = 0; i < self->n_windows; i++)
    self->windows[i].periodogram =
        sm_periodogram_new (&sm_window_hann, shortest << i, shortest << i);
  self->slice = sm_complex_fft_new (SLICE);
  return self;
}

void
sm_prominence_free (SmProminence *self)
{
  for (int i = 0; i < self->n_windows; i++)
    sm_periodogram_free (self->windows[i].periodogram);
  g_free (self->windows);
  sm_complex_fft_free (self->slice);
  g_free (self);
}

void
sm_prominence_load (SmProminence *self, const float *centre)
{
  self->centre = centre;
  for (int i = 0; i < self->n_windows; i++)
    self->windows[i].is_loaded = false;
}

/* Takes a linear glide out of the slice's bins. Two forward transforms lead to
 * time and back, and leave the bins in reverse order. */
static void
dechirp (SmComplexFft *slice, float sweep)
{
  float cosines[SLICE], sines[SLICE];

#pragma omp simd
  for (int i = 0; i < SLICE; i++) {
    const float time = (float) (i < MIDDLE ? i : i - SLICE) / SLICE;
    const float turns = -sweep / 2 * time * time;

    cosines[i] = sm_cos_turns (turns) / SLICE;
    sines[i] = sm_sin_turns (turns) / SLICE;
  }
  sm_complex_fft_forward (slice);
  for (int i = 0; i < SLICE; i++) {
    const float re = crealf (slice->spectrum[i]),
                im = cimagf (slice->spectrum[i]);

    slice->time[i] =
        re * cosines[i] - im * sines[i] + (re * sines[i] + im * cosines[i]) * I;
  }
  sm_complex_fft_forward (slice);
  for (int i = 0; i < SLICE; i++)
    slice->time[i] = slice->spectrum[(SLICE - i) % SLICE];
}

/* Sets powers[MIDDLE + i] to that of the bin `peak` + i. */
static void
measure_slice (SmProminence *self, const SmPeriodogram *periodogram, int peak,
    float sweep, float *powers)
{
  float complex *bins = self->slice->time;

  for (int i = 0; i < SLICE; i++) {
    const int k = peak - MIDDLE + i;

    bins[i] = k >= 0 && k < periodogram->n_bins ? periodogram->spectrum[k] : 0;
  }
  if (fabsf (sweep) > LEAST_SWEEP)
    dechirp (self->slice, sweep);
  for (int i = 0; i < SLICE; i++)
    powers[i] = crealf (bins[i]) * crealf (bins[i]) +
        cimagf (bins[i]) * cimagf (bins[i]);
}

/* The floor among the bins up to `last` away, in one direction. With fewer bins
 * the rank is lower. Noise may rise towards 0 Hz by 9 dB an octave, which is
 * more than brown noise does, so a bin above the peak counts for what that
 * would make it at the low side of the peak's lobe. */
static float
find_floor (const float *powers, int peak, int direction, int last)
{
  float lowest[RANK];

  if (last < NEAREST)
    return 0;
  for (int r = 0; r < RANK; r++)
    lowest[r] = INFINITY;
  for (int i = NEAREST; i <= last; i++) {
    const float tilt =
        direction > 0 ? (float) (peak + i) / (float) (peak - 1) : 1;
    float power = powers[MIDDLE + direction * i] * tilt * tilt * tilt;

    for (int r = 0; r < RANK; r++) {
      const float higher = sm_maxf (lowest[r], power);

      lowest[r] = sm_minf (lowest[r], power);
      power = higher;
    }
  }
  return lowest[(RANK * (last - NEAREST + 1) - 1) / (FARTHEST - NEAREST + 1)];
}

/* As a ratio of powers. */
static float
measure_in (
    SmProminence *self, Window *window, const SmPartial *partial, bool glides)
{
  const SmPeriodogram *periodogram = window->periodogram;
  const double seconds = (double) periodogram->length / self->rate;
  const double sweep =
      glides ? partial->frequency_slope * seconds * seconds : 0;
  const int peak = (int) lround (partial->frequency * seconds);
  const bool is_longest = window == &self->windows[self->n_windows - 1];
  float powers[SLICE];

  if (peak < (is_longest ? NEAREST : LOWEST_PEAK) || fabs (sweep) > MOST_SWEEP)
    return 0;
  if (!window->is_loaded)
    sm_periodogram_transform (window->periodogram, self->centre);
  window->is_loaded = true;
  measure_slice (self, periodogram, peak, (float) sweep, powers);

  /* A weak partial gets no credit for a strong one in its bin. */
  const float height =
      sm_minf (powers[MIDDLE], (float) sm_square (partial->amplitude));
  const float floor =
      sm_maxf (find_floor (powers, peak, -1, MIN (FARTHEST, peak)),
          find_floor (
              powers, peak, 1, MIN (FARTHEST, periodogram->n_bins - 1 - peak)));
  return height / (floor + 1e-30f);
}

float
sm_prominence_measure (
    SmProminence *self, const SmPartial *partial, float enough)
{
  const float wanted = sm_db_to_power (enough);
  float best = 1e-3f;

  for (int i = self->n_windows - 1; i >= 0 && best < wanted; i--)
    best = sm_maxf (best,
        sm_db_to_power (-DOUBLING_COST * (float) i) *
            measure_in (self, &self->windows[i], partial, i < N_GLIDING));
  return sm_power_to_db (best);
}
