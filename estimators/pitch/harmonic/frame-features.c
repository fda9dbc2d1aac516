/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/harmonic/frame-features.h"

#include "pitch/harmonic/harmonic-kernels.h"

/* Chosen. A change here, or in any other feature, needs the networks fitted
 * again by training/pitch/. */
#define N_LOW 8  /* harmonics that are described one by one */
#define N_HIGH 8 /* further ones that are described together */
#define N_BANDS 4
#define N_SHARED (N_BANDS + 7)
#define PER_DB 0.05f
#define HIGHEST_FITTED_HZ 1250.0f

/* One frame, as one fundamental sees it. */
typedef struct {
  const SmSpectra *spectra;
  float bin;
  float top; /* dB */
  int end;   /* the first bin that is not read */
} View;

static float
relative (float level, float top)
{
  return PER_DB * sm_maxf (level - top, -SM_DYNAMIC_RANGE);
}

static int
bin_of (const View *view, float order)
{
  return (int) (order * view->bin + 0.5f);
}

static float
level_at (const View *view, const float *levels, int k)
{
  return relative (k < view->end ? levels[k] : SM_SILENT_DB, view->top);
}

SM_INLINE float
window_level_at (const View *view, int w, int k)
{
  int own = w == SM_SHORT ? (k + SM_SHORT_BIN / 2) / SM_SHORT_BIN : k;
  return relative (
      k < view->end ? view->spectra->levels[w][own] : SM_SILENT_DB, view->top);
}

/* From 1 for a peak exactly at the harmonic down to 0. */
SM_INLINE float
closeness (const View *view, int w, float order)
{
  float place = order * view->bin;
  int k = bin_of (view, order);

  if (k >= view->end)
    return 0;
  float miss = fabsf (view->spectra->peaks[w][k] - place);
  return 1 / (1 + miss / (0.3f + 0.004f * place));
}

/* From -1 to 1, and half way there at `usual`. */
static float
compress (float change, float usual)
{
  return change / (fabsf (change) + usual);
}

static float
earlier_level_at (const View *view, int k)
{
  return level_at (view, view->spectra->earlier.middle_levels, k);
}

/* How far the peak at a bin has moved. A voice is never as steady as a string
 * or a pipe. */
static float
drift_at (const View *view, int k)
{
  return k < view->end ? compress (view->spectra->peaks[SM_LONG][k] -
                                 view->spectra->earlier.peaks[k],
                             0.05f + 0.003f * (float) k)
                       : 0;
}

static float *
describe_low_harmonics (const View *view, float *restrict out, float *strongest)
{
  const SmSpectra *spectra = view->spectra;
  float best = relative (SM_SILENT_DB, view->top);

  for (int h = 1; h <= N_LOW; h++) {
    float order = (float) h;
    int peak = bin_of (view, order), valley = bin_of (view, order - 0.5f);

#pragma GCC unroll 3
    for (int w = 0; w < SM_N_WINDOWS; w++) {
      *out++ = window_level_at (view, w, peak);
      *out++ = window_level_at (view, w, valley);
    }
    *out++ = level_at (view, spectra->quick_floor, peak);
    *out++ = level_at (view, spectra->slow_floor, peak);
    *out++ = closeness (view, SM_MIDDLE, order);
    *out++ = closeness (view, SM_LONG, order);
    *out++ = peak < view->end ? PER_DB * spectra->prominence[peak] : 0;
    *out++ = earlier_level_at (view, peak);
    *out++ = drift_at (view, peak);
    best = sm_maxf (best, level_at (view, spectra->levels[SM_MIDDLE], peak));
  }
  *strongest = view->top + best / PER_DB;
  *out++ = best;
  return out;
}

/* Odd and even ones apart, since a pitch an octave too low has only even. */
static float *
describe_high_harmonics (const View *view, float *out)
{
  const SmSpectra *spectra = view->spectra;
  float *restrict contrasts = out + 4;

  memset (out, 0, sizeof (float) * (4 + 2 * SM_N_WINDOWS));
  for (int h = N_LOW + 1; h <= N_LOW + N_HIGH; h++) {
    int peak = bin_of (view, (float) h),
        valley = bin_of (view, (float) h - 0.5f);

    if (peak >= view->end)
      break;

    float level = level_at (view, spectra->levels[SM_MIDDLE], peak);
    out[h > N_LOW + N_HIGH / 2] += (level + PER_DB * SM_DYNAMIC_RANGE) / N_HIGH;
    out[2] += (level - level_at (view, spectra->slow_floor, peak)) / N_HIGH;
    out[3] += (level - earlier_level_at (view, peak)) / N_HIGH;
#pragma GCC unroll 3
    for (int w = 0; w < SM_N_WINDOWS; w++)
      contrasts[2 * w + h % 2] += (window_level_at (view, w, peak) -
                                      window_level_at (view, w, valley)) *
          (2.0f / N_HIGH);
  }
  return contrasts + (ptrdiff_t) 2 * SM_N_WINDOWS;
}

