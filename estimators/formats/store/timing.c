/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/store/complete.h"

#include <math.h>

/* The median distance comes from a histogram, a few bins to the octave. */
#define SHORTEST_HOP 1e-6
#define BINS_PER_OCTAVE 8
#define N_BINS (42 * BINS_PER_OCTAVE)

/* Frames further apart are corners of a drawing, not steps of an analysis. */
#define LONGEST_FADE 0.1
#define DEFAULT_FADE 0.01

typedef struct {
  guint64 count[N_BINS + 2];
  double sum[N_BINS + 2];
} Histogram;

static void
count_distance (Histogram *histogram, double distance)
{
  const double place = BINS_PER_OCTAVE * log2 (distance / SHORTEST_HOP);
  const int bin = (int) CLAMP (place, 1, N_BINS);

  histogram->count[bin]++;
  histogram->sum[bin] += distance;
}

static void
find_hop (SmTiming *timing, const Histogram *histogram)
{
  const guint64 *count = histogram->count, n_distances = timing->n_instants - 1;
  int bin = 0;

  for (guint64 n = 0; n <= n_distances / 2; n += count[bin])
    bin++;

  const double nanoseconds =
      round (1e9 * histogram->sum[bin] / (double) count[bin]);
  timing->hop = MAX (nanoseconds / 1e9, SHORTEST_HOP);
  timing->regular =
      4 * (count[bin - 1] + count[bin] + count[bin + 1]) >= 3 * n_distances;
}

SmTiming
sm_timing_measure (SmTable *table, double stated_hop)
{
  g_autoptr (SmCursor) cursor = sm_cursor_new (table);
  Histogram histogram = { 0 };
  bool has_channel[SM_FILE_MAX_CHANNELS + 1] = { 0 };
  SmTiming timing = { 0 };

  for (const SmRow *row; (row = sm_cursor_next (cursor));) {
    if (timing.n_instants == 0 || row->time != timing.last_time) {
      if (timing.n_instants++ > 0)
        count_distance (&histogram, row->time - timing.last_time);
      timing.last_time = row->time;
    }
    has_channel[row->channel + 1] = true;
  }
  for (int channel = SM_DOWNMIX; channel < SM_FILE_MAX_CHANNELS; channel++)
    if (has_channel[channel + 1])
      timing.channels[timing.n_channels++] = channel;

  const bool stated = stated_hop >= SHORTEST_HOP && stated_hop <= 1;
  if (timing.n_instants > 1)
    find_hop (&timing, &histogram);
  if (stated)
    timing.hop = stated_hop;
  timing.fade =
      timing.hop > 0 && timing.hop <= LONGEST_FADE ? timing.hop : DEFAULT_FADE;
  timing.tail = stated ? timing.hop : timing.fade;
  return timing;
}

bool
sm_table_has_phase (SmTable *table)
{
  g_autoptr (SmCursor) cursor = sm_cursor_new (table);

  for (const SmRow *row; (row = sm_cursor_next (cursor));)
    if (row->type == SM_ROW_PARTIAL && fabs (row->partial.phase) > 0)
      return true;
  return false;
}
