/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-sinepitch
 * @title: sinepitch
 *
 * Follows the pitch of one voice or several. The audio passes on untouched,
 * with a GstSinePitchMeta on every buffer.
 *
 * Every #GstSinePitch:interval it posts an element message `sinepitch` with the
 * latest frame: each voice's frequency, slope, confidence and harmonicity, and
 * its nearest note and the cents from that.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m autoaudiosrc ! audioconvert ! sinepitch lookahead-ms=0 !
 * fakesink
 * ]|
 */
#include "gstsinepitch.h"

#include <sinemodel/pitch.h>

enum {
  PROP_METHOD = GST_SINE_ANALYSER_PROP_LAST,
  PROP_VOICES,
  PROP_MIN_CONFIDENCE,
  PROP_A4_FREQUENCY,
  PROP_SIEVE_HARMONICS,
};

struct _GstSinePitch {
  GstSineAnalyser parent;
  SmPitchConfig config; /* with the object lock */
};

G_DEFINE_TYPE (GstSinePitch, gst_sine_pitch, GST_TYPE_SINE_ANALYSER)
GST_ELEMENT_REGISTER_DEFINE (
    sinepitch, "sinepitch", GST_RANK_NONE, GST_TYPE_SINE_PITCH);

static const GEnumValue methods[] = {
  { SM_PITCH_HARMONIC, "Harmonic evidence weighed over time", "harmonic" },
  { SM_PITCH_SIEVE, "Harmonics sieving (Ohnishi, Kazama and Tohyama)",
      "sieve" },
  { 0 },
};

static SmAnalyser *
gst_sine_pitch_create (
    GstSineAnalyser *analyser, const SmAnalysisConfig *analysis, GError **error)
{
  GstSinePitch *self = GST_SINE_PITCH (analyser);

  GST_OBJECT_LOCK (self);
  SmPitchConfig config = self->config;
  GST_OBJECT_UNLOCK (self);
  config.analysis = *analysis;
  return sm_pitch_analyser_new (&config, error);
}

static void
gst_sine_pitch_set_property (
    GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  SmPitchConfig *config = &GST_SINE_PITCH (object)->config;

  if (id < GST_SINE_ANALYSER_PROP_LAST) {
    gst_sine_analyser_set_property (object, id, value, pspec);
    return;
  }

  GST_OBJECT_LOCK (object);
  switch (id) {
    case PROP_METHOD:
      config->method = g_value_get_enum (value);
      break;
    case PROP_VOICES:
      config->voices = (gint) g_value_get_uint (value);
      break;
    case PROP_MIN_CONFIDENCE:
      config->min_confidence = g_value_get_double (value);
      break;
    case PROP_A4_FREQUENCY:
      config->a4_frequency = g_value_get_double (value);
      break;
    case PROP_SIEVE_HARMONICS:
      config->sieve_harmonics = (gint) g_value_get_uint (value);
      break;
    default:
      G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, pspec);
      break;
  }
  GST_OBJECT_UNLOCK (object);
  gst_sine_element_reconfigure (GST_SINE_ELEMENT (object));
}

static void
gst_sine_pitch_get_property (
    GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  const SmPitchConfig *config = &GST_SINE_PITCH (object)->config;

  if (id < GST_SINE_ANALYSER_PROP_LAST) {
    gst_sine_analyser_get_property (object, id, value, pspec);
    return;
  }

  GST_OBJECT_LOCK (object);
  switch (id) {
    case PROP_METHOD:
      g_value_set_enum (value, config->method);
      break;
    case PROP_VOICES:
      g_value_set_uint (value, config->voices);
      break;
    case PROP_MIN_CONFIDENCE:
      g_value_set_double (value, config->min_confidence);
      break;
    case PROP_A4_FREQUENCY:
      g_value_set_double (value, config->a4_frequency);
      break;
    case PROP_SIEVE_HARMONICS:
      g_value_set_uint (value, config->sieve_harmonics);
      break;
    default:
      G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, pspec);
      break;
  }
  GST_OBJECT_UNLOCK (object);
}

static void
gst_sine_pitch_class_init (GstSinePitchClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);
  GstSineAnalyserClass *analyser_class = GST_SINE_ANALYSER_CLASS (klass);
  SmPitchConfig defaults;

  object_class->set_property = gst_sine_pitch_set_property;
  object_class->get_property = gst_sine_pitch_get_property;
  analyser_class->create = gst_sine_pitch_create;

  sm_pitch_config_init (&defaults);
  gst_sine_analyser_class_install (
      analyser_class, SM_FRAME_PITCH, &defaults.analysis);
  g_object_class_install_property (object_class, PROP_METHOD,
      g_param_spec_enum ("method", "Method", "How pitches are found",
          g_enum_register_static ("GstSinePitchMethod", methods),
          defaults.method, GST_SINE_PARAM_FLAGS));
  g_object_class_install_property (object_class, PROP_VOICES,
      g_param_spec_uint ("voices", "Voices",
          "Most voices that sound at once; fewer are reported when fewer sound",
          1, SM_MAX_VOICES, defaults.voices, GST_SINE_PARAM_FLAGS));
  g_object_class_install_property (object_class, PROP_MIN_CONFIDENCE,
      g_param_spec_double ("min-confidence", "Minimum confidence",
          "Least confidence, from 0 to 1, at which a pitch is reported", 0, 1,
          defaults.min_confidence, GST_SINE_PARAM_FLAGS));
  g_object_class_install_property (object_class, PROP_A4_FREQUENCY,
      g_param_spec_double ("a4-frequency", "A4 frequency",
          "Frequency of A4 in Hz, against which notes and cents are given",
          SM_MIN_A4_FREQUENCY, SM_MAX_A4_FREQUENCY, defaults.a4_frequency,
          GST_SINE_PARAM_FLAGS));
  g_object_class_install_property (object_class, PROP_SIEVE_HARMONICS,
      g_param_spec_uint ("sieve-harmonics", "Sieve harmonics",
          "For sieve: how many harmonics make up a pitch's score", 1,
          SM_MAX_SIEVE_HARMONICS, defaults.sieve_harmonics,
          GST_SINE_PARAM_FLAGS));

  gst_element_class_set_static_metadata (GST_ELEMENT_CLASS (klass),
      "Pitch tracker", "Filter/Analyzer/Audio",
      "Follows the fundamental frequency of one voice or several",
      "The gst-sinemodel developers");
}

static void
gst_sine_pitch_init (GstSinePitch *self)
{
  sm_pitch_config_init (&self->config);
}
