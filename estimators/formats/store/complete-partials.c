/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/store/complete.h"

#include "dsp/maths.h"
#include "formats/store/breakpoints.h"
#include "formats/store/frame-rows.h"

/* One channel's frames: the one in hand, and the one before it. Their partials
 * are in order of track, except while they are written. */
typedef struct {
  SmFrameBuffer *now;
  GArray *before;
  bool had_noise;
} FramePair;

static int
compare_tracks (gconstpointer a, gconstpointer b)
{
  const SmPartial *x = a, *y = b;

  return (x->track > y->track) - (x->track < y->track);
}

static int
compare_frequencies (gconstpointer a, gconstpointer b)
{
  const SmPartial *x = a, *y = b;

  return (x->frequency > y->frequency) - (x->frequency < y->frequency);
}

void
sm_partials_sort_by_frequency (GArray *partials)
{
  g_array_sort (partials, compare_frequencies);
}

/* Of the rows that share a track, the first stays. */
static void
sort_by_track (GArray *partials)
{
  SmPartial *all = (gpointer) partials->data;
  guint n = 0;

  g_array_sort (partials, compare_tracks);
  for (guint i = 0; i < partials->len; i++)
    if (n == 0 || all[i].track != all[n - 1].track)
      all[n++] = all[i];
  g_array_set_size (partials, n);
}

/* Integrates frequency where the phase is missing. Returns whether any track
 * carries on from the frame before. */
static bool
integrate_phases (FramePair *pair, double distance, bool has_phase)
{
  const SmPartial *old = (gpointer) pair->before->data;
  const SmPartial *const end = old + pair->before->len;
  bool carries_on = false;

  for (guint i = 0; i < pair->now->records->len; i++) {
    SmPartial *partial = &g_array_index (pair->now->records, SmPartial, i);

    while (old < end && old->track < partial->track)
      old++;
    const bool known = old < end && old->track == partial->track;
    if (!has_phase || isnan (partial->phase))
      partial->phase = known
          ? sm_wrap_phase (old->phase +
                G_PI * (old->frequency + partial->frequency) * distance)
          : 0;
    carries_on |= known;
  }
  return carries_on;
}

static void
write_silence (
    SmTable *table, const SmTiming *timing, double time, SmRowType type)
{
  for (guint i = 0; i < timing->n_channels; i++) {
    const SmRow row = { time, timing->channels[i], type };
    sm_table_append (table, &row, 1);
  }
}

/* Without these frames, the partials on both sides would fade all through the
 * rest. */
static void
write_rest (SmTable *table, const SmTiming *timing, double from, double to)
{
  if (to - from > 1.5 * timing->tail)
    write_silence (table, timing, from + timing->fade, SM_ROW_FRAME);
  if (to - from > 2.5 * timing->tail)
    write_silence (table, timing, to - timing->fade, SM_ROW_FRAME);
}

/* The partial as it would be, unheard, so many seconds later. */
static SmPartial
extrapolate_silent (SmPartial partial, double seconds)
{
  partial.amplitude = 0;
  partial.phase += SM_TWO_PI * partial.frequency * seconds;
  return partial;
}

/* Writes a frame at a time between the pair's two; the earlier is at `from`. */
static void
write_between (const FramePair *pair, double from, double time, SmTable *table)
{
  const SmPartial *olds = (gpointer) pair->before->data,
                  *news = (gpointer) pair->now->records->data;
  const guint n_olds = pair->before->len, n_news = pair->now->records->len;
  const double to = pair->now->time;
  g_autoptr (SmFrameBuffer) buffer = sm_frame_buffer_new (SM_FRAME_PARTIALS);

  buffer->time = time;
  buffer->channel = pair->now->channel;
  g_array_append_vals (
      buffer->bands, pair->now->bands->data, pair->now->bands->len);
  for (guint i = 0, k = 0; i < n_olds || k < n_news;) {
    const bool is_old =
        k == n_news || (i < n_olds && olds[i].track <= news[k].track);
    const bool is_new =
        i == n_olds || (k < n_news && news[k].track <= olds[i].track);
    const SmPartial a =
        is_old ? olds[i] : extrapolate_silent (news[k], from - to);
    const SmPartial b = is_new ? news[k] : extrapolate_silent (a, to - from);
    const SmRow segment = { from,
      .segment = { a.track, to, { a.frequency, b.frequency },
          { a.amplitude, b.amplitude }, { a.phase, b.phase } } };

    const SmPartial partial = sm_segment_interpolate (&segment, time);

    g_array_append_val (buffer->records, partial);
    i += is_old;
    k += is_new;
  }
  sm_partials_sort_by_frequency (buffer->records);
  sm_frame_buffer_write (buffer, table);
}

