/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/store/breakpoints.h"

#include "dsp/maths.h"
#include "dsp/noise-bands.h"
#include "formats/store/complete.h"

/* Seconds. Breakpoints nearer than this share a frame, or N partials that each
 * have their own times would make N^2 points. Just under 1 ms, so that times
 * that are rounded to milliseconds all keep their frames. */
#define CLOSEST_FRAMES 0.00099

/* Seconds. Where frames lie further apart than LONGEST_FADE, one more keeps a
 * birth or a death as short as FADE. */
#define FADE 0.01
#define LONGEST_FADE 0.05

/* Interpolation may store so many rows for each given one, and so many more. */
#define MAX_GROWTH 256
#define FREE_ROWS 1000000

/* Loris spreads a partial's noise so far to each side of it, in Hz. */
#define NOISE_SPREAD 500

/* How much of a segment has passed. */
static double
get_share (const SmRow *row, double time)
{
  return time > row->time
      ? (time - row->time) / (row->segment.end_time - row->time)
      : 0;
}

static float
get_bandwidth (const SmRow *row, double time)
{
  const float share = (float) get_share (row, time);

  return sm_minf (
      (1 - share) * row->bandwidth[0] + share * row->bandwidth[1], 1);
}

/* Frequency and amplitude run straight. The phase follows the frequency, and
 * eases in what it lacks to meet the next breakpoint's. */
