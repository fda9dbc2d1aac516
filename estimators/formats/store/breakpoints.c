/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From breakpoints to frames: there is a frame wherever a partial has a
 * breakpoint, and the other partials are interpolated. */
#include "formats/store/complete.h"

#include "dsp/maths.h"

/* Breakpoints nearer than this share a frame, or N partials that each have
 * their own times would make N^2 rows. */
#define CLOSEST_FRAMES 0.00099

/* Where frames lie far apart, one more keeps a birth or a death this short. */
#define FADE 0.01
#define LONGEST_FADE 0.05

/* Interpolation may make so many rows for each breakpoint, and so many more. */
#define MAX_GROWTH 256
#define FREE_ROWS 1000000

static int
order_by_track (const SmRow *a, const SmRow *b)
{
  if (a->partial.track != b->partial.track)
    return a->partial.track < b->partial.track ? -1 : 1;
  return sm_row_order_in_time (a, b);
}

static const SmRow *
peek_partial (SmCursor *cursor)
{
  const SmRow *row;

  while ((row = sm_cursor_peek (cursor)) && row->type != SM_ROW_PARTIAL)
    sm_cursor_next (cursor);
  return row;
}

/* A partial's last breakpoint makes a segment of no length. */
static SmTable *
make_segments (SmTable *breakpoints, GError **failure)
{
  SmTable *segments = sm_table_new (failure);
  g_autoptr (SmCursor) cursor = sm_cursor_new (breakpoints);
  const bool has_phase = sm_table_has_phase (breakpoints);
  guint64 track = 0;
  bool first = true;

  while (peek_partial (cursor)) {
    const SmRow from = *sm_cursor_next (cursor);
    const SmRow *to = peek_partial (cursor);
    const bool last = !to || to->partial.track != from.partial.track;

    if (last)
      to = &from;
    else if (to->time == from.time)
      continue;

    const SmPartial *a = &from.partial, *b = &to->partial;
    const SmRow row = { from.time, SM_DOWNMIX, SM_ROW_SEGMENT, .first = first,
      .segment = { track, to->time, { a->frequency, b->frequency },
          { a->amplitude, b->amplitude },
          { has_phase ? a->phase : NAN, b->phase } } };
    sm_table_append (segments, &row, 1);
    track += last;
    first = last;
  }
  return segments;
}

/* Frequency and amplitude run straight. The phase follows the frequency, and
 * eases in what it lacks to meet the next breakpoint's. */
SmPartial
sm_segment_interpolate (const SmRow *row, double time)
{
  const SmSegment *s = &row->segment;
  const double span = s->end_time - row->time, since = time - row->time;
  const double share = since > 0 ? since / span : 0;
  const double frequency =
      s->frequency[0] + share * (s->frequency[1] - s->frequency[0]);
  const double lack = sm_wrap_phase (s->phase[1] - s->phase[0] -
      G_PI * (s->frequency[0] + s->frequency[1]) * span);
  const double phase = s->phase[0] +
      G_PI * (s->frequency[0] + frequency) * since +
      lack * share * share * (3 - 2 * share);

  return (SmPartial){
    .track = s->track,
    .frequency = frequency,
    .amplitude = s->amplitude[0] + share * (s->amplitude[1] - s->amplitude[0]),
    .phase = sm_wrap_phase (phase),
  };
}

void
sm_check_growth (
    const SmTable *made, guint64 n_given, double time, GError **failure)
{
  if (!*failure &&
      sm_table_get_length (made) > FREE_ROWS + MAX_GROWTH * n_given)
    g_set_error (failure, SM_ERROR, SM_ERROR_LIMIT,
        "By %g s, the partials are past the limit of %d interpolated points "
        "for each that the file gives.",
        time, MAX_GROWTH);
}

typedef struct {
  SmTable *frames;
  GArray *live; /* of SmRow: the segments that have not ended */
} Sweep;

/* Writes the frame at this time, and returns whether a partial ended in it.
 * With births, those that start within the frame's reach are in it too. */
static bool
write_frame (Sweep *sweep, double time, bool with_births)
{
  bool ended = false;
  guint n_kept = 0;

  for (guint i = 0; i < sweep->live->len; i++) {
    const SmRow *row = &g_array_index (sweep->live, SmRow, i);
    const bool last = row->segment.end_time == row->time;
    const bool started = row->time <= time;

    if (started ? row->time == time || time < row->segment.end_time
                : row->first && with_births) {
      const SmRow out = { time, SM_DOWNMIX, SM_ROW_PARTIAL,
        .partial = sm_segment_interpolate (row, time) };
      sm_table_append (sweep->frames, &out, 1);
    }
    if (!with_births || (!last && time < row->segment.end_time))
      g_array_index (sweep->live, SmRow, n_kept++) = *row;
    ended |= last;
  }
  g_array_set_size (sweep->live, n_kept);
  return ended;
}

/* Takes in the segments that start within a frame's reach, and returns whether
 * a partial is born among them. */
static bool
gather (Sweep *sweep, SmCursor *cursor, double time)
{
  const SmRow *row;
  bool born = false;

  while ((row = sm_cursor_peek (cursor)) && row->time < time + CLOSEST_FRAMES &&
      sweep->live->len <= 4 * SM_FILE_MAX_PARTIALS) {
    born |= row->first;
    g_array_append_vals (sweep->live, sm_cursor_next (cursor), 1);
  }
  return born;
}

SmTable *
sm_breakpoints_to_frames (SmTable *breakpoints, GError **failure)
{
  sm_table_sort (breakpoints, order_by_track);

  g_autoptr (SmTable) segments = make_segments (breakpoints, failure);
  g_autoptr (GArray) live = g_array_new (FALSE, FALSE, sizeof (SmRow));
  Sweep sweep = { sm_table_new (failure), live };
  double before = -INFINITY;
  bool ended = false;

  sm_table_sort (segments, sm_row_order_in_time);
  g_autoptr (SmCursor) cursor = sm_cursor_new (segments);
  for (const SmRow *row; (row = sm_cursor_peek (cursor));) {
    const double time = row->time;
    const bool far = time - before > LONGEST_FADE;

    if (far && ended)
      write_frame (&sweep, before + FADE, false);
    if (gather (&sweep, cursor, time) && far)
      write_frame (&sweep, time - FADE, false);
    ended = write_frame (&sweep, time, true);
    before = time;

    sm_check_growth (
        sweep.frames, sm_table_get_length (segments), time, failure);
    if (!*failure && live->len > SM_FILE_MAX_PARTIALS)
      g_set_error (failure, SM_ERROR, SM_ERROR_LIMIT,
          "The frame at %g s is past the limit of %d partials.", time,
          SM_FILE_MAX_PARTIALS);
  }
  return sweep.frames;
}
