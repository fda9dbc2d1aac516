/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsinenote.h"

static const gchar *const names[] = { "C", "C#", "D", "D#", "E", "F", "F#", "G",
  "G#", "A", "A#", "B" };

gboolean
gst_sine_note_is_sharp (gint note)
{
  return names[note % 12][1] == '#';
}

gchar *
gst_sine_note_get_name (gint note)
{
  return g_strdup_printf ("%s%d", names[note % 12], note / 12 - 1);
}
