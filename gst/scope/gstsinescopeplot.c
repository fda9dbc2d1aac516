/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "gstsinescopeplot.h"

#include <math.h>
#include <string.h>

#define OUTLINE_COLOUR 0x05070f
/* Tracks fade in over this long, so that the short ones of noise stay faint. */
#define FADE_IN_SECONDS 0.06
#define FADE_IN_COLUMNS 10 /* if that is longer */
/* A pitch that changes by more than this ratio has leapt, not glided. */
#define LEAP 1.12

/* The layers of a pixel. The middle three are opacities. */
typedef struct {
  guint8 level, partial, outline, pitch, voice;
} Cell;

/* The latest point of a line. */
typedef struct {
  guint64 id;
  gint channel;
  gdouble time, frequency, birth;
} Tip;

/* The lines of one kind. Several channels may have a frame at one time. */
typedef struct {
  gdouble time;
  GArray *old, *fresh; /* of Tip; the old ones are sorted */
} Lines;

struct GstSinePlot {
  GstSinePlotLayout layout;
  guint32 palette[256];

  /* A ring of columns: those in view, and some ahead for the lines' ends. */
  Cell *cells;
  guint32 *pixels;
  gint ring;
  gint64 edge;
  gint64 changed; /* the first column whose pixels are out of date */

  Lines lines[2];  /* by SmFrameKind */
  GArray *pitches; /* of SmPitch */
};

/* One hue that only grows lighter, so that it reads the same with any colour
 * vision. It stops short of white, which is the partials'. */
guint32
gst_sine_plot_get_level_colour (gdouble share)
{
  static const guint32 stops[] = { 0x070a14, 0x0d1838, 0x142f6b, 0x1a509e,
    0x2b7bc6, 0x56b4e9 };
  const gint last = G_N_ELEMENTS (stops) - 1;
  gdouble place = CLAMP (share, 0, 1) * last;
  gint i = MIN ((gint) place, last - 1);

  return gst_sine_blend (stops[i], stops[i + 1], (guint) (255 * (place - i)));
}

/* Okabe and Ito's colours for colour-blind readers, less their blues. */
guint32
gst_sine_plot_get_voice_colour (guint64 voice)
{
  static const guint32 colours[] = { 0xe69f00, 0xcc79a7, 0xf0e442, 0xd55e00 };

  return colours[voice % G_N_ELEMENTS (colours)];
}

GstSinePlot *
gst_sine_plot_new (const GstSinePlotLayout *layout)
{
  GstSinePlot *self = g_new0 (GstSinePlot, 1);

  self->layout = *layout;
  for (gint i = 0; i < 256; i++)
    self->palette[i] = gst_sine_plot_get_level_colour (i / 255.0);
  self->ring = layout->columns + layout->columns / 4;
  self->cells = g_new0 (Cell, (gsize) self->ring * layout->axis.rows);
  self->pixels = g_new (guint32, (gsize) self->ring * layout->axis.rows);
  self->changed = G_MININT64;
  for (guint kind = 0; kind < G_N_ELEMENTS (self->lines); kind++) {
    self->lines[kind].old = g_array_new (FALSE, FALSE, sizeof (Tip));
    self->lines[kind].fresh = g_array_new (FALSE, FALSE, sizeof (Tip));
  }
  self->pitches = g_array_new (FALSE, FALSE, sizeof (SmPitch));
  return self;
}

void
gst_sine_plot_free (GstSinePlot *self)
{
  for (guint kind = 0; kind < G_N_ELEMENTS (self->lines); kind++) {
    g_array_unref (self->lines[kind].old);
    g_array_unref (self->lines[kind].fresh);
  }
  g_array_unref (self->pitches);
  g_free (self->cells);
  g_free (self->pixels);
  g_free (self);
}

/* The bottom cell of a column; each higher one lies `ring` cells on. */
static Cell *
get_column (const GstSinePlot *self, gint64 column)
{
  return self->cells + (column % self->ring + self->ring) % self->ring;
}

void
gst_sine_plot_scroll (GstSinePlot *self, gint64 column)
{
  gint64 n = column < self->edge ? self->ring : column - self->edge;

  /* The columns that leave the view become the furthest ahead. */
  for (gint64 i = 0; i < MIN (n, self->ring); i++) {
    Cell *cell = get_column (self, self->edge - self->layout.columns + i);
    for (gint row = 0; row < self->layout.axis.rows; row++, cell += self->ring)
      *cell = (Cell){ 0 };
  }
  if (column < self->edge)
    self->changed = G_MININT64;
  self->edge = column;
}

