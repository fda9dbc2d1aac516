/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "gstsinescopeaxes.h"

#include <math.h>

#include "base/gstsinenote.h"

#define MARGIN_COLOUR 0x171b26
#define TEXT_COLOUR 0xd5dae5
#define TICK_COLOUR 0x7d8597
#define WHITE_KEY_COLOUR 0xb8bfce
#define BLACK_KEY_COLOUR 0x2c3242

/* In units. */
#define LEFT 46
#define RIGHT 42
#define TOP 26
#define BOTTOM 22
#define TICK 4
#define KEY 10
#define LINE (GST_SINE_TEXT_HEIGHT + 4)
#define LEGEND_WIDTH 350

#define HIGHEST_NOTE 163 /* over the highest frequency */

/* Keeps the labels of an upright axis apart. */
typedef struct {
  const GstSineCanvas *canvas;
  const GstSinePlotLayout *layout;
  guint8 taken[GST_SINE_AXES_MAX_SIZE]; /* by row of the canvas */
} Labeller;

void
gst_sine_axes_lay_out (GstSinePlotLayout *layout, gint width, gint height)
{
  const gint unit = MAX (1, MIN (width / 640, height / 360));

  layout->unit = unit;
  layout->left = LEFT * unit;
  layout->top = TOP * unit;
  layout->columns = width - (LEFT + RIGHT) * unit;
  layout->axis.rows = height - (TOP + BOTTOM) * unit;
}

/* The row of the canvas, or -1 outside the plot. */
static gint
find_y (const GstSinePlotLayout *layout, gdouble frequency)
{
  const gint rows = layout->axis.rows;
  gdouble place = sm_frequency_axis_get_place (&layout->axis, frequency);

  if (!(place > -1e-6 && place < rows + 1e-6))
    return -1;
  return layout->top + rows - 1 - MIN ((gint) place, rows - 1);
}

/* The row for a label, or -1 if another is within `room` units. */
static gint
claim_row (Labeller *self, gdouble frequency, gint room)
{
  const gint y = find_y (self->layout, frequency);
  const gint reach = room * self->layout->unit;

  if (y < 0)
    return -1;
  for (gint row = MAX (y - reach + 1, 0);
       row < MIN (y + reach, self->canvas->height); row++) {
    if (self->taken[row])
      return -1;
  }
  self->taken[y] = TRUE;
  return y;
}

/* The least of 1, 2 and 5 times a power of ten that reaches `least`. */
static gdouble
find_round_step (gdouble least)
{
  gdouble decade = pow (10, floor (log10 (least))), digit = least / decade;

  return decade * (digit <= 1 ? 1 : digit <= 2 ? 2 : digit <= 5 ? 5 : 10);
}

static void
label_frequency (Labeller *self, gdouble frequency, gint room)
{
  const gint y = claim_row (self, frequency, room);
  const gint unit = self->layout->unit, x = self->layout->left - TICK * unit;
  gchar text[G_ASCII_DTOSTR_BUF_SIZE];

  if (y < 0)
    return;
  g_ascii_formatd (text, sizeof text, "%.5g", frequency);
  gst_sine_canvas_fill (self->canvas, x, y, TICK * unit, unit, TICK_COLOUR);
  gst_sine_canvas_write (self->canvas,
      x - 4 * unit - gst_sine_canvas_measure (self->canvas, text), y, text,
      TEXT_COLOUR);
}

static void
draw_frequencies (const GstSineCanvas *canvas, const GstSinePlotLayout *layout)
{
  static const gint digits[] = { 1, 5, 2, 3, 7, 4, 6, 8, 9 }; /* by rank */
  const SmFrequencyAxis *axis = &layout->axis;
  Labeller labeller = { canvas, layout };

  if (axis->logarithmic && axis->max_frequency > 5 * axis->min_frequency) {
    for (guint i = 0; i < G_N_ELEMENTS (digits); i++) {
      for (gint decade = 1; decade < axis->max_frequency * 10; decade *= 10)
        label_frequency (
            &labeller, digits[i] * decade, i < 3 ? LINE : 2 * LINE);
    }
    return;
  }

  gdouble step = find_round_step (MAX (0.01,
      (axis->max_frequency - axis->min_frequency) * 2 * LINE * layout->unit /
          axis->rows));
  for (gint i = (gint) (axis->min_frequency / step);
       i * step <= axis->max_frequency; i++)
    label_frequency (&labeller, i * step, LINE);
}

static gdouble
get_note_frequency (gdouble note)
{
  return 440 * exp2 ((note - 69) / 12);
}

