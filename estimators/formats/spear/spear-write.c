/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* SPEAR's text frames. The format knows no channels, so those of one instant
 * share its line. */
#include "formats/formats.h"
#include "formats/text/number.h"
#include "formats/numbering.h"

typedef struct {
  guint64 index;
  double frequency;
  double amplitude;
} Point;

typedef struct {
  SmNumbering *numbering;
  GArray *points; /* of the line that is not written yet */
  double time;
  guint64 n_lines; /* including that one */
} State;

static void
start (SmOutput *out)
{
  State *state = out->state;

  state->numbering = sm_numbering_new ();
  state->points = g_array_new (FALSE, FALSE, sizeof (Point));
}

static int
compare_indices (const void *a, const void *b)
{
  const Point *x = a, *y = b;

  return (x->index > y->index) - (x->index < y->index);
}

static void
write_line (SmOutput *out, G_GNUC_UNUSED double end_time)
{
  State *state = out->state;
  GString *text = out->text;

  if (state->n_lines == 0)
    return;
  g_array_sort (state->points, compare_indices);
  sm_append_double (text, state->time);
  g_string_append_c (text, ' ');
  sm_append_unsigned (text, state->points->len);
  for (guint i = 0; i < state->points->len; i++) {
    const Point *point = &g_array_index (state->points, Point, i);

    g_string_append_c (text, ' ');
    sm_append_unsigned (text, point->index);
    g_string_append_c (text, ' ');
    sm_append_double (text, point->frequency);
    g_string_append_c (text, ' ');
    sm_append_double (text, point->amplitude);
  }
  g_string_append_c (text, '\n');
  g_array_set_size (state->points, 0);
}

static void
write_frame (SmOutput *out, const SmFrame *frame)
{
  State *state = out->state;
  const guint64 *indices = sm_numbering_push (state->numbering, frame);

  if (state->n_lines == 0 || frame->time != state->time) {
    write_line (out, 0);
    state->time = frame->time;
    state->n_lines++;
  }
  for (guint i = 0; i < frame->n_partials; i++) {
    const Point point = { indices[i], frame->partials[i].frequency,
      frame->partials[i].amplitude };
    g_array_append_val (state->points, point);
  }
}

static void
write_header (SmOutput *out, G_GNUC_UNUSED guint64 body_size)
{
  const State *state = out->state;

  g_string_append_printf (out->text,
      "par-text-frame-format\n"
      "point-type index frequency amplitude\n"
      "partials-count %" G_GUINT64_FORMAT "\n"
      "frame-count %" G_GUINT64_FORMAT "\n"
      "frame-data\n",
      sm_numbering_get_count (state->numbering), state->n_lines);
}

static void
clear (SmOutput *out)
{
  const State *state = out->state;

  sm_numbering_free (state->numbering);
  g_array_unref (state->points);
}

const SmEncoder sm_spear_encoder = {
  .state_size = sizeof (State),
  .needs_order = true,
  .start = start,
  .frame = write_frame,
  .finish = write_line,
  .prefix = write_header,
  .clear = clear,
};