/* Where a lower pitch, of which this is a harmonic, would show. */
static float *
describe_subharmonics (const View *view, float *out)
{
  static const float orders[] = { 1 / 4.0f, 1 / 3.0f, 2 / 3.0f, 3 / 4.0f,
    5 / 4.0f, 4 / 3.0f, 5 / 3.0f };

  for (gsize i = 0; i < G_N_ELEMENTS (orders); i++) {
    int k = bin_of (view, orders[i]);

    *out++ = level_at (view, view->spectra->levels[SM_LONG], k);
    *out++ = k < view->end ? PER_DB * view->spectra->prominence[k] : 0;
  }
  *out++ = closeness (view, SM_LONG, 0.5f);
  *out++ = closeness (view, SM_LONG, 1.5f);
  *out++ = closeness (view, SM_LONG, 2.5f);
  *out++ = earlier_level_at (view, bin_of (view, 1 / 3.0f));
  *out++ = earlier_level_at (view, bin_of (view, 0.5f));
  *out++ = earlier_level_at (view, bin_of (view, 1.5f));
  return out;
}

/* The waveform's likeness to itself is sharper in time than any spectrum. */
float
sm_frame_features_correlate (const SmSpectra *spectra, int span, float lag)
{
  lag = sm_minf (lag, (float) (spectra->shape->lengths[SM_LONG] - span - 2));
  return sm_pitch_kernels ()->correlate (
      spectra->centre - (span + (int) lag) / 2, span, lag);
}

static float *
describe_periodicity (const View *view, float *out)
{
  int span = view->spectra->shape->lengths[SM_SHORT] * 2 / 3;
  float period = (float) view->spectra->shape->size / view->bin;

  *out++ = sm_frame_features_correlate (view->spectra, span, period);
  *out++ = sm_frame_features_correlate (view->spectra, span, period / 2);
  *out++ = sm_frame_features_correlate (view->spectra, span, period * 2);
  return out;
}

static float *
describe_link (SmLink link, float *out)
{
  *out++ = link.age ? 1 / (float) link.age : 0;
  *out++ = compress (link.change, 0.015f);
  *out++ = compress (link.change, 0.002f);
  *out++ = compress (fabsf (link.change), 0.003f);
  return out;
}

static void
describe_frame (const SmSpectra *spectra, float top, float *out)
{
  static const float edges[N_BANDS + 1] = { 60, 400, 1000, 2000, 3400 };

  for (int band = 0; band < N_BANDS; band++) {
    int first =
        (int) (edges[band] / spectra->shape->nominal_bin_hz / SM_SHORT_BIN);
    int end =
        (int) (edges[band + 1] / spectra->shape->nominal_bin_hz / SM_SHORT_BIN);
    const float *levels = spectra->levels[SM_SHORT] + first;

    *out++ = relative (sm_pitch_kernels ()->highest (levels, end - first), top);
  }
  *out++ = relative (spectra->highest[SM_SHORT], top);
  *out++ = relative (spectra->highest[SM_MIDDLE], top);
  *out++ = relative (spectra->highest[SM_LONG], top);
  *out++ = relative (top, spectra->loudest);
  *out++ = PER_DB * sm_clampf (spectra->loudest_novelty - top, -25, 40);
  *out++ = 1 / (1 + 2 * spectra->age);
  *out++ = 1 - sm_minf ((float) SM_NOMINAL_STEP / spectra->shape->step, 1);
}

void
sm_frame_features_compute (const SmSpectra *spectra,
    const SmProposal *proposals, int count, float *features,
    SmCandidate *candidates)
{
  float top = sm_maxf (spectra->highest[SM_MIDDLE], spectra->highest[SM_LONG]);
  float shared[N_SHARED];

  describe_frame (spectra, top, shared);
  for (int i = 0; i < count; i++) {
    float bin = proposals[i].bin, hz = bin * spectra->shape->nominal_bin_hz;
    /* A high pitch shows no more harmonics than it did in the fitted band. */
    float band =
        hz > HIGHEST_FITTED_HZ ? SM_NOMINAL_RATE / 2.0f : SM_NOMINAL_BAND;
    float end = sm_maxf (band / spectra->shape->nominal_bin_hz, 1.2f * bin);
    View view = { spectra, bin, top, MIN ((int) end, spectra->shape->n_bins) };
    float *row = features + (ptrdiff_t) i * SM_FRAME_FEATURES_SIZE, *out = row;

    out = describe_low_harmonics (&view, out, &candidates[i].level);
    out = describe_high_harmonics (&view, out);
    out = describe_subharmonics (&view, out);
    out = describe_periodicity (&view, out);
    out = describe_link (proposals[i].link, out);
    *out++ = sm_log2f (sm_minf (hz, HIGHEST_FITTED_HZ) / 250);
    *out++ = 60 / sm_minf (hz, HIGHEST_FITTED_HZ);
    *out++ = proposals[i].salience / 100;
    *out++ = proposals[i].salience / proposals[0].salience;
    *out++ = proposals[MIN (2, count - 1)].salience / proposals[0].salience;
    *out++ = 1 / (1.0f + (float) i);
    *out++ = sm_minf (proposals[0].bin / bin, bin / proposals[0].bin);
    memcpy (out, shared, sizeof shared);
    g_assert (out + N_SHARED == row + SM_FRAME_FEATURES_SIZE);
  }
}
