/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "gstsinescopesettings.h"

#include <sinemodel/pitch.h>

void
gst_sine_scope_settings_install (GstSineElementClass *klass, gssize offset)
{
  static const GEnumValue scales[] = {
    { GST_SINE_SCALE_LOG, "Octaves are equally tall", "log" },
    { GST_SINE_SCALE_LINEAR, "Harmonics are evenly spaced", "linear" },
    { 0 },
  };
  const GParamFlags flags = GST_SINE_PARAM_FLAGS | G_PARAM_CONSTRUCT;
  const GstSineProperty settings[] = {
    { GST_SINE_FIELD (GstSineScopeSettings, span_ms),
        g_param_spec_double ("span-ms", "Span",
            "Time across the picture, in milliseconds", 100, 600000, 5000,
            flags) },
    { GST_SINE_FIELD (GstSineScopeSettings, window_ms),
        g_param_spec_double ("window-ms", "Window",
            "Window of the spectrogram and of the scope's own partials, in "
            "milliseconds",
            2, SM_MAX_WINDOW_MS, 40, flags) },
    { GST_SINE_FIELD (GstSineScopeSettings, min_frequency),
        g_param_spec_double ("min-frequency", "Minimum frequency",
            "Bottom of the picture, in Hz (at least 10 on the log scale)", 0,
            SM_MAX_RATE / 2.0, 60, flags) },
    { GST_SINE_FIELD (GstSineScopeSettings, max_frequency),
        g_param_spec_double ("max-frequency", "Maximum frequency",
            "Top of the picture, in Hz (at most half the rate)", 20,
            SM_MAX_RATE / 2.0, 8000, flags) },
    { GST_SINE_FIELD (GstSineScopeSettings, min_level),
        g_param_spec_double ("min-level", "Minimum level",
            "Level of the darkest colour, in dBFS", -200, 0, -80, flags) },
    { GST_SINE_FIELD (GstSineScopeSettings, max_level),
        g_param_spec_double ("max-level", "Maximum level",
            "Level of the lightest colour, in dBFS", -200, 120, -10, flags) },
    { GST_SINE_FIELD (GstSineScopeSettings, scale),
        g_param_spec_enum ("scale", "Scale", "Of the frequency axis",
            g_enum_register_static ("GstSineScopeScale", scales),
            GST_SINE_SCALE_LOG, flags) },
    { GST_SINE_FIELD (GstSineScopeSettings, channel),
        g_param_spec_int ("channel", "Channel",
            "The channel to show, from 0, or -1 for the mean of all",
            SM_DOWNMIX, G_MAXINT, SM_DOWNMIX, flags) },
    { GST_SINE_FIELD (GstSineScopeSettings, voices),
        g_param_spec_uint ("voices", "Voices",
            "The most pitches at once, if none come from upstream", 1,
            SM_MAX_VOICES, 1, flags) },
    { GST_SINE_FIELD (GstSineScopeSettings, show_partials),
        g_param_spec_boolean ("show-partials", "Show partials",
            "Draw the partials' tracks", TRUE, flags) },
    { GST_SINE_FIELD (GstSineScopeSettings, show_pitch),
        g_param_spec_boolean ("show-pitch", "Show pitch",
            "Draw the pitch curves and name their notes", TRUE, flags) },
    { { 0 } },
  };

  gst_sine_element_class_install_settings (klass, offset, settings);
}
