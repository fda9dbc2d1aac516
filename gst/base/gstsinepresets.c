/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsinepresets.h"

#define SPEECH_F0 "min-frequency=55 max-frequency=500"
#define SINGING_F0 "min-frequency=60 max-frequency=1400"
#define INSTRUMENT_F0 "min-frequency=38 max-frequency=2200"
#define LIVE_F0 "min-frequency=70 lookahead-ms=0"

enum {
  N_PRESETS = 4,
};

static const struct {
  const gchar *name, *comment;
} presets[N_PRESETS] = {
  { "speech", "A talking voice" },
  { "singing", "A singing voice, from bass to soprano" },
  { "instruments", "Pitched instruments, from the double bass to the flute" },
  { "live", "Little delay, for a microphone" },
};

/* Each element's settings, as in gst-launch and in the order of `presets`. */
static const struct {
  const gchar *type;
  const gchar *settings[N_PRESETS];
} elements[] = {
  { "GstSinePartials",
      { "min-frequency=50 max-frequency=8000 hop-ms=3",
          "min-frequency=60 max-frequency=12000",
          "min-frequency=25 max-partials=200",
          "method=reassign window-ms=40 max-partials=60 lookahead-ms=0" } },
  { "GstSinePitch", { SPEECH_F0, SINGING_F0, INSTRUMENT_F0, LIVE_F0 } },
  { "GstSineSeparate", { SPEECH_F0, SINGING_F0, INSTRUMENT_F0, LIVE_F0 } },
  { "GstSineEnhance",
      { SPEECH_F0 " keep=speech", SINGING_F0 " keep=music",
          INSTRUMENT_F0 " keep=music", LIVE_F0 } },
};

/* GStreamer's own functions, which work on files. */
static GstPresetInterface files;

/* N_PRESETS settings, or NULL if the element has none. */
static const gchar *const *
find_settings (GstPreset *preset)
{
  for (guint i = 0; i < G_N_ELEMENTS (elements); i++) {
    if (g_str_equal (elements[i].type, G_OBJECT_TYPE_NAME (preset)))
      return elements[i].settings;
  }
  return NULL;
}

/* The index of a preset of ours, or -1. */
static gint
find_preset (GstPreset *preset, const gchar *name)
{
  for (gint i = 0; find_settings (preset) && i < N_PRESETS; i++) {
    if (g_str_equal (presets[i].name, name))
      return i;
  }
  return -1;
}

static gboolean
is_in_file (GstPreset *preset, const gchar *name)
{
  g_auto (GStrv) saved = files.get_preset_names (preset);

  return saved && g_strv_contains ((const gchar *const *) saved, name);
}

static gchar **
get_preset_names (GstPreset *preset)
{
  g_autoptr (GStrvBuilder) names = g_strv_builder_new ();
  g_auto (GStrv) saved = files.get_preset_names (preset);

  for (guint i = 0; i < N_PRESETS; i++) {
    if (find_settings (preset) && !is_in_file (preset, presets[i].name))
      g_strv_builder_add (names, presets[i].name);
  }
  if (saved)
    g_strv_builder_addv (names, (const gchar **) saved);
  return g_strv_builder_end (names);
}

/* Sets the properties to their values in the settings, or to their defaults. */
static void
apply (GObject *object, const gchar *settings, gboolean to_defaults)
{
  g_auto (GStrv) words = g_strsplit_set (settings, " =", -1);

  for (gchar **word = words; *word; word += 2) {
    GParamSpec *pspec =
        g_object_class_find_property (G_OBJECT_GET_CLASS (object), word[0]);

    if (to_defaults)
      g_object_set_property (
          object, word[0], g_param_spec_get_default_value (pspec));
    else
      gst_util_set_object_arg (object, word[0], word[1]);
  }
}

static gboolean
load_preset (GstPreset *preset, const gchar *name)
{
  const gchar *const *settings = find_settings (preset);
  const gint index = find_preset (preset, name);

  if (index < 0)
    return files.load_preset (preset, name);
  /* So that one preset leaves nothing behind for the next. */
  for (guint i = 0; i < N_PRESETS; i++)
    apply (G_OBJECT (preset), settings[i], TRUE);
  apply (G_OBJECT (preset), settings[index], FALSE);
  /* A file may have all the properties, or only a comment. */
  return !is_in_file (preset, name) || files.load_preset (preset, name);
}

static gboolean
get_meta (GstPreset *preset, const gchar *name, const gchar *tag, gchar **value)
{
  const gint index = find_preset (preset, name);

  if (index < 0 || !g_str_equal (tag, "comment"))
    return files.get_meta (preset, name, tag, value);
  if (!files.get_meta (preset, name, tag, value) || !*value)
    *value = g_strdup (presets[index].comment);
  return TRUE;
}

void
gst_sine_preset_interface_init (GstPresetInterface *iface)
{
  files = *iface;
  iface->get_preset_names = get_preset_names;
  iface->load_preset = load_preset;
  iface->get_meta = get_meta;
}