static void
write_current (FramePair *pair, SmTable *table)
{
  GArray *partials = pair->now->records;

  g_array_set_size (pair->before, 0);
  g_array_append_vals (pair->before, partials->data, partials->len);
  pair->had_noise = pair->now->bands->len > 0;
  sm_partials_sort_by_frequency (partials);
  sm_frame_buffer_write (pair->now, table);
}

typedef struct {
  const SmTiming *timing;
  FramePair *pairs; /* one for each of the timing's channels */
  SmTable *completed;
  guint64 n_given;
  GError **failure;
} Completion;

/* Cuts a long distance into equal steps, and returns their length. */
static double
write_steps (const Completion *self, double from, double to)
{
  const int n_steps = (int) ceil ((to - from) / SM_LONGEST_HOP - 1e-6);
  const double step = (to - from) / MAX (n_steps, 1);

  for (int i = 1; i < n_steps && !*self->failure; i++) {
    for (guint c = 0; c < self->timing->n_channels; c++)
      write_between (&self->pairs[c], from, from + i * step, self->completed);
    sm_check_growth (self->completed, self->n_given, to, self->failure);
  }
  return step;
}

static int
compare_bands (gconstpointer a, gconstpointer b)
{
  const SmNoiseBand *x = a, *y = b;

  return (x->low > y->low) - (x->low < y->low);
}

/* Returns the time of the last instant. */
static double
complete_frames (const Completion *self, SmTable *table, double *longest)
{
  g_autoptr (SmCursor) cursor = sm_cursor_new (table);
  const SmTiming *timing = self->timing;
  const bool has_phase = sm_table_has_phase (table);
  double before = NAN;

  for (const SmRow *row; (row = sm_cursor_peek (cursor));) {
    const double time = row->time;
    bool carries_on = false, sounds = false;

    for (guint c = 0; c < timing->n_channels; c++) {
      FramePair *pair = &self->pairs[c];

      sm_frame_buffer_read (
          pair->now, cursor, time, timing->channels[c], self->failure);
      sort_by_track (pair->now->records);
      g_array_sort (pair->now->bands, compare_bands);
      carries_on |= integrate_phases (pair, time - before, has_phase);
      sounds |= pair->now->records->len + pair->before->len > 0 ||
          pair->now->bands->len > 0 || pair->had_noise;
    }
    if (isnan (before))
      write_silence (self->completed, timing, time - timing->fade, SM_ROW_FADE);
    else if (sounds && !carries_on)
      write_rest (self->completed, timing, before, time);
    else if (carries_on && longest)
      *longest = fmax (*longest, write_steps (self, before, time));
    for (guint c = 0; c < timing->n_channels; c++)
      write_current (&self->pairs[c], self->completed);
    before = time;
  }
  return before;
}

SmTable *
sm_complete_partials (SmTable *table, const SmTiming *timing, double duration,
    double *longest, GError **failure)
{
  FramePair *pairs = g_new (FramePair, timing->n_channels);
  const Completion self = { timing, pairs, sm_table_new (failure),
    sm_table_get_length (table), failure };

  for (guint c = 0; c < timing->n_channels; c++)
    pairs[c] = (FramePair){ sm_frame_buffer_new (SM_FRAME_PARTIALS),
      g_array_sized_new (FALSE, FALSE, sizeof (SmPartial), 1) };

  const double last = complete_frames (&self, table, longest);
  if (duration > last + 1.01 * timing->tail)
    write_silence (self.completed, timing, last + timing->fade, SM_ROW_FADE);

  for (guint c = 0; c < timing->n_channels; c++) {
    sm_frame_buffer_free (pairs[c].now);
    g_array_unref (pairs[c].before);
  }
  g_free (pairs);
  return self.completed;
}
