/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "gstsinescopecanvas.h"

#include <math.h>
#include <string.h>

/* A glyph is strokes parted by spaces, and a stroke is the digits x and y of
 * its points. x runs to 4; y is 0 at the top and 8 on the base line. */
static const gchar *const glyphs[128] = {
  ['#'] = "1117 3137 0343 0545",
  ['+'] = "2226 0444",
  ['-'] = "0444",
  ['.'] = "1727281817",
  [':'] = "1222231312 1727281817",
  ['0'] = "103041473818070110",
  ['1'] = "022028 0848",
  ['2'] = "01103041430708 0848",
  ['3'] = "01103041433424 344547381807",
  ['4'] = "3830050646",
  ['5'] = "400003334447381807",
  ['6'] = "3020020718384744331304",
  ['7'] = "00404118",
  ['8'] = "103041433414030110 1405071838474534",
  ['9'] = "1828464130100104153544",
  ['A'] = "0803204348 0545",
  ['B'] = "0800304143340434454738 3808",
  ['C'] = "4130100107183847",
  ['D'] = "00204246280800",
  ['E'] = "40000848 0434",
  ['F'] = "400008 0434",
  ['G'] = "4130100107183847 474424",
  ['H'] = "0008 4048 0444",
  ['a'] = "12324348 451506071848",
  ['c'] = "4332120307183847",
  ['d'] = "4048 421203071848",
  ['h'] = "0008 02324348",
  ['i'] = "2020 122228 1838",
  ['k'] = "0008 32051538",
  ['l'] = "102028 1838",
  ['p'] = "020; 023243473808",
  ['r'] = "0208 04223243",
  ['s'] = "421203041535464738 3808",
  ['t'] = "10172838 0232",
  ['z'] = "02424307 070848",
};

gfloat
gst_sine_distance_to_stroke (
    GstSinePoint point, GstSinePoint from, GstSinePoint to)
{
  gfloat dx = to.x - from.x, dy = to.y - from.y;
  gfloat x = point.x - from.x, y = point.y - from.y;
  gfloat along = (x * dx + y * dy) / (dx * dx + dy * dy + 1e-9f);

  along = CLAMP (along, 0, 1);
  x -= along * dx;
  y -= along * dy;
  return sqrtf (x * x + y * y);
}

void
gst_sine_canvas_fill (const GstSineCanvas *self, gint x, gint y, gint width,
    gint height, guint32 colour)
{
  for (gint row = MAX (y, 0); row < MIN (y + height, self->height); row++) {
    for (gint i = MAX (x, 0); i < MIN (x + width, self->width); i++)
      self->pixels[row * self->width + i] = colour;
  }
}

static GstSinePoint
read_point (const gchar *digits)
{
  return (
      GstSinePoint){ (gfloat) (digits[0] - '0'), (gfloat) (digits[1] - '0') };
}

static gfloat
find_distance_to_glyph (GstSinePoint point, const gchar *glyph)
{
  gfloat distance = G_MAXFLOAT;

  for (; glyph[2] != '\0'; glyph += glyph[2] == ' ' ? 3 : 2) {
    if (glyph[2] != ' ')
      distance = fminf (distance,
          gst_sine_distance_to_stroke (
              point, read_point (glyph), read_point (glyph + 2)));
  }
  return distance;
}

static void
draw_glyph (const GstSineCanvas *self, gint left, gint top, const gchar *glyph,
    guint32 colour)
{
  const gint right = MIN (left + 5 * self->unit, self->width);
  const gint bottom = MIN (top + 12 * self->unit, self->height);
  const gfloat unit = (gfloat) self->unit, inset = (unit - 1) / 2;

  for (gint y = MAX (top, 0); y < bottom; y++) {
    for (gint x = MAX (left, 0); x < right; x++) {
      GstSinePoint point = { ((gfloat) (x - left) - inset) / unit,
        ((gfloat) (y - top) - inset) / unit };
      gfloat cover = inset + 1 - unit * find_distance_to_glyph (point, glyph);
      guint32 *pixel = &self->pixels[y * self->width + x];

      *pixel =
          gst_sine_blend (*pixel, colour, (guint) (255 * CLAMP (cover, 0, 1)));
    }
  }
}

gint
gst_sine_canvas_measure (const GstSineCanvas *self, const gchar *text)
{
  return ((gint) strlen (text) * GST_SINE_TEXT_ADVANCE - 2) * self->unit;
}

gint
gst_sine_canvas_write (const GstSineCanvas *self, gint x, gint y,
    const gchar *text, guint32 colour)
{
  for (; *text; text++, x += GST_SINE_TEXT_ADVANCE * self->unit) {
    const gchar *glyph = glyphs[*text & 127];
    if (glyph)
      draw_glyph (
          self, x, y - GST_SINE_TEXT_HEIGHT * self->unit / 2, glyph, colour);
  }
  return x;
}