/* In rows. */
static gdouble
measure_key (const GstSinePlotLayout *layout, gint note)
{
  return sm_frequency_axis_get_place (
             &layout->axis, get_note_frequency (note + 0.5)) -
      sm_frequency_axis_get_place (
          &layout->axis, get_note_frequency (note - 0.5));
}

static gint
find_note (const GstSinePlotLayout *layout, gint row)
{
  SmPitch pitch = { .frequency = sm_frequency_axis_get_frequency (
                        &layout->axis, row + 0.5) };

  sm_pitch_set_note (&pitch, 440);
  return MAX (pitch.note, 0);
}

static void
draw_keyboard (const GstSineCanvas *canvas, const GstSinePlotLayout *layout)
{
  const gint x = layout->left + layout->columns + layout->unit;
  const gint width = KEY * layout->unit;

  for (gint row = 0; row < layout->axis.rows; row++) {
    const gint y = layout->top + layout->axis.rows - 1 - row;
    const gint note = find_note (layout, row);
    gboolean legible = measure_key (layout, note) >= 2;
    gboolean joint = !gst_sine_note_is_sharp (note) &&
        !gst_sine_note_is_sharp (note + 11) &&
        find_note (layout, row - 1) != note;

    gst_sine_canvas_fill (canvas, x, y, width, 1,
        legible && !joint ? WHITE_KEY_COLOUR : TICK_COLOUR);
    if (legible && gst_sine_note_is_sharp (note))
      gst_sine_canvas_fill (canvas, x, y, 2 * width / 3, 1, BLACK_KEY_COLOUR);
  }
}

/* Every C that fits, then the other keys if they are tall enough. */
static void
draw_notes (const GstSineCanvas *canvas, const GstSinePlotLayout *layout)
{
  const gint x = layout->left + layout->columns + (KEY + 5) * layout->unit;
  Labeller labeller = { canvas, layout };

  for (gint rank = 0; rank < 3; rank++) {
    for (gint note = HIGHEST_NOTE; note >= 12; note--) {
      if (rank != (note % 12 != 0) + gst_sine_note_is_sharp (note) ||
          (rank > 0 && measure_key (layout, note) < LINE * layout->unit))
        continue;

      gint y = claim_row (&labeller, get_note_frequency (note), LINE - 1);
      g_autofree gchar *name = gst_sine_note_get_name (note);
      if (y >= 0)
        gst_sine_canvas_write (canvas, x, y, name, TEXT_COLOUR);
    }
  }
}

static gint
draw_line_key (const GstSineCanvas *canvas, gint x, gint y, gint thickness,
    guint32 colour, const gchar *text)
{
  const gint unit = canvas->unit;

  gst_sine_canvas_fill (canvas, x + 10 * unit, y - thickness * unit / 2,
      14 * unit, thickness * unit, colour);
  return gst_sine_canvas_write (canvas, x + 29 * unit, y, text, TEXT_COLOUR);
}

static gboolean
has_legend (const GstSinePlotLayout *layout)
{
  return layout->columns >= (LEGEND_WIDTH + 150) * layout->unit;
}

static void
draw_legend (const GstSineCanvas *canvas, const GstSinePlotLayout *layout,
    gboolean partials, gboolean pitch)
{
  const gint unit = layout->unit, y = layout->top / 2, bar = 70 * unit;
  g_autofree gchar *least = g_strdup_printf ("%.0f ", layout->min_level);
  g_autofree gchar *most = g_strdup_printf (" %.0f dB", layout->max_level);
  gint x = gst_sine_canvas_write (
      canvas, layout->left + 10 * unit, y, least, TEXT_COLOUR);

  for (gint i = 0; i < bar; i++, x++)
    gst_sine_canvas_fill (canvas, x, y - 4 * unit, 1, 9 * unit,
        gst_sine_plot_get_level_colour ((i + 0.5) / bar));
  x = gst_sine_canvas_write (canvas, x, y, most, TEXT_COLOUR);
  if (partials)
    x = draw_line_key (canvas, x, y, 1, GST_SINE_PARTIAL_COLOUR, "partials");
  if (pitch)
    draw_line_key (
        canvas, x, y, 3, gst_sine_plot_get_voice_colour (0), "pitch");
}

