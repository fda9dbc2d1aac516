/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/store/complete.h"

#include "dsp/maths.h"
#include "formats/store/frame-rows.h"

/* Seconds. An element downstream waits this long for the next frame. */
#define LONGEST_HOP 1.0

/* One channel's frames: the one in hand, and the one before it. Their partials
 * are in order of track, except while they are written. */
typedef struct {
  SmFrameBuffer *now;
  GArray *before;
} Lane;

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
follow_tracks (Lane *lane, double distance, bool has_phase)
{
  const SmPartial *old = (gpointer) lane->before->data;
  const SmPartial *const end = old + lane->before->len;
  bool carries_on = false;

  for (guint i = 0; i < lane->now->records->len; i++) {
    SmPartial *partial = &g_array_index (lane->now->records, SmPartial, i);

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
write_silence (SmTable *table, const SmGrid *grid, double time, SmRowType type)
{
  for (guint i = 0; i < grid->n_channels; i++) {
    const SmRow row = { time, grid->channels[i], type };
    sm_table_append (table, &row, 1);
  }
}

/* Without these frames, the partials on both sides would fade all through the
 * rest. */
static void
write_rest (SmTable *table, const SmGrid *grid, double from, double to)
{
  if (to - from > 1.5 * grid->tail)
    write_silence (table, grid, from + grid->fade, SM_ROW_FRAME);
  if (to - from > 2.5 * grid->tail)
    write_silence (table, grid, to - grid->fade, SM_ROW_FRAME);
}

/* The partial as it would be, unheard, so many seconds later. */
static SmPartial
silenced (SmPartial partial, double seconds)
{
  partial.amplitude = 0;
  partial.phase += SM_TWO_PI * partial.frequency * seconds;
  return partial;
}

/* Writes a frame at a time between the lane's two; the earlier is at `from`. */
static void
write_between (const Lane *lane, double from, double time, SmTable *table)
{
  const SmPartial *olds = (gpointer) lane->before->data,
                  *news = (gpointer) lane->now->records->data;
  const guint n_olds = lane->before->len, n_news = lane->now->records->len;
  const double to = lane->now->time;
  g_autoptr (SmFrameBuffer) buffer = sm_frame_buffer_new (SM_FRAME_PARTIALS);

  buffer->time = time;
  buffer->channel = lane->now->channel;
  for (guint i = 0, k = 0; i < n_olds || k < n_news;) {
    const bool is_old =
        k == n_news || (i < n_olds && olds[i].track <= news[k].track);
    const bool is_new =
        i == n_olds || (k < n_news && news[k].track <= olds[i].track);
    const SmPartial a = is_old ? olds[i] : silenced (news[k], from - to);
    const SmPartial b = is_new ? news[k] : silenced (a, to - from);
    const SmRow segment = { from,
      .segment = { a.track, to, { a.frequency, b.frequency },
          { a.amplitude, b.amplitude }, { a.phase, b.phase } } };

    const SmPartial partial = sm_segment_interpolate (&segment, time);

    g_array_append_val (buffer->records, partial);
    i += is_old;
    k += is_new;
  }
  g_array_sort (buffer->records, compare_frequencies);
  sm_frame_buffer_write (buffer, table);
}

static void
write_lane (Lane *lane, SmTable *table)
{
  GArray *partials = lane->now->records;

  g_array_set_size (lane->before, 0);
  g_array_append_vals (lane->before, partials->data, partials->len);
  g_array_sort (partials, compare_frequencies);
  sm_frame_buffer_write (lane->now, table);
}

typedef struct {
  const SmGrid *grid;
  Lane *lanes; /* one for each of the grid's channels */
  SmTable *restored;
  guint64 n_given;
  GError **failure;
} Work;

/* Cuts a long distance into equal steps, and returns their length. */
static double
write_steps (const Work *work, double from, double to)
{
  const int n_steps = (int) ceil ((to - from) / LONGEST_HOP - 1e-6);
  const double step = (to - from) / MAX (n_steps, 1);

  for (int i = 1; i < n_steps && !*work->failure; i++) {
    for (guint c = 0; c < work->grid->n_channels; c++)
      write_between (&work->lanes[c], from, from + i * step, work->restored);
    sm_check_growth (work->restored, work->n_given, to, work->failure);
  }
  return step;
}

/* Returns the time of the last instant. */
static double
restore_instants (const Work *work, SmTable *table, double *longest)
{
  g_autoptr (SmCursor) cursor = sm_cursor_new (table);
  const SmGrid *grid = work->grid;
  const bool has_phase = sm_table_has_phase (table);
  double before = NAN;

  for (const SmRow *row; (row = sm_cursor_peek (cursor));) {
    const double time = row->time;
    bool carries_on = false, sounds = false;

    for (guint c = 0; c < grid->n_channels; c++) {
      Lane *lane = &work->lanes[c];

      sm_frame_buffer_read (
          lane->now, cursor, time, grid->channels[c], work->failure);
      sort_by_track (lane->now->records);
      carries_on |= follow_tracks (lane, time - before, has_phase);
      sounds |= lane->now->records->len + lane->before->len > 0;
    }
    if (isnan (before))
      write_silence (work->restored, grid, time - grid->fade, SM_ROW_FADE);
    else if (sounds && !carries_on)
      write_rest (work->restored, grid, before, time);
    else if (carries_on && longest)
      *longest = fmax (*longest, write_steps (work, before, time));
    for (guint c = 0; c < grid->n_channels; c++)
      write_lane (&work->lanes[c], work->restored);
    before = time;
  }
  return before;
}

SmTable *
sm_restore_partials (SmTable *table, const SmGrid *grid, double duration,
    double *longest, GError **failure)
{
  Lane *lanes = g_new (Lane, grid->n_channels);
  const Work work = { grid, lanes, sm_table_new (failure),
    sm_table_get_length (table), failure };

  for (guint c = 0; c < grid->n_channels; c++)
    lanes[c] = (Lane){ sm_frame_buffer_new (SM_FRAME_PARTIALS),
      g_array_sized_new (FALSE, FALSE, sizeof (SmPartial), 1) };

  const double last = restore_instants (&work, table, longest);
  if (duration > last + 1.01 * grid->tail)
    write_silence (work.restored, grid, last + grid->fade, SM_ROW_FADE);

  for (guint c = 0; c < grid->n_channels; c++) {
    sm_frame_buffer_free (lanes[c].now);
    g_array_unref (lanes[c].before);
  }
  g_free (lanes);
  return work.restored;
}
