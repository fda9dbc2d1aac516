/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What sinescope draws with: colours, boxes, smooth strokes and a font. */
#pragma once

#include <glib.h>

G_BEGIN_DECLS

/* Pixels are 0xRRGGBB, in rows from the top. Drawing clips to the edges. */
typedef struct {
  guint32 *pixels;
  gint width, height;
  gint unit; /* pixels to a stroke of the font */
} GstSineCanvas;

/* In units. */
#define GST_SINE_TEXT_ADVANCE 7
#define GST_SINE_TEXT_HEIGHT 9

typedef struct {
  gfloat x, y; /* whole numbers are the middles of pixels */
} GstSinePoint;

/* `opacity` is from 0 to 255. */
static inline guint32
gst_sine_blend (guint32 under, guint32 over, guint opacity)
{
  guint32 a = opacity + (opacity >> 7), b = 256 - a;

  return (((over & 0xff00ff) * a + (under & 0xff00ff) * b) >> 8 & 0xff00ff) |
      (((over & 0xff00) * a + (under & 0xff00) * b) >> 8 & 0xff00);
}

gfloat gst_sine_distance_to_stroke (
    GstSinePoint point, GstSinePoint from, GstSinePoint to);

void gst_sine_canvas_fill (const GstSineCanvas *self, gint x, gint y,
    gint width, gint height, guint32 colour);

/* In pixels. */
gint gst_sine_canvas_measure (const GstSineCanvas *self, const gchar *text);

/* Starts at x, centred on the row y, and returns where it ends. The font has
 * only the characters that the scope writes. */
gint gst_sine_canvas_write (const GstSineCanvas *self, gint x, gint y,
    const gchar *text, guint32 colour);

G_END_DECLS
