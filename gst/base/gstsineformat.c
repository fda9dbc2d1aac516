/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsineformat.h"

/* Codec names and the like would be wrong for the analysis file. */
static const gchar *const kept_tags[] = { GST_TAG_TITLE, GST_TAG_ARTIST,
  GST_TAG_ALBUM, GST_TAG_COMPOSER, GST_TAG_PERFORMER, GST_TAG_GENRE,
  GST_TAG_COMMENT, GST_TAG_DESCRIPTION, GST_TAG_COPYRIGHT, GST_TAG_LICENSE,
  NULL };

static GType
register_format (void)
{
  const GEnumValue automatic = { SM_FORMAT_UNKNOWN,
    "From downstream's caps, else its file's extension, else CSV", "auto" };
  GArray *values = g_array_new (TRUE, TRUE, sizeof (GEnumValue));
  const SmFormatInfo *info;

  g_array_append_val (values, automatic);
  for (SmFormat f = 1; (info = sm_format_get_info (f)); f++) {
    const GEnumValue value = { f, info->description, info->name };
    g_array_append_val (values, value);
  }
  return g_enum_register_static (
      "GstSineFormat", (gpointer) g_array_free (values, FALSE));
}

GType
gst_sine_format_get_type (void)
{
  static gsize type;

  if (g_once_init_enter (&type))
    g_once_init_leave (&type, register_format ());
  return type;
}

GstCaps *
gst_sine_format_to_caps (SmFormat format)
{
  GstCaps *caps =
      gst_caps_new_empty_simple (sm_format_get_info (format)->media_type);

  if (format == SM_FORMAT_SDIF)
    gst_caps_append (caps, gst_caps_new_empty_simple ("application/x-sdif"));
  return caps;
}

GstCaps *
gst_sine_formats_to_caps (gboolean readable_only)
{
  GstCaps *caps = gst_caps_new_empty ();
  const SmFormatInfo *info;

  for (SmFormat f = 1; (info = sm_format_get_info (f)); f++) {
    if (info->readable || !readable_only)
      gst_caps_append (caps, gst_sine_format_to_caps (f));
  }
  return caps;
}

static SmFormat
format_from_caps (const GstCaps *caps, guint index)
{
  const GstStructure *structure = gst_caps_get_structure (caps, index);

  for (SmFormat f = 1; sm_format_get_info (f); f++) {
    g_autoptr (GstCaps) names = gst_sine_format_to_caps (f);

    if (gst_caps_is_subset_structure (names, structure))
      return f;
  }
  return SM_FORMAT_UNKNOWN;
}

gboolean
gst_sine_format_can_write (
    const SmFormatInfo *format, const gboolean present[2])
{
  return (format->holds[SM_FRAME_PARTIALS] && present[SM_FRAME_PARTIALS]) ||
      (format->holds[SM_FRAME_PITCH] && present[SM_FRAME_PITCH]);
}

/* The formats whose extension the sink's file has, or else all of them. */
static GstCaps *
guess_caps_from_uri (GstPad *srcpad)
{
  g_autoptr (GstQuery) query = gst_query_new_uri ();
  g_autofree gchar *uri = NULL;
  const SmFormatInfo *info;

  if (gst_pad_peer_query (srcpad, query))
    gst_query_parse_uri (query, &uri);

  const gchar *dot = uri ? strrchr (uri, '.') : NULL;
  g_autoptr (GstCaps) caps = gst_caps_new_empty ();
  for (SmFormat f = 1; dot && (info = sm_format_get_info (f)); f++) {
    if (!info->timed && g_ascii_strcasecmp (dot + 1, info->extension) == 0)
      gst_caps_append (caps, gst_sine_format_to_caps (f));
  }
  return gst_caps_is_empty (caps) ? gst_sine_formats_to_caps (FALSE)
                                  : g_steal_pointer (&caps);
}

SmFormat
gst_sine_format_choose (GstPad *srcpad, const gboolean present[2])
{
  g_autoptr (GstCaps) caps = gst_pad_peer_query_caps (srcpad, NULL);
  SmFormat first = SM_FORMAT_UNKNOWN;

  if (gst_caps_is_any (caps))
    gst_caps_take (&caps, guess_caps_from_uri (srcpad));
  for (guint i = 0; i < gst_caps_get_size (caps); i++) {
    const SmFormat format = format_from_caps (caps, i);

    if (format != SM_FORMAT_UNKNOWN &&
        gst_sine_format_can_write (sm_format_get_info (format), present))
      return format;
    if (first == SM_FORMAT_UNKNOWN)
      first = format;
  }
  return first;
}

GStrv
gst_sine_tags_to_strv (const GstTagList *tags)
{
  g_autoptr (GStrvBuilder) builder = g_strv_builder_new ();

  for (const gchar *const *name = kept_tags; tags && *name; name++) {
    g_autofree gchar *value = NULL;

    if (gst_tag_list_get_string (tags, *name, &value))
      g_strv_builder_add_many (builder, *name, value, NULL);
  }
  return g_strv_builder_end (builder);
}

GstTagList *
gst_sine_tags_from_strv (const gchar *const *tags)
{
  GstTagList *list = gst_tag_list_new_empty ();

  for (; tags && *tags; tags += 2) {
    g_autofree gchar *name = g_ascii_strdown (tags[0], -1);

    if (g_strv_contains (kept_tags, name) && *tags[1])
      gst_tag_list_add (list, GST_TAG_MERGE_REPLACE, name, tags[1], NULL);
  }
  return list;
}
