/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The tracker of the partial analysis: it links each frame's peaks to the
 * tracks so far. */
#pragma once

#include "analyser/analysis.h"
#include "partials/estimator.h"

/* A measurement. The points of the paths follow the peaks. */
typedef struct {
  guint n_peaks, n_points;
  SmPeak peaks[]; /* in rising frequency */
} SmPeaks;

static inline const SmPathPoint *
sm_peaks_get_points (const SmPeaks *self)
{
  return (const SmPathPoint *) (self->peaks + self->n_peaks);
}

SmTracker *sm_partial_tracker_new (
    const SmPartialsConfig *config, guint max_path, guint64 *next_id);
