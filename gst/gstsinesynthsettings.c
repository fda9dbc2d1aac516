/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "gstsinesynthsettings.h"

static const GEnumValue outputs[] = {
  { GST_SINE_OUTPUT_SINES, "The partials", "sines" },
  { GST_SINE_OUTPUT_RESIDUAL, "The input less the partials", "residual" },
  { GST_SINE_OUTPUT_BOTH, "The partials and the residual", "both" },
  { 0 },
};

void
gst_sine_synth_settings_install (
    GObjectClass *klass, gssize offset, GstSinePropertyChanged changed)
{
  const GParamFlags flags = GST_SINE_PARAM_FLAGS | GST_PARAM_CONTROLLABLE;
  const GstSineProperty properties[] = {
    { GST_SINE_FIELD (GstSineSynthSettings, output),
        g_param_spec_enum ("output", "Output", "What to play",
            g_enum_register_static ("GstSineSynthOutput", outputs),
            GST_SINE_OUTPUT_SINES, flags) },
    { GST_SINE_FIELD (GstSineSynthSettings, transform.transpose),
        g_param_spec_double ("transpose", "Transpose",
            "Transposition of the partials, in semitones", -SM_MAX_TRANSPOSE,
            SM_MAX_TRANSPOSE, 0, flags) },
    { GST_SINE_FIELD (GstSineSynthSettings, transform.keep_formants),
        g_param_spec_boolean ("keep-formants", "Keep formants",
            "Leave the spectral envelope in place when the partials move",
            FALSE, flags) },
    { GST_SINE_FIELD (GstSineSynthSettings, transform.frequency_shift),
        g_param_spec_double ("frequency-shift", "Frequency shift",
            "Added to every partial after transposing, in Hz",
            -SM_MAX_FREQUENCY_SHIFT, SM_MAX_FREQUENCY_SHIFT, 0, flags) },
    { GST_SINE_FIELD (GstSineSynthSettings, transform.stretch),
        g_param_spec_double ("stretch", "Stretch",
            "Factor on the length, at the same pitch (2 = half the speed)",
            SM_MIN_STRETCH, SM_MAX_STRETCH, 1, flags) },
    { GST_SINE_FIELD (GstSineSynthSettings, transform.sines_gain),
        g_param_spec_double ("sines-gain", "Sines gain",
            "Linear gain of the partials, if output is sines or both", 0,
            SM_MAX_GAIN, 1, flags) },
    { GST_SINE_FIELD (GstSineSynthSettings, transform.residual_gain),
        g_param_spec_double ("residual-gain", "Residual gain",
            "Linear gain of the residual, if output is residual or both", 0,
            SM_MAX_GAIN, 1, flags) },
    { { 0 } },
  };

  gst_sine_properties_install (klass, offset, properties, changed);
}

void
gst_sine_synth_settings_init (GstSineSynthSettings *self)
{
  self->output = GST_SINE_OUTPUT_SINES;
  sm_transform_init (&self->transform);
  self->transform.residual_gain = 1;
}

SmTransform
gst_sine_synth_settings_resolve (const GstSineSynthSettings *self)
{
  SmTransform transform = self->transform;

  if (self->output == GST_SINE_OUTPUT_RESIDUAL)
    transform.sines_gain = 0;
  if (self->output == GST_SINE_OUTPUT_SINES)
    transform.residual_gain = 0;
  return transform;
}
