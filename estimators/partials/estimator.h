/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The interface of the methods that find the partials of one frame. A method
 * is a file with a constructor, and a row of the table in partials.c. */
#pragma once

#include <sinemodel/partials.h>

#include "dsp/window.h"

typedef struct {
  SmPartial partial; /* its track is left to the tracker */
  float resolution;  /* Hz: one bin of the window that measured it */
  /* A method that follows a partial from frame to frame may tell the tracker
   * so, by giving it the same number in each; otherwise 0. */
  guint32 track_hint;
} SmPeak;

typedef struct {
  SmPeak *peaks; /* in any order, though rising frequency is quickest */
  SmPathPoint *points;
  guint n_peaks, n_points;
  const void *prepared; /* what prepare() wrote for this frame */
} SmPeakList;

typedef struct SmPeakEstimator SmPeakEstimator;
struct SmPeakEstimator {
  /* A method that is never reset may work in stages, as in SmFrameEstimator.
   * Those before estimate() share `prepared_size` bytes for each frame. */
  void (*prepare) (
      SmPeakEstimator *self, int stage, const float *centre, void *prepared);
  int n_preparations;
  size_t prepared_size;

  /* Reads centre[-half_span...half_span] and appends to the empty list. The
   * caller drops what is out of range, too weak, too many or not finite. */
  void (*estimate) (
      SmPeakEstimator *self, const float *centre, SmPeakList *list);
  /* These three are as in SmFrameEstimator. */
  void (*reset) (SmPeakEstimator *self);
  int half_span, reset_period;
  void (*free) (SmPeakEstimator *self);

  guint max_peaks; /* the room that the list needs */
  guint max_path;  /* points a peak */
};

/* The common settings have been checked. */
typedef SmPeakEstimator *SmPeakEstimatorNew (
    const SmPartialsConfig *config, GError **error);

SmPeakEstimatorNew sm_joint_new, sm_reassign_new, sm_peak_new, sm_stft_fit_new,
    sm_neural_new, sm_vocoder_new;

/* Chosen, so that a window has a few bins between its two ends. */
#define SM_LEAST_WINDOW 16 /* samples */

/* The window's length in samples: the one set, or else a quick FFT size near
 * `default_ms`. */
int sm_estimator_window_length (
    const SmPartialsConfig *config, double default_ms);

const SmCosineWindow *sm_estimator_window (
    const SmPartialsConfig *config, const SmCosineWindow *fallback);

/* Where to look for peaks in a spectrum of `size` / 2 + 1 bins. */
typedef struct {
  int from, to; /* bins [from, to), within [1, size / 2) */
  int count;    /* peaks worth measuring, since some will be dropped */
  float least;  /* the amplitude under which none can reach the threshold */
} SmSearch;

SmSearch sm_estimator_search (
    const SmPartialsConfig *config, int length, int size);
