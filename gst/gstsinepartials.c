/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-sinepartials
 * @title: sinepartials
 *
 * Finds the partials in audio and follows them in time. The audio passes on
 * untouched, with a GstSinePartialsMeta on every buffer.
 *
 * Every #GstSinePartials:interval it posts an element message `sinepartials`
 * with the latest frame: `timestamp`, `stream-time`, `running-time`,
 * `duration`, `endtime`, `serial` and `channel`, and the parallel lists
 * `track`, `frequency` (Hz), `amplitude` (linear), `phase` (radians),
 * `frequency-slope` (Hz/s) and `amplitude-slope` (dB/s).
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m audiotestsrc wave=saw ! sinepartials max-partials=3 !
 * fakesink
 * ]|
 */
#include "gstsinepartials.h"

#include <sinemodel/partials.h>

enum {
  PROP_METHOD = GST_SINE_ANALYSER_PROP_LAST,
  PROP_WINDOW,
  PROP_MAX_PARTIALS,
  PROP_THRESHOLD,
  PROP_ERROR_WEIGHTING,
};

struct _GstSinePartials {
  GstSineAnalyser parent;
  SmPartialsConfig config; /* with the object lock */
};

G_DEFINE_TYPE (GstSinePartials, gst_sine_partials, GST_TYPE_SINE_ANALYSER)
GST_ELEMENT_REGISTER_DEFINE (
    sinepartials, "sinepartials", GST_RANK_NONE, GST_TYPE_SINE_PARTIALS);

static const GEnumValue methods[] = {
  { SM_PARTIALS_JOINT, "All partials fitted together", "joint" },
  { SM_PARTIALS_REASSIGN, "Reassignment (Roebel)", "reassign" },
  { SM_PARTIALS_PEAK, "Interpolated peak picking", "peak" },
  { SM_PARTIALS_STFT_FIT, "Least squares on the spectrum (Depalle and Helie)",
      "stft-fit" },
  { SM_PARTIALS_NEURAL, "Analysis-by-synthesis network (Garcia)", "neural" },
  { SM_PARTIALS_VOCODER, "Dynamic channel vocoder (Master)", "vocoder" },
  { 0 },
};

static const GEnumValue windows[] = {
  { SM_WINDOW_AUTO, "The method's own", "auto" },
  { SM_WINDOW_HAN2, "Hann squared", "han2" },
  { SM_WINDOW_HAMHAN, "Hamming times Hann", "hamhan" },
  { SM_WINDOW_HANN, "Hann", "hann" },
  { SM_WINDOW_HAMMING, "Hamming", "hamming" },
  { SM_WINDOW_BLACKMAN, "Blackman", "blackman" },
  { SM_WINDOW_BLACKMAN_HARRIS, "Blackman-Harris, 92 dB", "blackman-harris" },
  { 0 },
};

static SmAnalyser *
gst_sine_partials_create (
    GstSineAnalyser *analyser, const SmAnalysisConfig *analysis, GError **error)
{
  GstSinePartials *self = GST_SINE_PARTIALS (analyser);

  GST_OBJECT_LOCK (self);
  SmPartialsConfig config = self->config;
  GST_OBJECT_UNLOCK (self);
  config.analysis = *analysis;
  return sm_partials_analyser_new (&config, error);
}

static void
gst_sine_partials_set_property (
    GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  SmPartialsConfig *config = &GST_SINE_PARTIALS (object)->config;

  if (id < GST_SINE_ANALYSER_PROP_LAST) {
    gst_sine_analyser_set_property (object, id, value, pspec);
    return;
  }

  GST_OBJECT_LOCK (object);
  switch (id) {
    case PROP_METHOD:
      config->method = g_value_get_enum (value);
      break;
    case PROP_WINDOW:
      config->window = g_value_get_enum (value);
      break;
    case PROP_MAX_PARTIALS:
      config->max_partials = (gint) g_value_get_uint (value);
      break;
    case PROP_THRESHOLD:
      config->threshold = g_value_get_double (value);
      break;
    case PROP_ERROR_WEIGHTING:
      config->error_weighting = g_value_get_boolean (value);
      break;
    default:
      G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, pspec);
      break;
  }
  GST_OBJECT_UNLOCK (object);
  gst_sine_element_reconfigure (GST_SINE_ELEMENT (object));
}

static void
gst_sine_partials_get_property (
    GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  const SmPartialsConfig *config = &GST_SINE_PARTIALS (object)->config;

  if (id < GST_SINE_ANALYSER_PROP_LAST) {
    gst_sine_analyser_get_property (object, id, value, pspec);
    return;
  }

  GST_OBJECT_LOCK (object);
  switch (id) {
    case PROP_METHOD:
      g_value_set_enum (value, config->method);
      break;
    case PROP_WINDOW:
      g_value_set_enum (value, config->window);
      break;
    case PROP_MAX_PARTIALS:
      g_value_set_uint (value, config->max_partials);
      break;
    case PROP_THRESHOLD:
      g_value_set_double (value, config->threshold);
      break;
    case PROP_ERROR_WEIGHTING:
      g_value_set_boolean (value, config->error_weighting);
      break;
    default:
      G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, pspec);
      break;
  }
  GST_OBJECT_UNLOCK (object);
}

static void
gst_sine_partials_class_init (GstSinePartialsClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);
  GstSineAnalyserClass *analyser_class = GST_SINE_ANALYSER_CLASS (klass);
  SmPartialsConfig defaults;

  object_class->set_property = gst_sine_partials_set_property;
  object_class->get_property = gst_sine_partials_get_property;
  analyser_class->create = gst_sine_partials_create;

  sm_partials_config_init (&defaults);
  gst_sine_analyser_class_install (
      analyser_class, SM_FRAME_PARTIALS, &defaults.analysis);
  g_object_class_install_property (object_class, PROP_METHOD,
      g_param_spec_enum ("method", "Method", "How a frame's partials are found",
          g_enum_register_static ("GstSinePartialsMethod", methods),
          defaults.method, GST_SINE_PARAM_FLAGS));
  g_object_class_install_property (object_class, PROP_WINDOW,
      g_param_spec_enum ("window", "Window shape",
          "Shape of the window, for reassign, peak, neural and vocoder",
          g_enum_register_static ("GstSinePartialsWindow", windows),
          defaults.window, GST_SINE_PARAM_FLAGS));
  g_object_class_install_property (object_class, PROP_MAX_PARTIALS,
      g_param_spec_uint ("max-partials", "Maximum partials",
          "Most partials in a frame; the strongest are kept", 1,
          SM_MAX_PARTIALS, defaults.max_partials, GST_SINE_PARAM_FLAGS));
  g_object_class_install_property (object_class, PROP_THRESHOLD,
      g_param_spec_double ("threshold", "Threshold",
          "Amplitude of the weakest partial, in dBFS", SM_MIN_THRESHOLD, 0,
          defaults.threshold, GST_SINE_PARAM_FLAGS));
  g_object_class_install_property (object_class, PROP_ERROR_WEIGHTING,
      g_param_spec_boolean ("error-weighting", "Error weighting",
          "For neural: weight the error by the mismatch in dB",
          defaults.error_weighting, GST_SINE_PARAM_FLAGS));

  gst_element_class_set_static_metadata (GST_ELEMENT_CLASS (klass),
      "Partial tracker", "Filter/Analyzer/Audio",
      "Measures the sinusoids in audio and follows them in time",
      "The gst-sinemodel developers");
}

static void
gst_sine_partials_init (GstSinePartials *self)
{
  sm_partials_config_init (&self->config);
}