void
gst_sine_plot_start_run (GstSinePlot *self, gint64 column)
{
  for (guint kind = 0; kind < G_N_ELEMENTS (self->lines); kind++) {
    g_array_set_size (self->lines[kind].fresh, 0);
    self->lines[kind].time = -INFINITY;
  }
  g_array_set_size (self->pitches, 0);
  gst_sine_plot_scroll (self, column);
}

static gdouble
find_share (const GstSinePlot *self, gdouble level)
{
  const GstSinePlotLayout *layout = &self->layout;
  gdouble share =
      (level - layout->min_level) / (layout->max_level - layout->min_level);

  return share > 0 ? MIN (share, 1) : 0;
}

void
gst_sine_plot_add_levels (GstSinePlot *self, gint64 column, const float *levels)
{
  Cell *cell = get_column (self, column);

  if (column < self->edge - self->layout.columns)
    return;
  self->changed = MIN (self->changed, column);
  for (gint row = 0; row < self->layout.axis.rows; row++, cell += self->ring)
    cell->level = (guint8) (255 * find_share (self, levels[row]));
}

/* x counts from the right edge, and y up from the bottom row. */
static GstSinePoint
find_point (const GstSinePlot *self, const Tip *tip)
{
  const GstSinePlotLayout *layout = &self->layout;
  gdouble place = sm_frequency_axis_get_place (&layout->axis, tip->frequency);

  return (GstSinePoint){
    (gfloat) (tip->time / layout->hop - (gdouble) self->edge - 0.5),
    (gfloat) (place - 0.5),
  };
}

static void
cover (guint8 *layer, gfloat opacity, gfloat inside)
{
  guint8 value = (guint8) (255 * opacity * CLAMP (inside + 0.5f, 0, 1));

  *layer = MAX (*layer, value);
}

static void
draw_stroke (GstSinePlot *self, SmFrameKind kind, const Tip *from,
    const Tip *to, gfloat opacity)
{
  const gint columns = self->layout.columns, rows = self->layout.axis.rows;
  const gfloat unit = (gfloat) self->layout.unit;
  const gfloat radius = kind == SM_FRAME_PITCH ? 1.4f * unit : 0.5f * unit;
  const gfloat reach = kind == SM_FRAME_PITCH ? radius + unit : radius;
  GstSinePoint a = find_point (self, from), b = find_point (self, to);

  if (!(fabsf (a.x) + fabsf (a.y) + fabsf (b.x) + fabsf (b.y) < 1e8f))
    return;

  gint left = (gint) ceilf (MIN (a.x, b.x) - reach - 0.5f);
  gint right = (gint) floorf (MAX (a.x, b.x) + reach + 0.5f);
  gint low = (gint) ceilf (MIN (a.y, b.y) - reach - 0.5f);
  gint high = (gint) floorf (MAX (a.y, b.y) + reach + 0.5f);

  self->changed = MIN (self->changed, self->edge + left);
  for (gint x = MAX (left, -columns); x <= right && x < self->ring - columns;
       x++) {
    Cell *column = get_column (self, self->edge + x);

    for (gint y = MAX (low, 0); y <= high && y < rows; y++) {
      Cell *cell = &column[y * self->ring];
      gfloat distance = gst_sine_distance_to_stroke (
          (GstSinePoint){ (gfloat) x, (gfloat) y }, a, b);

      if (kind == SM_FRAME_PARTIALS) {
        cover (&cell->partial, opacity, radius - distance);
      } else {
        cover (&cell->outline, opacity, reach - distance);
        cover (&cell->pitch, opacity, radius - distance);
        cell->voice = distance < reach ? (guint8) to->id : cell->voice;
      }
    }
  }
}

static gint
compare_tips (gconstpointer a, gconstpointer b)
{
  const Tip *x = a, *y = b;

  if (x->id != y->id)
    return x->id < y->id ? -1 : 1;
  return (x->channel > y->channel) - (x->channel < y->channel);
}

/* Where the line of `tip` stood in the last frame, or `tip` if it is new. */
static Tip
find_old_tip (const Lines *lines, const Tip *tip)
{
  guint index;

  if (g_array_binary_search (lines->old, tip, compare_tips, &index))
    return g_array_index (lines->old, Tip, index);
  return *tip;
}

