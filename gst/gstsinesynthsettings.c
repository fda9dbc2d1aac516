/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "gstsinesynthsettings.h"

enum {
  PROP_OUTPUT = 1,
  PROP_TRANSPOSE,
  PROP_KEEP_FORMANTS,
  PROP_FREQUENCY_SHIFT,
  PROP_STRETCH,
  PROP_SINES_GAIN,
  PROP_RESIDUAL_GAIN,
};

static const GEnumValue outputs[] = {
  { GST_SINE_OUTPUT_SINES, "The partials", "sines" },
  { GST_SINE_OUTPUT_RESIDUAL, "The input less the partials", "residual" },
  { GST_SINE_OUTPUT_BOTH, "The partials and the residual", "both" },
  { 0 },
};

void
gst_sine_synth_settings_install (GObjectClass *klass)
{
  const GParamFlags flags = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS |
      GST_PARAM_MUTABLE_PLAYING | GST_PARAM_CONTROLLABLE;

  g_object_class_install_property (klass, PROP_OUTPUT,
      g_param_spec_enum ("output", "Output", "What to play",
          g_enum_register_static ("GstSineSynthOutput", outputs),
          GST_SINE_OUTPUT_SINES, flags));
  g_object_class_install_property (klass, PROP_TRANSPOSE,
      g_param_spec_double ("transpose", "Transpose",
          "Transposition of the partials, in semitones", -SM_MAX_TRANSPOSE,
          SM_MAX_TRANSPOSE, 0, flags));
  g_object_class_install_property (klass, PROP_KEEP_FORMANTS,
      g_param_spec_boolean ("keep-formants", "Keep formants",
          "Leave the spectral envelope in place when the partials move", FALSE,
          flags));
  g_object_class_install_property (klass, PROP_FREQUENCY_SHIFT,
      g_param_spec_double ("frequency-shift", "Frequency shift",
          "Added to every partial after transposing, in Hz",
          -SM_MAX_FREQUENCY_SHIFT, SM_MAX_FREQUENCY_SHIFT, 0, flags));
  g_object_class_install_property (klass, PROP_STRETCH,
      g_param_spec_double ("stretch", "Stretch",
          "Factor on the length, at the same pitch (2 = half the speed)",
          SM_MIN_STRETCH, SM_MAX_STRETCH, 1, flags));
  g_object_class_install_property (klass, PROP_SINES_GAIN,
      g_param_spec_double ("sines-gain", "Sines gain",
          "Linear gain of the partials, if output is sines or both", 0,
          SM_MAX_GAIN, 1, flags));
  g_object_class_install_property (klass, PROP_RESIDUAL_GAIN,
      g_param_spec_double ("residual-gain", "Residual gain",
          "Linear gain of the residual, if output is residual or both", 0,
          SM_MAX_GAIN, 1, flags));
}

void
gst_sine_synth_settings_init (GstSineSynthSettings *self)
{
  self->output = GST_SINE_OUTPUT_SINES;
  sm_transform_init (&self->transform);
  self->transform.residual_gain = 1;
}

/* Where a property that is a number is kept, or NULL. */
static gdouble *
find_number (SmTransform *transform, guint id)
{
  switch (id) {
    case PROP_TRANSPOSE:
      return &transform->transpose;
    case PROP_FREQUENCY_SHIFT:
      return &transform->frequency_shift;
    case PROP_STRETCH:
      return &transform->stretch;
    case PROP_SINES_GAIN:
      return &transform->sines_gain;
    case PROP_RESIDUAL_GAIN:
      return &transform->residual_gain;
    default:
      return NULL;
  }
}

gboolean
gst_sine_synth_settings_set (
    GstSineSynthSettings *self, guint id, const GValue *value)
{
  gdouble *number = find_number (&self->transform, id);

  if (number)
    *number = g_value_get_double (value);
  else if (id == PROP_OUTPUT)
    self->output = g_value_get_enum (value);
  else if (id == PROP_KEEP_FORMANTS)
    self->transform.keep_formants = g_value_get_boolean (value);
  else
    return FALSE;
  return TRUE;
}

gboolean
gst_sine_synth_settings_get (
    GstSineSynthSettings *self, guint id, GValue *value)
{
  const gdouble *number = find_number (&self->transform, id);

  if (number)
    g_value_set_double (value, *number);
  else if (id == PROP_OUTPUT)
    g_value_set_enum (value, self->output);
  else if (id == PROP_KEEP_FORMANTS)
    g_value_set_boolean (value, self->transform.keep_formants);
  else
    return FALSE;
  return TRUE;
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
