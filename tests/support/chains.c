/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "support/chains.h"

/* Ranges that suit every element and rate, and are cheap to run. Switches and
 * enumerations take any value. */
static const struct {
  const gchar *name;
  gdouble least, most;
} ranges[] = {
  { "hop-ms", 8, 30 },
  { "window-ms", 61, 90 },
  { "lookahead-ms", 0, 80 },
  { "min-frequency", 60, 120 },
  { "max-frequency", 500, 3000 },
  { "max-partials", 1, 20 },
  { "threshold", -90, -20 },
  { "n-threads", 1, 4 },
  { "interval", 0, 1e8 },
  { "voices", 2, 4 },
  { "min-confidence", 0, 1 },
  { "a4-frequency", 400, 480 },
  { "sieve-harmonics", 2, 10 },
  { "reduction", 0, 40 },
  { "transpose", -24, 24 },
  { "frequency-shift", -500, 500 },
  { "sines-gain", 0, 2 },
  { "residual-gain", 0, 2 },
  { "span-ms", 100, 3000 },
};

gchar *
random_chain (GRand *random)
{
  static const gchar *const stages[] = { "sinepartials max-partials=10",
    "sinepartials max-partials=10 ! sinesynth",
    "sinepartials max-partials=10 ! sinesynth output=both transpose=3",
    "sinepartials max-partials=10 noise=true ! sinesynth output=model",
    "sinepartials max-partials=10 ! sinepitch ! sinesynth", "sinepitch",
    "sineenhance", "sineseparate" };
  GString *chain = g_string_new (PICK (random, stages));

  for (gint more = g_rand_int_range (random, 0, 3); more > 0; more--)
    g_string_append_printf (chain, " ! %s", PICK (random, stages));
  return g_string_free (chain, FALSE);
}

void
random_format (GRand *random, GstAudioInfo *info)
{
  static const GstAudioFormat formats[] = { GST_AUDIO_FORMAT_S16,
    GST_AUDIO_FORMAT_S24, GST_AUDIO_FORMAT_S32, GST_AUDIO_FORMAT_F32,
    GST_AUDIO_FORMAT_F32, GST_AUDIO_FORMAT_F64 };
  /* Above these, sineenhance's sieve refuses the longer of the windows. */
  static const gint rates[] = { 8000, 8000, 11025, 16000, 22050, 44100, 48000,
    88200 };
  const GstAudioFormat format = PICK (random, formats);
  const gint rate = PICK (random, rates);

  gst_audio_info_set_format (
      info, format, rate, g_rand_int_range (random, 1, 4), NULL);
}

/* Returns FALSE if there is no range for this property. */
static gboolean
set_randomly (GRand *random, GObject *object, GParamSpec *pspec)
{
  g_auto (GValue) value = G_VALUE_INIT;

  if (G_IS_PARAM_SPEC_BOOLEAN (pspec)) {
    g_value_set_boolean (
        g_value_init (&value, G_TYPE_BOOLEAN), g_rand_boolean (random));
  } else if (G_IS_PARAM_SPEC_ENUM (pspec)) {
    const GEnumClass *choices = G_PARAM_SPEC_ENUM (pspec)->enum_class;
    g_value_set_enum (g_value_init (&value, pspec->value_type),
        choices->values[g_rand_int_range (random, 0, choices->n_values)].value);
  }
  for (guint i = 0; i < G_N_ELEMENTS (ranges); i++) {
    if (g_str_equal (ranges[i].name, pspec->name))
      g_value_set_double (g_value_init (&value, G_TYPE_DOUBLE),
          g_rand_double_range (random, ranges[i].least, ranges[i].most));
  }
  if (!G_IS_VALUE (&value))
    return FALSE;
  g_object_set_property (object, pspec->name, &value);
  return TRUE;
}

void
change_random_property (GRand *random, GstElement *bin, gboolean running)
{
  GstChildProxy *children = GST_CHILD_PROXY (bin);

  for (gboolean done = FALSE; !done;) {
    g_autoptr (GObject) child = gst_child_proxy_get_child_by_index (children,
        g_rand_int_range (
            random, 0, gst_child_proxy_get_children_count (children)));
    guint n;
    g_autofree GParamSpec **pspecs =
        g_object_class_list_properties (G_OBJECT_GET_CLASS (child), &n);
    GParamSpec *pspec = pspecs[g_rand_int_range (random, 0, n)];

    /* A format must suit the metas, and a window the method. */
    done = g_str_has_prefix (G_OBJECT_TYPE_NAME (child), "GstSine") &&
        !g_str_equal (pspec->name, "format") &&
        !g_str_equal (pspec->name, "window") &&
        (!running || (pspec->flags & GST_PARAM_MUTABLE_PLAYING)) &&
        set_randomly (random, child, pspec);
  }
}