static void
add_partial (GstSinePlot *self, const SmFrame *frame, const SmPartial *partial)
{
  Lines *lines = &self->lines[SM_FRAME_PARTIALS];
  SmPathPoint centre = { 0, partial->frequency, partial->amplitude };
  gboolean has_path = partial->n_points > 0 &&
      (guint64) partial->first_point + partial->n_points <= frame->n_points;
  Tip tip = find_old_tip (
      lines, &(Tip){ partial->track, frame->channel, NAN, NAN, frame->time });

  for (guint i = 0; i < (has_path ? partial->n_points : 1); i++) {
    const SmPathPoint *point =
        has_path ? &frame->points[partial->first_point + i] : &centre;
    gdouble strength = find_share (self, 20 * log10 (point->amplitude));
    Tip next = tip;

    next.time = frame->time + point->offset;
    next.frequency = point->frequency;
    gdouble age = (next.time - tip.birth) /
        MAX (FADE_IN_SECONDS, FADE_IN_COLUMNS * self->layout.hop);
    if (strength > 0 && age > 0)
      draw_stroke (self, SM_FRAME_PARTIALS, &tip, &next,
          (gfloat) (MIN (age, 1) * MIN (3 * strength * strength, 1)));
    tip = next;
  }
  g_array_append_val (lines->fresh, tip);
}

static void
add_pitch (GstSinePlot *self, const SmFrame *frame, const SmPitch *pitch)
{
  Lines *lines = &self->lines[SM_FRAME_PITCH];
  Tip tip = { pitch->voice, frame->channel, frame->time, pitch->frequency };
  Tip old = find_old_tip (lines, &tip);
  gdouble ratio = tip.frequency / old.frequency;

  if (!(pitch->frequency > 0))
    return;
  draw_stroke (self, SM_FRAME_PITCH,
      ratio < LEAP && ratio > 1 / LEAP ? &old : &tip, &tip, 1);
  g_array_append_val (lines->fresh, tip);
  g_array_append_vals (self->pitches, pitch, 1);
}

void
gst_sine_plot_add_frame (GstSinePlot *self, const SmFrame *frame)
{
  Lines *lines = &self->lines[frame->kind];

  if (frame->time != lines->time) {
    *lines = (Lines){ frame->time, .old = lines->fresh, .fresh = lines->old };
    g_array_sort (lines->old, compare_tips);
    g_array_set_size (lines->fresh, 0);
    if (frame->kind == SM_FRAME_PITCH)
      g_array_set_size (self->pitches, 0);
  }
  for (guint i = 0; i < frame->n_partials; i++)
    add_partial (self, frame, &frame->partials[i]);
  for (guint i = 0; i < frame->n_pitches; i++)
    add_pitch (self, frame, &frame->pitches[i]);
}

const SmPitch *
gst_sine_plot_get_pitches (const GstSinePlot *self, guint *n)
{
  *n = self->pitches->len;
  return (const SmPitch *) self->pitches->data;
}

static guint32
compose (const GstSinePlot *self, const Cell *cell)
{
  guint32 colour = gst_sine_blend (
      self->palette[cell->level], GST_SINE_PARTIAL_COLOUR, cell->partial);

  return gst_sine_blend (gst_sine_blend (colour, OUTLINE_COLOUR, cell->outline),
      gst_sine_plot_get_voice_colour (cell->voice), cell->pitch);
}

/* Brings the pixels in view up to date with their cells. */
static void
settle (GstSinePlot *self)
{
  const gint64 from = MAX (self->changed, self->edge - self->layout.columns);

  for (gint64 column = from; column < self->edge; column++) {
    gsize i = get_column (self, column) - self->cells;
    for (gint row = 0; row < self->layout.axis.rows; row++, i += self->ring)
      self->pixels[i] = compose (self, &self->cells[i]);
  }
  self->changed = self->edge;
}

void
gst_sine_plot_draw (GstSinePlot *self, const GstSineCanvas *canvas)
{
  const GstSinePlotLayout *layout = &self->layout;
  const gint first =
      (gint) (get_column (self, self->edge - layout->columns) - self->cells);
  const gint before_wrap = MIN (layout->columns, self->ring - first);

  settle (self);
  for (gint row = 0; row < layout->axis.rows; row++) {
    const guint32 *from = &self->pixels[row * self->ring];
    gint y = layout->top + layout->axis.rows - 1 - row;
    guint32 *to = &canvas->pixels[y * canvas->width + layout->left];

    memcpy (to, from + first, before_wrap * sizeof *to);
    memcpy (
        to + before_wrap, from, (layout->columns - before_wrap) * sizeof *to);
  }
}
