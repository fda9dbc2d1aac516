/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "gstsinescopesettings.h"

#include <sinemodel/pitch.h>

#include "gstsineanalyser.h"

enum {
  PROP_SPAN_MS = 1,
  PROP_WINDOW_MS,
  PROP_MIN_FREQUENCY,
  PROP_MAX_FREQUENCY,
  PROP_MIN_LEVEL,
  PROP_MAX_LEVEL,
  PROP_SCALE,
  PROP_CHANNEL,
  PROP_VOICES,
  PROP_SHOW_PARTIALS,
  PROP_SHOW_PITCH,
};

static gpointer
find_setting (GstSineScopeSettings *self, guint id)
{
  const gpointer places[] = {
    [PROP_SPAN_MS] = &self->span_ms,
    [PROP_WINDOW_MS] = &self->window_ms,
    [PROP_MIN_FREQUENCY] = &self->min_frequency,
    [PROP_MAX_FREQUENCY] = &self->max_frequency,
    [PROP_MIN_LEVEL] = &self->min_level,
    [PROP_MAX_LEVEL] = &self->max_level,
    [PROP_SCALE] = &self->scale,
    [PROP_CHANNEL] = &self->channel,
    [PROP_VOICES] = &self->voices,
    [PROP_SHOW_PARTIALS] = &self->show_partials,
    [PROP_SHOW_PITCH] = &self->show_pitch,
  };

  return places[id];
}

void
gst_sine_scope_settings_set (
    GstSineScopeSettings *self, guint id, const GValue *value)
{
  gpointer place = find_setting (self, id);

  if (G_VALUE_HOLDS_DOUBLE (value))
    *(gdouble *) place = g_value_get_double (value);
  else if (G_VALUE_HOLDS_BOOLEAN (value))
    *(gboolean *) place = g_value_get_boolean (value);
  else if (G_VALUE_HOLDS_ENUM (value))
    *(GstSineScale *) place = g_value_get_enum (value);
  else if (G_VALUE_HOLDS_UINT (value))
    *(guint *) place = g_value_get_uint (value);
  else
    *(gint *) place = g_value_get_int (value);
}

void
gst_sine_scope_settings_get (
    GstSineScopeSettings *self, guint id, GValue *value)
{
  gpointer place = find_setting (self, id);

  if (G_VALUE_HOLDS_DOUBLE (value))
    g_value_set_double (value, *(gdouble *) place);
  else if (G_VALUE_HOLDS_BOOLEAN (value))
    g_value_set_boolean (value, *(gboolean *) place);
  else if (G_VALUE_HOLDS_ENUM (value))
    g_value_set_enum (value, *(GstSineScale *) place);
  else if (G_VALUE_HOLDS_UINT (value))
    g_value_set_uint (value, *(guint *) place);
  else
    g_value_set_int (value, *(gint *) place);
}

void
gst_sine_scope_settings_install (GObjectClass *klass)
{
  static const GEnumValue scales[] = {
    { GST_SINE_SCALE_LOG, "Octaves are equally tall", "log" },
    { GST_SINE_SCALE_LINEAR, "Harmonics are evenly spaced", "linear" },
    { 0 },
  };
  const GParamFlags flags = GST_SINE_PARAM_FLAGS | G_PARAM_CONSTRUCT;
  GParamSpec *specs[] = {
    [PROP_SPAN_MS] = g_param_spec_double ("span-ms", "Span",
        "Time across the picture, in milliseconds", 100, 600000, 5000, flags),
    [PROP_WINDOW_MS] = g_param_spec_double ("window-ms", "Window",
        "Window of the spectrogram and of the scope's own partials, in "
        "milliseconds",
        2, SM_MAX_WINDOW_MS, 40, flags),
    [PROP_MIN_FREQUENCY] =
        g_param_spec_double ("min-frequency", "Minimum frequency",
            "Bottom of the picture, in Hz (at least 10 on the log scale)", 0,
            SM_MAX_RATE / 2.0, 60, flags),
    [PROP_MAX_FREQUENCY] =
        g_param_spec_double ("max-frequency", "Maximum frequency",
            "Top of the picture, in Hz (at most half the rate)", 20,
            SM_MAX_RATE / 2.0, 8000, flags),
    [PROP_MIN_LEVEL] = g_param_spec_double ("min-level", "Minimum level",
        "Level of the darkest colour, in dBFS", -200, 0, -80, flags),
    [PROP_MAX_LEVEL] = g_param_spec_double ("max-level", "Maximum level",
        "Level of the lightest colour, in dBFS", -200, 120, -10, flags),
    [PROP_SCALE] = g_param_spec_enum ("scale", "Scale", "Of the frequency axis",
        g_enum_register_static ("GstSineScopeScale", scales),
        GST_SINE_SCALE_LOG, flags),
    [PROP_CHANNEL] = g_param_spec_int ("channel", "Channel",
        "The channel to show, from 0, or -1 for the mean of all", SM_DOWNMIX,
        G_MAXINT, SM_DOWNMIX, flags),
    [PROP_VOICES] = g_param_spec_uint ("voices", "Voices",
        "The most pitches at once, if none come from upstream", 1,
        SM_MAX_VOICES, 1, flags),
    [PROP_SHOW_PARTIALS] = g_param_spec_boolean ("show-partials",
        "Show partials", "Draw the partials' tracks", TRUE, flags),
    [PROP_SHOW_PITCH] = g_param_spec_boolean ("show-pitch", "Show pitch",
        "Draw the pitch curves and name their notes", TRUE, flags),
  };

  for (guint id = 1; id < G_N_ELEMENTS (specs); id++)
    g_object_class_install_property (klass, id, specs[id]);
}
