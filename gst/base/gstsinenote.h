/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The names of notes, by their MIDI numbers, which must not be negative. */
#pragma once

#include <glib.h>

G_BEGIN_DECLS

gboolean gst_sine_note_is_sharp (gint note);

/* Such as "C#4". Free it. */
gchar *gst_sine_note_get_name (gint note);

G_END_DECLS
