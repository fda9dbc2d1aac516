/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/joint/centre-correction.h"

#include "dsp/config.h"
#include "dsp/spectrum-kernels.h"
#include "partials/joint/noise-floor.h"

/* Chosen: the bins from 7 below a partial's nearest to 8 above. */
#define SPAN 16
#define BELOW 7
#define MAX_WIDTH 5.f
/* The misfit that noise alone can give, over the noise floor. */
#define NOISE_MARGIN 2.5f

/* Chosen. Added to the sum of the weights, so that a partial that is lost in
 * the misfit gets none of it. */
#define WEIGHT_FLOOR 0.03f
/* The same for the power that its rate of change is taken from. */
#define RATE_DAMPING 2

/* Chosen. An attack raises the whole spectrum, and must not count as its own
 * noise floor. So the floor rises only so fast, and lags by only so much. */
#define RISE_DB_PER_SECOND 100
#define MAX_LAG_DB 20

/* Chosen: which peaks of the residual are added. The last limit keeps out the
 * tails that a partial's model leaves. */
#define ADD_DB 10      /* over the noise floor */
#define RENEW_DB 5     /* the same, where the last frame had a partial */
#define RANGE_DB 60    /* under the strongest partial */
#define LOWEST_BIN 0.5 /* the frequency that a peak at 0 Hz is given */

struct SmCentreCorrection {
  int n_bins, max_partials;
  double bin_hz;
  float width;    /* bins at which a partial's weight ends */
  float *weights; /* on each bin, from -BELOW */

  SmNoiseFloor floor;
  float *last_floor; /* of each block */
  float max_rise;    /* from one frame to the next */

  SmSearch search;
  float least_power;
  /* Whether each bin has a partial within a bin of it. */
  bool *covered, *was_covered;
  int *bins;
  float *powers; /* of the partials, and then of the peaks at `bins` */
  SmTerm term;
};

SmCentreCorrection *
sm_centre_correction_new (
    const SmPartialsConfig *config, int length, int max_fitted)
{
  SmCentreCorrection *self = sm_aligned_new (SmCentreCorrection, 1);
  const int rate = config->analysis.rate;
  const float hop = (float) sm_ms_to_samples (config->analysis.hop_ms, rate);

  self->n_bins = length / 2 + 1;
  self->max_partials = config->max_partials;
  self->bin_hz = (double) rate / length;
  /* Frames cannot carry a wobble much faster than they come. */
  self->width = sm_clampf ((float) length / hop, 1, MAX_WIDTH);
  self->weights = g_new (float, self->n_bins + SPAN);

  sm_noise_floor_init (&self->floor, length, self->bin_hz);
  self->last_floor = g_new (float, self->floor.n_blocks);
  self->max_rise = sm_db_to_power (RISE_DB_PER_SECOND * hop / (float) rate);

  self->search = sm_estimator_search (config, length, length);
  /* The residual goes on below 0 Hz, so rumble can have its maximum there. */
  if (self->search.from == 1)
    self->search.from = 0;
  self->least_power = sm_db_to_power ((float) config->threshold) / 4;
  self->covered = g_new (bool, self->n_bins + 1);
  self->was_covered = g_new (bool, self->n_bins + 1);
  self->bins = g_new (int, self->n_bins);
  self->powers = g_new (float, max_fitted + self->n_bins);
  sm_centre_correction_reset (self);
  return self;
}

void
sm_centre_correction_free (SmCentreCorrection *self)
{
  g_free (self->weights);
  sm_noise_floor_clear (&self->floor);
  g_free (self->last_floor);
  g_free (self->covered);
  g_free (self->was_covered);
  g_free (self->bins);
  g_free (self->powers);
  g_aligned_free (self);
}

void
sm_centre_correction_reset (SmCentreCorrection *self)
{
  for (int b = 0; b < self->floor.n_blocks; b++)
    self->last_floor[b] = INFINITY;
  memset (self->covered, 0, self->n_bins * sizeof (bool));
}

static void
measure_floor (SmCentreCorrection *self, const float *power)
{
  const float lag = sm_db_to_power (-MAX_LAG_DB), rise = self->max_rise;
  float *levels = self->floor.levels, *last = self->last_floor;

  sm_noise_floor_measure (&self->floor, power, 0);
#pragma omp simd
  for (int b = 0; b < self->floor.n_blocks; b++)
    last[b] = levels[b] =
        sm_clampf (rise * last[b], lag * levels[b], levels[b]);
}

static void
cover (SmCentreCorrection *self, double frequency)
{
  const int below = (int) frequency;

  self->covered[below] = self->covered[below + 1] = true;
}

/* Notes the partials' powers and the bins that they cover. Returns the
 * greatest power. */
static float
survey_partials (SmCentreCorrection *self, const SmFitResult *partials, int n)
{
  float strongest = 0;

  memcpy (self->was_covered, self->covered, self->n_bins * sizeof (bool));
  memset (self->covered, 0, self->n_bins * sizeof (bool));
  for (int i = 0; i < n; i++) {
    const SmSinusoid *s = &partials[i].sinusoid;

    cover (self, s->frequency);
    self->powers[i] = sm_sinusoid_get_power (s);
    strongest = sm_maxf (self->powers[i], strongest);
  }
  return strongest;
}

/* Appends the peaks that are among the strongest partials, and returns the new
 * count. */