void
gst_sine_axes_draw_background (const GstSineCanvas *canvas,
    const GstSinePlotLayout *layout, gboolean partials, gboolean pitch)
{
  const gint unit = layout->unit;

  gst_sine_canvas_fill (
      canvas, 0, 0, canvas->width, canvas->height, MARGIN_COLOUR);
  gst_sine_canvas_write (
      canvas, layout->left - 20 * unit, layout->top / 2, "Hz", TEXT_COLOUR);
  gst_sine_canvas_write (canvas, canvas->width - 14 * unit,
      canvas->height - 9 * unit, "s", TEXT_COLOUR);
  draw_frequencies (canvas, layout);
  draw_keyboard (canvas, layout);
  draw_notes (canvas, layout);
  if (has_legend (layout))
    draw_legend (canvas, layout, partials, pitch);
}

/* Seconds, with minutes and hours once there are some. */
static gchar *
name_time (gdouble seconds, gdouble step)
{
  gint decimals = step >= 1 ? 0 : step >= 0.1 ? 1 : step >= 0.01 ? 2 : 3;
  gint64 ms = llround (seconds * 1000), minutes = ms / 60000;
  GString *text = g_string_new (NULL);

  if (minutes >= 60)
    g_string_append_printf (text, "%" G_GINT64_FORMAT ":", minutes / 60);
  if (minutes > 0)
    g_string_append_printf (
        text, "%0*d:", minutes >= 60 ? 2 : 1, (gint) (minutes % 60));
  g_string_append_printf (text, "%0*d.%03d", minutes > 0 ? 2 : 1,
      (gint) (ms / 1000 % 60), (gint) (ms % 1000));
  g_string_truncate (text, text->len - (decimals > 0 ? 3 - decimals : 4));
  return g_string_free (text, FALSE);
}

void
gst_sine_axes_draw_times (const GstSineCanvas *canvas,
    const GstSinePlotLayout *layout, gdouble from, gdouble to)
{
  static const gdouble clock_steps[] = { 15, 30, 60, 120, 300, 600 };
  const gint unit = layout->unit, y = layout->top + layout->axis.rows;
  const gdouble per_column = (to - from) / layout->columns;
  const gdouble earliest = MIN (from, to), latest = MAX (from, to);
  gdouble least =
      MAX (1e-3, (latest < 3600 ? 64 : 96) * unit * fabs (per_column));
  gdouble step = find_round_step (least);

  if (!(fabs (per_column) > 0 && latest < 1e12))
    return;
  for (gint i = G_N_ELEMENTS (clock_steps) - 1; i >= 0 && least > 10; i--)
    step = clock_steps[i] >= least ? clock_steps[i] : step;
  for (gint64 i = (gint64) ceil (MAX (earliest, 0) / step - 1e-6);
       (gdouble) i * step <= latest + fabs (per_column) / 2; i++) {
    gdouble time = (gdouble) i * step;
    gint x = layout->left + (gint) lround ((time - from) / per_column);
    g_autofree gchar *text = name_time (time, step);

    gst_sine_canvas_fill (canvas, x, y, unit, TICK * unit, TICK_COLOUR);
    gst_sine_canvas_write (canvas,
        x - gst_sine_canvas_measure (canvas, text) / 2,
        canvas->height - 9 * unit, text, TEXT_COLOUR);
  }
}

void
gst_sine_axes_draw_pitches (const GstSineCanvas *canvas,
    const GstSinePlotLayout *layout, const SmPitch *pitches, guint n)
{
  const gint unit = layout->unit, right = layout->left + layout->columns;
  const gint left = layout->left + has_legend (layout) * LEGEND_WIDTH * unit;
  /* Fields of a fixed width keep the names still. */
  const gint field = 17 * GST_SINE_TEXT_ADVANCE * unit;

  for (const SmPitch *pitch = pitches; pitch < pitches + n; pitch++) {
    guint32 colour = gst_sine_plot_get_voice_colour (pitch->voice);
    gint y = find_y (layout, pitch->frequency);
    gint x = canvas->width - field * (gint) (pitch - pitches + 1);

    if (y >= 0)
      gst_sine_canvas_fill (
          canvas, right + unit, y - 2 * unit, KEY * unit, 4 * unit + 1, colour);
    if (x < left - 8 * unit || pitch->note < 0 || pitch->note > HIGHEST_NOTE)
      continue;

    g_autofree gchar *name = gst_sine_note_get_name (pitch->note);
    g_autofree gchar *text = g_strdup_printf ("%3s %+3.0f %4.0f Hz", name,
        round (pitch->cents) + 0.0, pitch->frequency);
    gst_sine_canvas_write (canvas, x, layout->top / 2, text, colour);
  }
}
