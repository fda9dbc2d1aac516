/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A meta as text, for another process. Not installed. */
#pragma once

#include <gst/gst.h>

/* As gst_structure_to_string(), but with bytes in quotes. GStreamer writes them
 * as bare base64, which its own parser refuses if it is empty or padded. */
static inline gchar *
gst_sine_meta_structure_to_text (const GstStructure *structure)
{
  g_autoptr (GstStructure) others = gst_structure_copy (structure);
  g_autoptr (GString) bytes = g_string_new (NULL);

  for (gint i = 0; i < gst_structure_n_fields (structure); i++) {
    const gchar *name = gst_structure_nth_field_name (structure, i);
    const GValue *value = gst_structure_get_value (structure, name);

    if (G_VALUE_HOLDS (value, G_TYPE_BYTES)) {
      g_autofree gchar *base64 = gst_value_serialize (value);

      g_string_append_printf (bytes, ", %s=(GBytes)\"%s\"", name, base64);
      gst_structure_remove_field (others, name);
    }
  }

  /* It ends in a semicolon. */
  g_autofree gchar *text = gst_structure_to_string (others);
  return g_strdup_printf (
      "%.*s%s;", (gint) strlen (text) - 1, text, bytes->str);
}