SmPartial
sm_segment_interpolate (const SmRow *row, double time)
{
  const SmSegment *s = &row->segment;
  const double span = s->end_time - row->time, since = time - row->time;
  const double share = get_share (row, time);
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

static SmRow
make_segment (const SmRow *from, const SmRow *to, guint64 track)
{
  const SmPartial *a = &from->partial, *b = &to->partial;

  return (SmRow){ from->time, SM_DOWNMIX, SM_ROW_SEGMENT,
    .bandwidth = { from->bandwidth[0], to->bandwidth[0] },
    .segment = { track, to->time, { a->frequency, b->frequency },
        { a->amplitude, b->amplitude }, { a->phase, b->phase } } };
}

/* In pieces of at most SM_LONGEST_HOP, which also bounds how far back a seek
 * must look. */
static void
write_segment (SmTable *segments, const SmRow *whole, bool is_birth)
{
  const double span = whole->segment.end_time - whole->time;
  const int n_pieces = (int) ceil (span / SM_LONGEST_HOP - 1e-6);
  SmRow rest = *whole;

  rest.is_birth = is_birth;
  for (int i = 1; i < n_pieces; i++) {
    const double time = whole->time + span * i / n_pieces;
    const SmPartial cut = sm_segment_interpolate (whole, time);
    SmRow piece = rest;

    piece.segment.end_time = rest.time = time;
    piece.segment.frequency[1] = rest.segment.frequency[0] = cut.frequency;
    piece.segment.amplitude[1] = rest.segment.amplitude[0] = cut.amplitude;
    piece.segment.phase[1] = rest.segment.phase[0] = cut.phase;
    piece.bandwidth[1] = rest.bandwidth[0] = get_bandwidth (whole, time);
    sm_table_append (segments, &piece, 1);
    rest.is_birth = false;
  }
  sm_table_append (segments, &rest, 1);
}

/* Writes the segments of the partial at the cursor, and integrates frequency
 * where a phase is missing. The last breakpoint makes a segment of no length.
 */
static void
write_partial (SmTable *segments, SmCursor *cursor, guint64 track,
    bool has_phase, guint64 n_given, GError **failure)
{
  SmRow from = *sm_cursor_next (cursor);
  bool is_birth = true;

  if (!has_phase || isnan (from.partial.phase))
    from.partial.phase = 0;
  for (const SmRow *next; (next = peek_partial (cursor)) &&
       next->partial.track == from.partial.track;) {
    SmRow to = *sm_cursor_next (cursor);

    if (!has_phase || isnan (to.partial.phase))
      to.partial.phase = sm_wrap_phase (from.partial.phase +
          G_PI * (from.partial.frequency + to.partial.frequency) *
              (to.time - from.time));
    if (to.time > from.time) {
      const SmRow segment = make_segment (&from, &to, track);

      write_segment (segments, &segment, is_birth);
      sm_check_growth (segments, n_given, to.time, failure);
      is_birth = false;
    }
    from = to;
  }

  const SmRow death = make_segment (&from, &from, track);
  write_segment (segments, &death, is_birth);
}

SmTable *
sm_breakpoints_to_segments (SmTable *breakpoints, GError **failure)
{
  SmTable *segments = sm_table_new (failure);
  const bool has_phase = sm_table_has_phase (breakpoints);

  sm_table_sort (breakpoints, order_by_track);

  SmCursor *cursor = sm_cursor_new (breakpoints);
  for (guint64 track = 0; peek_partial (cursor); track++)
    write_partial (segments, cursor, track, has_phase,
        sm_table_get_length (breakpoints), failure);
  sm_cursor_free (cursor);

  /* First, because sorting needs room for a second copy. */
  sm_table_free (breakpoints);
  sm_table_sort (segments, sm_row_order_in_time);
  return segments;
}

/* The next segment, if it starts in time to share this frame. */
static const SmRow *
next_of_frame (SmCursor *cursor, double time)
{
  const SmRow *row = sm_cursor_peek (cursor);

  return row && row->time < time + CLOSEST_FRAMES ? sm_cursor_next (cursor)
                                                  : NULL;
}

static void
write_placeholder (SmTable *frames, double time, guint64 track, bool sounds)
{
  const SmRow row = { time, SM_DOWNMIX, sounds ? SM_ROW_PARTIAL : SM_ROW_FRAME,
    .partial.track = track };

  sm_table_append (frames, &row, 1);
}

SmTable *
sm_segments_to_frames (SmTable *segments, GError **failure)
{
  SmTable *frames = sm_table_new (failure);
  g_autoptr (SmCursor) cursor = sm_cursor_new (segments);
  guint64 track = 0, n_alive = 0, n_deaths = 0;
  double before = -INFINITY;

  for (const SmRow *row; (row = sm_cursor_peek (cursor));) {
    const double time = row->time;
    const bool far = time - before > LONGEST_FADE;
    guint64 n_births = 0;

    if (far && n_deaths > 0)
      write_placeholder (frames, before + FADE, track, n_alive > 0);
    for (n_deaths = 0; (row = next_of_frame (cursor, time));) {
      n_births += row->is_birth;
      n_deaths += row->segment.end_time == row->time;
    }
    if (far && n_births > 0 && isfinite (before))
      write_placeholder (frames, time - FADE, track, n_alive > 0);
    track += n_alive == 0;
    write_placeholder (frames, time, track, true);

    if (!*failure && n_alive + n_births > SM_FILE_MAX_PARTIALS)
      g_set_error (failure, SM_ERROR, SM_ERROR_LIMIT,
          "The frame at %g s is past the limit of %d partials.", time,
          SM_FILE_MAX_PARTIALS);
    n_alive += n_births - n_deaths;
    before = time;
  }
  return frames;
}

struct SmInterpolator {
  SmTable *segments;
  SmCursor *cursor;
  bool must_seek;
  GArray *current; /* of SmRow: the segments that reach past the last frame */

  SmNoiseBands bands;
  float noise[SM_MAX_NOISE_BANDS]; /* powers, in the frame under way */
  bool has_noise;
};

SmInterpolator *
sm_interpolator_new (SmTable *segments, int rate)
{
  SmInterpolator *self = g_new (SmInterpolator, 1);

  *self = (SmInterpolator){ segments, sm_cursor_new (segments), true,
    g_array_new (FALSE, FALSE, sizeof (SmRow)) };
  sm_noise_bands_init (&self->bands, rate);
  return self;
}

void
sm_interpolator_free (SmInterpolator *self)
{
  if (!self)
    return;
  sm_cursor_free (self->cursor);
  g_array_unref (self->current);
  g_free (self);
}

void
sm_interpolator_reset (SmInterpolator *self)
{
  self->must_seek = true;
}

/* Turns that share of the partial's power into noise around it (Fitz and Haken,
 * 2002). What falls under 0 Hz is mirrored. */
static void
split_off_noise (SmInterpolator *self, SmPartial *partial, double bandwidth)
{
  const double power = bandwidth * sm_square (partial->amplitude) / 2;

  for (int sign = -1; sign <= 1; sign += 2)
    sm_noise_bands_spread (&self->bands,
        sign * partial->frequency - NOISE_SPREAD,
        sign * partial->frequency + NOISE_SPREAD, power, self->noise);
  partial->amplitude *= sqrt (1 - bandwidth);
  self->has_noise = true;
}

/* Adds the segment's partial if it is in the frame, as a birth just after it is
 * too. Returns whether a later frame may need the segment. */
static bool
interpolate (
    SmInterpolator *self, const SmRow *row, double time, GArray *partials)
{
  const double end_time = row->segment.end_time;

  if (row->time > time ? row->is_birth : row->time == time || time < end_time) {
    SmPartial partial = sm_segment_interpolate (row, time);
    const float bandwidth = get_bandwidth (row, time);

    if (bandwidth > 0)
      split_off_noise (self, &partial, bandwidth);
    g_array_append_val (partials, partial);
  }
  return end_time >= time + CLOSEST_FRAMES;
}

void
sm_interpolator_fill (SmInterpolator *self, SmFrameBuffer *frame)
{
  const double time = frame->time;
  GArray *partials = frame->records;
  SmRow *const current = (gpointer) self->current->data;
  guint n_kept = 0;

  g_array_set_size (partials, 0);
  memset (self->noise, 0, sizeof self->noise);
  self->has_noise = false;
  if (self->must_seek) {
    g_array_set_size (self->current, 0);
    sm_cursor_seek (self->cursor,
        sm_table_find (self->segments, time - 1.01 * SM_LONGEST_HOP));
    self->must_seek = false;
  }
  for (guint i = 0; i < self->current->len; i++)
    if (interpolate (self, &current[i], time, partials))
      current[n_kept++] = current[i];
  g_array_set_size (self->current, n_kept);
  for (const SmRow *row; (row = next_of_frame (self->cursor, time));)
    if (interpolate (self, row, time, partials))
      g_array_append_vals (self->current, row, 1);
  sm_partials_sort_by_frequency (partials);
  if (self->has_noise) {
    g_array_set_size (frame->bands, self->bands.n_bands);
    sm_noise_bands_describe (
        &self->bands, self->noise, (gpointer) frame->bands->data);
  }
}
