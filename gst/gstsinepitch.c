/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-sinepitch
 * @title: sinepitch
 *
 * Follows the pitch of one voice or several. The audio passes on untouched,
 * with a GstSinePitchMeta on every buffer.
 *
 * Every #GstSinePitch:interval it posts an element message `sinepitch` with the
 * latest frame: each voice's frequency, slope, confidence, harmonicity, level
 * and onset strength, and its nearest note and the cents from that.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m autoaudiosrc ! audioconvert ! sinepitch lookahead-ms=0 \
 *   ! fakesink
 * ]|
 */
#include "gstsineelements.h"

#include <sinemodel/pitch.h>

#include "base/gstsineanalyser.h"

GST_DEBUG_CATEGORY_STATIC (gst_sine_pitch_debug);
#define GST_CAT_DEFAULT gst_sine_pitch_debug

#define GST_TYPE_SINE_PITCH (gst_sine_pitch_get_type ())
G_DECLARE_FINAL_TYPE (
    GstSinePitch, gst_sine_pitch, GST, SINE_PITCH, GstSineAnalyser)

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
install_settings (GstSineElementClass *klass, const SmPitchConfig *defaults)
{
  const GstSineProperty settings[] = {
    /**
     * GstSinePitch:method:
     *
     * The estimator that finds pitches. docs/pitch.md compares them.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmPitchConfig, method),
        g_param_spec_enum ("method", "Method", "How pitches are found",
            g_enum_register_static ("GstSinePitchMethod", methods),
            defaults->method, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSinePitch:voices:
     *
     * The most voices that sound at once. Fewer are reported when fewer sound.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmPitchConfig, voices),
        g_param_spec_uint ("voices", "Voices",
            "Most voices that sound at once; fewer are reported when fewer "
            "sound",
            1, SM_MAX_VOICES, defaults->voices, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSinePitch:min-confidence:
     *
     * The least confidence, from 0 to 1, at which a pitch is reported. A higher
     * value leaves more frames unvoiced.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmPitchConfig, min_confidence),
        g_param_spec_double ("min-confidence", "Minimum confidence",
            "Least confidence, from 0 to 1, at which a pitch is reported", 0, 1,
            defaults->min_confidence, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSinePitch:threshold:
     *
     * The least level at which a pitch is reported: the RMS of its harmonics,
     * in dBFS. It keeps a tuner from showing the hum of an idle input. The
     * default lets everything pass.
     *
     * Since: 0.2
     */
    { GST_SINE_FIELD (SmPitchConfig, threshold),
        g_param_spec_double ("threshold", "Threshold",
            "Level in dBFS under which nothing is voiced (-200 = off)",
            SM_MIN_PITCH_LEVEL, 0, defaults->threshold, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSinePitch:a4-frequency:
     *
     * The frequency of A4, in Hz. It changes the notes and cents that are
     * reported, and not the frequencies.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmPitchConfig, a4_frequency),
        g_param_spec_double ("a4-frequency", "A4 frequency",
            "Frequency of A4 in Hz, against which notes and cents are given",
            SM_MIN_A4_FREQUENCY, SM_MAX_A4_FREQUENCY, defaults->a4_frequency,
            GST_SINE_PARAM_FLAGS) },
    /**
     * GstSinePitch:sieve-harmonics:
     *
     * For the method sieve: how many harmonics make up a pitch's score.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmPitchConfig, sieve_harmonics),
        g_param_spec_uint ("sieve-harmonics", "Sieve harmonics",
            "For sieve: how many harmonics make up a pitch's score", 1,
            SM_MAX_SIEVE_HARMONICS, defaults->sieve_harmonics,
            GST_SINE_PARAM_FLAGS) },
    { { 0 } },
  };

  gst_sine_element_class_install_settings (
      klass, offsetof (GstSinePitch, config), settings);
}

static void
gst_sine_pitch_class_init (GstSinePitchClass *klass)
{
  GstSineAnalyserClass *analyser_class = GST_SINE_ANALYSER_CLASS (klass);
  SmPitchConfig defaults;

  analyser_class->create = gst_sine_pitch_create;

  sm_pitch_config_init (&defaults);
  gst_sine_analyser_class_install (
      analyser_class, SM_FRAME_PITCH, &defaults.analysis);
  install_settings (GST_SINE_ELEMENT_CLASS (klass), &defaults);

  GST_DEBUG_CATEGORY_INIT (
      gst_sine_pitch_debug, "sinepitch", 0, "Pitch tracker");
  GST_SINE_ELEMENT_CLASS (klass)->debug = gst_sine_pitch_debug;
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