static int
add_peaks (SmCentreCorrection *self, const SmFitResidual *residual,
    const float *power, SmFitResult *partials, int n)
{
  const SmSpectrumKernels *kernels = sm_spectrum_kernels ();
  const float ratios[] = { sm_db_to_power (ADD_DB), sm_db_to_power (RENEW_DB) };
  const float least = sm_maxf (self->least_power,
      sm_db_to_power (-RANGE_DB) * survey_partials (self, partials, n));
  float *heights = self->powers + n;
  int *bins = self->bins, n_peaks = 0;
  const int n_maxima = kernels->find_maxima (
      power, self->search.from, self->search.to, least, bins, heights);

  for (int i = 0; i < n_maxima; i++) {
    const int bin = bins[n_peaks] = bins[i];
    const float height = heights[n_peaks] = heights[i];

    n_peaks += !self->covered[bin] &
        (height > ratios[self->was_covered[bin]] *
                sm_noise_floor_at (&self->floor, bin));
  }

  const float cut =
      kernels->find_cut (self->powers, n + n_peaks, self->max_partials);
  for (int i = 0; i < n_peaks; i++) {
    if (!(heights[i] > cut))
      continue;

    SmSinusoid s = sm_fit_residual_read_peak (residual, bins[i]);
    /* Its image makes half of a peak at 0 Hz. */
    if (bins[i] == 0)
      s = (SmSinusoid){ LOWEST_BIN, sm_scale (s.amplitude, 0.5f) };
    cover (self, s.frequency);
    partials[n++] = (SmFitResult){ s, (float) self->bin_hz };
  }
  return n;
}

static float
get_strength (const SmSinusoid *s)
{
  return sqrtf (sm_sinusoid_get_power (s));
}

/* A smooth hump, so that the share is a short filter in time. */
SM_INLINE float
weight_at (float bins, float per_width)
{
  float hump = sm_maxf (1 - bins * bins * per_width * per_width, 0);

  hump *= hump;
  return hump * hump;
}

static void
add_weights (SmCentreCorrection *self, const SmSinusoid *s)
{
  const int base = (int) sm_round (s->frequency);
  const float first = (float) (base - BELOW - s->frequency);
  const float per_width = 1 / self->width, strength = get_strength (s);
  float *weights = self->weights + base;

#pragma omp simd
  for (int i = 0; i < SPAN; i++)
    weights[i] += strength * weight_at (first + (float) i, per_width);
}

/* A bin below 0 Hz is the mirror image of one above, and the two have only one
 * share to give. */
static void
fold_weights (SmCentreCorrection *self)
{
  float *zero = self->weights + BELOW;

  for (int i = 0; i <= BELOW; i++)
    zero[i] = zero[-i] = zero[i] + zero[-i];
}

static void
give_share (const SmCentreCorrection *self, const float complex *spectrum,
    float misfit, float gain, SmSinusoid *s)
{
  const int base = (int) sm_round (s->frequency);
  const float first = (float) (base - BELOW - s->frequency);
  const float per_width = 1 / self->width, strength = gain * get_strength (s);
  const float weight_floor = WEIGHT_FLOOR * sqrtf (misfit);
  const float *weights = self->weights + base;
  const float *parts = (const float *) (spectrum + base - BELOW);
  float re = 0, im = 0, turning_re = 0, turning_im = 0;

  /* A sum over bins is the value at the centre, where the window is 1. */
#pragma omp simd reduction(+ : re, im, turning_re, turning_im)
  for (size_t i = 0; i < SPAN; i++) {
    float bins = first + (float) (int) i;
    float share =
        strength * weight_at (bins, per_width) / (weights[i] + weight_floor);
    re += share * parts[2 * i];
    im += share * parts[2 * i + 1];
    turning_re += bins * share * parts[2 * i];
    turning_im += bins * share * parts[2 * i + 1];
  }

  /* The rate of change of the amplitude, as a share of it, gives the growth and
   * the frequency. It means little where the amplitude has all but gone. */
  SmPair amplitude = sm_add (s->amplitude, (SmPair){ re, im });
  SmPair change =
      sm_sub (sm_scale (sm_times_j ((SmPair){ turning_re, turning_im }),
                  (float) SM_TWO_PI),
          sm_scale ((SmPair){ re, im }, s->growth));
  SmPair rate = sm_scale (sm_mul (change, sm_conj (amplitude)),
      1 / (sm_norm (amplitude) + RATE_DAMPING * misfit));

  s->amplitude = amplitude;
  s->growth += rate.re;
  s->frequency += rate.im / SM_TWO_PI;
}

void
sm_centre_correction_apply (SmCentreCorrection *self, SmFitResidual *residual,
    SmFitResult *partials, int n_fitted, SmPeakList *list)
{
  const float complex *spectrum = sm_fit_residual_get_spectrum (residual);
  const float *power = sm_fit_residual_measure_power (residual);

  measure_floor (self, power);
  const int n = add_peaks (self, residual, power, partials, n_fitted);
  for (int i = n_fitted; i < n; i++) {
    self->term.sinusoid = partials[i].sinusoid;
    sm_fit_residual_take (residual, &self->term);
  }

  memset (self->weights, 0, (self->n_bins + SPAN) * sizeof (float));
  for (int i = 0; i < n; i++)
    add_weights (self, &partials[i].sinusoid);
  fold_weights (self);

  for (int i = 0; i < n; i++) {
    SmSinusoid *s = &partials[i].sinusoid;
    const int bin = (int) sm_round (s->frequency);
    const float misfit = sm_fit_residual_measure_misfit (residual, bin);
    const float noise = NOISE_MARGIN * sm_noise_floor_at (&self->floor, bin);

    if (misfit > noise)
      give_share (
          self, spectrum, misfit, 1 - (noise / misfit) * (noise / misfit), s);
  }
  for (int i = 0; i < n; i++) {
    SmPeak *peak = &list->peaks[list->n_peaks++];

    *peak = sm_sinusoid_to_peak (&partials[i].sinusoid, self->bin_hz);
    peak->resolution = partials[i].resolution;
    peak->track_hint = partials[i].track_hint;
  }
}
