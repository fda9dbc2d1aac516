/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsineproperty.h"

#include <sinemodel/analyser.h>

/* What a pspec carries. */
typedef struct {
  gssize offset; /* of the field in the object */
  GstSinePropertyChanged changed;
} Binding;

static GQuark
binding_quark (void)
{
  return g_quark_from_static_string ("GstSinePropertyBinding");
}

/* 0 for a type that no field can hold. */
static gsize
get_field_size (const GParamSpec *pspec)
{
  switch (G_TYPE_FUNDAMENTAL (pspec->value_type)) {
    case G_TYPE_BOOLEAN:
      return sizeof (bool);
    case G_TYPE_DOUBLE:
      return sizeof (gdouble);
    case G_TYPE_UINT64:
      return sizeof (guint64);
    case G_TYPE_ENUM:
    case G_TYPE_INT:
    case G_TYPE_UINT:
      return sizeof (gint);
    default:
      return 0;
  }
}

static void
set_property (GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  const Binding *binding = g_param_spec_get_qdata (pspec, binding_quark ());
  gpointer field = G_STRUCT_MEMBER_P (object, binding->offset);
  const gsize size = get_field_size (pspec);
  guint64 before;

  GST_OBJECT_LOCK (object);
  memcpy (&before, field, size);
  if (G_VALUE_HOLDS_BOOLEAN (value))
    *(bool *) field = g_value_get_boolean (value);
  else if (G_VALUE_HOLDS_DOUBLE (value))
    *(gdouble *) field = g_value_get_double (value);
  else if (G_VALUE_HOLDS_UINT64 (value))
    *(guint64 *) field = g_value_get_uint64 (value);
  else if (G_VALUE_HOLDS_ENUM (value))
    *(gint *) field = g_value_get_enum (value);
  else if (G_VALUE_HOLDS_INT (value))
    *(gint *) field = g_value_get_int (value);
  else
    *(guint *) field = g_value_get_uint (value);
  const gboolean differs = memcmp (&before, field, size) != 0;
  GST_OBJECT_UNLOCK (object);

  if (differs && binding->changed)
    binding->changed (GST_OBJECT (object));
}

static void
get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  const Binding *binding = g_param_spec_get_qdata (pspec, binding_quark ());
  gconstpointer field = G_STRUCT_MEMBER_P (object, binding->offset);

  GST_OBJECT_LOCK (object);
  if (G_VALUE_HOLDS_BOOLEAN (value))
    g_value_set_boolean (value, *(const bool *) field);
  else if (G_VALUE_HOLDS_DOUBLE (value))
    g_value_set_double (value, *(const gdouble *) field);
  else if (G_VALUE_HOLDS_UINT64 (value))
    g_value_set_uint64 (value, *(const guint64 *) field);
  else if (G_VALUE_HOLDS_ENUM (value))
    g_value_set_enum (value, *(const gint *) field);
  else if (G_VALUE_HOLDS_INT (value))
    g_value_set_int (value, *(const gint *) field);
  else
    g_value_set_uint (value, *(const guint *) field);
  GST_OBJECT_UNLOCK (object);
}

void
gst_sine_properties_install (GObjectClass *klass, gssize offset,
    const GstSineProperty *properties, GstSinePropertyChanged changed)
{
  klass->set_property = set_property;
  klass->get_property = get_property;
  for (const GstSineProperty *p = properties; p->pspec; p++) {
    const Binding binding = { offset + (gssize) p->field.offset, changed };

    g_assert (p->field.size == get_field_size (p->pspec));
    g_param_spec_set_qdata_full (p->pspec, binding_quark (),
        g_memdup2 (&binding, sizeof binding), g_free);
    /* The binding tells the properties apart, so any id will do. */
    g_object_class_install_property (klass, 1, p->pspec);
    if (G_IS_PARAM_SPEC_ENUM (p->pspec))
      gst_type_mark_as_plugin_api (p->pspec->value_type, 0);
  }
}

gchar *
gst_sine_properties_to_string (gpointer object)
{
  GString *text = g_string_new (NULL);
  guint n;
  g_autofree GParamSpec **pspecs =
      g_object_class_list_properties (G_OBJECT_GET_CLASS (object), &n);

  for (guint i = 0; i < n; i++) {
    g_auto (GValue) value = G_VALUE_INIT;

    if (!g_param_spec_get_qdata (pspecs[i], binding_quark ()))
      continue;
    g_object_get_property (object, pspecs[i]->name, &value);

    g_autofree gchar *word = gst_value_serialize (&value);
    g_string_append_printf (
        text, "%s%s=%s", text->len ? " " : "", pspecs[i]->name, word);
  }
  return g_string_free (text, FALSE);
}

GParamSpec *
gst_sine_param_spec_min_f0 (gdouble least, gdouble default_value)
{
  return g_param_spec_double ("min-frequency", "Minimum frequency",
      "Lowest fundamental, in Hz", least, SM_MAX_RATE / 2.0, default_value,
      GST_SINE_PARAM_FLAGS);
}

GParamSpec *
gst_sine_param_spec_max_f0 (gdouble least, gdouble default_value)
{
  return g_param_spec_double ("max-frequency", "Maximum frequency",
      "Highest fundamental, in Hz; its harmonics may lie above", least,
      SM_MAX_RATE / 2.0, default_value, GST_SINE_PARAM_FLAGS);
}

GParamSpec *
gst_sine_param_spec_lookahead (gdouble default_value)
{
  return g_param_spec_double ("lookahead-ms", "Look-ahead",
      "How long a decision may wait for later frames, in ms (0 = for live use, "
      "-1 = the method chooses)",
      -1, SM_MAX_LOOKAHEAD_MS, default_value, GST_SINE_PARAM_FLAGS);
}
