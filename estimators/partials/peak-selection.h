/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The meter of the partial analysis: it runs a method and keeps the peaks that
 * the settings ask for. */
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

/* Takes over the estimator. */
SmMeter *sm_peak_meter_new (
    SmEstimator *estimator, const SmPartialsConfig *config);

/* The most points that a peak's path has. */
guint sm_peak_meter_get_max_path (const SmMeter *meter);
